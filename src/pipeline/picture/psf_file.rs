//! `--save-psf`.

use std::path::Path;

use ndarray::{ArrayView2, Axis};

use crate::deblur::Psf;
use crate::error::Result;
use crate::io::{self, Depth, Picture};

/// As floats that sum to 1, or else scaled so that the largest tap is white. Gives the warnings.
pub(super) fn write(path: &Path, psf: &Psf) -> Result<Vec<String>> {
    let (depth, mut taps) = (io::written_depth(path, Depth::F32)?, psf.planes().to_owned());
    let mut warnings = Vec::new();
    if depth != Depth::F32 {
        taps /= taps.fold(0.0, |peak, &tap| tap.max(peak));
        if taps.iter().any(|&tap| tap < 0.0) {
            let name = path.display();
            warnings.push(format!("{name}: negative taps are lost; .tif and .npy keep them"));
        }
    }
    let page = |plane: ArrayView2<f32>| {
        let samples = plane.insert_axis(Axis(2)).to_owned();
        Picture { samples, alpha: None, depth, metadata: Default::default() }
    };
    let mut pages = taps.outer_iter().map(page);
    warnings.extend(io::write_pictures(path, psf.depth(), 100, &mut pages)?.persist(path)?);
    Ok(warnings)
}
