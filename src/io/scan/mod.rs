//! Scans, which may be larger than the memory and are read a few slices at a time.

mod folder;
mod plain;
mod series;
mod stack;

use std::path::{Path, PathBuf};

pub(super) use self::plain::Plain;
pub(crate) use self::stack::Stack;
pub(super) use self::stack::{CHEAP_CHUNK_SPAN, Reversed, gather, region};
use self::stack::{Guarded, check_shape};
use super::format::Format;
use super::{ScanInfo, input, npy, read_array, tiff};
use crate::error::{Result, ensure};

pub(crate) struct ScanFile {
    pub data: Box<dyn Stack>,
    /// [frame, slice, bin].
    pub flats: Option<Box<dyn Stack>>,
    /// [frame, slice, bin].
    pub darks: Option<Box<dyn Stack>>,
    pub info: ScanInfo,
    /// Every file that is read.
    pub files: Vec<PathBuf>,
}

/// Opens a file or a folder of projections, flats or darks. `dataset` picks one array where the
/// format can hold several.
pub(crate) fn open_scan(path: &Path, dataset: Option<&str>) -> Result<ScanFile> {
    if !path.is_dir() {
        return open_file(path, dataset);
    }
    ensure!(dataset.is_none(), "{} is a folder of images; leave out --dataset", path.display());
    folder::open(path)
}

fn open_file(path: &Path, dataset: Option<&str>) -> Result<ScanFile> {
    let mut info = ScanInfo::default();
    let data: Box<dyn Stack> = match (Format::of(path), dataset) {
        (Some(Format::Npy), None) => input::decode(path, npy::open)?,
        (Some(Format::Tiff), None) => Box::new(input::decode(path, tiff::PageArray::open)?),
        _ => {
            let array = read_array(path, dataset)?;
            info = array.scan.clone();
            Box::new(array)
        }
    };
    input::guard(path, || check_shape(data.shape()))?;
    let data = Guarded::boxed(path, data);
    Ok(ScanFile { data, flats: None, darks: None, info, files: vec![path.to_owned()] })
}

/// Whether an image of this format is opened without being decoded.
fn is_streamed(path: &Path) -> bool {
    matches!(Format::of(path), Some(Format::Npy | Format::Tiff))
}
