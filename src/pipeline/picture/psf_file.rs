//! `--save-psf`.

use std::path::Path;

use ndarray::Axis;

use crate::deblur::Psf;
use crate::error::Result;
use crate::io::{self, Depth, Picture};

/// As floats that sum to 1, or else scaled so that the largest tap is white. Gives the warnings.
pub(super) fn write(path: &Path, psf: &Psf) -> Result<Vec<String>> {
    let (depth, mut taps) = (io::written_depth(path, Depth::F32)?, psf.taps().to_owned());
    let mut warnings = Vec::new();
    if depth != Depth::F32 {
        taps /= taps.fold(0.0, |peak, &tap| tap.max(peak));
        if taps.iter().any(|&tap| tap < 0.0) {
            let name = path.display();
            warnings.push(format!("{name}: negative taps are lost; .tif and .npy keep them"));
        }
    }
    let samples = taps.insert_axis(Axis(2));
    let mut page = Some(Picture { samples, alpha: None, depth, metadata: Default::default() });
    warnings.extend(io::write_pictures(path, 1, 100, || Ok(page.take()))?.persist(path)?);
    Ok(warnings)
}
