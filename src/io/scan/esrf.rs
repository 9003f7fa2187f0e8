//! The conventions of ESRF's folders of EDF files, which an `.info` file describes.

use std::path::{Path, PathBuf};

use ndarray::ArrayD;

use super::listing::{list, stem};

use crate::error::Result;
use crate::io::Inventory;
use crate::io::format::Format;
use crate::io::input::guard;
use crate::io::read_text;
use crate::io::scanner::EsrfInfo;
use crate::source::{Region, Source};

/// The `.info` file beside one of a scan's images. Of several, it is the one named like the image.
pub(super) fn info_beside(image: &Path) -> Result<EsrfInfo> {
    let folder = image.parent().filter(|folder| folder != &Path::new("")).unwrap_or(Path::new("."));
    let is_info = |path: &PathBuf| path.extension().is_some_and(|end| end == "info");
    let mut files = Vec::from_iter(list(folder)?.into_iter().filter(is_info));
    files.sort_by_key(|file| !stem(image).starts_with(&stem(file)));
    for file in files {
        // Other programs use the extension too, and not only for text.
        let text = read_text(&file).unwrap_or_default();
        let info = guard(&file, || EsrfInfo::parse(&text))?;
        if info != EsrfInfo::default() {
            return Ok(info);
        }
    }
    Ok(EsrfInfo::default())
}

/// Leaves out the return views, which follow the `TOMO_N` of the scan, and gives the arc of the
/// slots that remain. The files are numbered `stride` apart, and each holds one view.
pub(super) fn keep_scan_proper(
    info: &EsrfInfo,
    stride: f64,
    files: &mut Vec<PathBuf>,
    inventory: &mut Inventory,
) -> Option<f64> {
    let Some(stated) = info.views else { return info.arc };
    let count = inventory.slots.partition_point(|&slot| slot as f64 * stride < stated as f64);
    inventory.surplus_views = files.len() - count;
    inventory.left_out.extend(files.drain(count..));
    inventory.slots.truncate(count);

    let covered = inventory.slot_count() as f64 * stride;
    if covered < stated as f64 {
        inventory.spacing_doubt = Some(format!(
            "the .info file states {stated} views, and the projections end after {covered}; \
             restore the others, or give --angles"
        ));
    }
    info.arc.map(|arc| arc * covered / stated as f64)
}

pub(super) fn is_summed_dark(path: &Path) -> bool {
    Format::of(path) == Some(Format::Edf) && stem(path).starts_with("darkend")
}

/// The mean of the frames that were summed into this file, if their number is stated.
pub(super) fn mean_dark(sum: Box<dyn Source>, path: &Path) -> Result<Box<dyn Source>> {
    Ok(match info_beside(path)?.summed_darks {
        Some(frames) => Box::new(MeanDark { sum, frames }),
        None => sum,
    })
}

struct MeanDark {
    sum: Box<dyn Source>,
    frames: usize,
}

impl Source for MeanDark {
    fn shape(&self) -> &[usize] {
        self.sum.shape()
    }

    fn read(&mut self, region: &Region) -> Result<ArrayD<f32>> {
        Ok(self.sum.read(region)? / self.frames as f32)
    }

    fn is_costly_to_slice(&self, axis: usize) -> bool {
        self.sum.is_costly_to_slice(axis)
    }
}
