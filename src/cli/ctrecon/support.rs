//! `--support`: from a word or a file to the region, and the summary's account of it.

use std::path::{Path, PathBuf};

use ndarray::Array2;
use serde_json::json;

use crate::cli::summary::{Summary, short};
use crate::ct::scan::{Scan, Settings};
use crate::ct::{Circle, Region, Support};
use crate::error::{Result, ensure, input_error};
use crate::io::Inputs;

/// The region, and the file that it was read from.
pub(super) fn read(
    inputs: &Inputs,
    flag: &Path,
    scan: &Scan,
    settings: &Settings,
) -> Result<(Region, Option<PathBuf>)> {
    let locate = |support: Support| support.region(scan.samples.view(), &scan.geometry);
    Ok(match flag.to_str().and_then(Support::from_name) {
        Some(support) => (locate(support)?, None),
        None => {
            let mask = binned(read_mask(inputs, flag)?, scan.geometry.size, settings);
            let named = |cause| input_error!("cannot use {}: {cause}", flag.display());
            (locate(Support::Mask(mask)).map_err(named)?, Some(flag.to_owned()))
        }
    })
}

pub(super) fn describe(flag: &Path, region: &Region, summary: &mut Summary) {
    let mut line = flag.to_string_lossy().into_owned();
    summary.key("support", line.as_str());
    if let Some(Circle { x, y, radius }) = region.circle {
        summary.key("support_circle", json!({ "x": x, "y": y, "radius": radius }));
        line += &format!(", radius {} about x {}, y {}", short(radius), short(x), short(y));
    }
    summary.line("support", line);
    region.warning.iter().for_each(|warning| summary.warn(warning));
}

fn read_mask(inputs: &Inputs, path: &Path) -> Result<Array2<bool>> {
    let name = path.display();
    ensure!(
        inputs.exists(path),
        "--support {name}: there is no such file; give none, fov, disc or a file"
    );
    let grey = inputs.grey(path).map_err(|cause| input_error!("--support: {cause}"))?;
    Ok(grey.mapv(|value| value != 0.0))
}

/// A mask that was drawn for the full image still serves a quick look with `--bin`.
fn binned(mask: Array2<bool>, size: usize, settings: &Settings) -> Array2<bool> {
    let bin = settings.bin.unwrap_or(1);
    let sets_pixels = settings.pixel_size.is_some() || settings.size.is_some();
    if sets_pixels || (mask.nrows() / bin, mask.ncols() / bin) != (size, size) {
        return mask;
    }
    ndarray::Zip::from(mask.exact_chunks((bin, bin))).map_collect(|block| block.iter().any(|&x| x))
}
