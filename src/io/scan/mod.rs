//! Scans, which may be larger than the memory and are read a few slices at a time.

mod described;
mod esrf;
mod folder;
mod listing;
mod series;
#[cfg(test)]
mod tests;

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

pub(crate) use self::described::scanner_file_in;
use super::arrays;
use super::format::Format;
use super::scanner::Vendor;
use super::stack::{Guarded, check_shape};
use super::stamp::{Stamp, if_unchanged};
use super::{
    Inventory, ScanFile, ScanInfo, edf, fits, hdf5, input, mat, mrc, nearby, npy, read_numbers,
    tiff,
};
use crate::error::{Result, ensure};
use crate::source::Source;

/// Opens a file or a folder of projections, flats or darks. `dataset` picks one array where the
/// format can hold several.
pub(crate) fn open_scan(path: &Path, dataset: Option<&str>) -> Result<ScanFile> {
    if let Some(vendor) = Vendor::of(path).filter(|_| !path.is_dir()) {
        ensure!(dataset.is_none(), "{} describes one scan; leave out --dataset", path.display());
        return described::open(path, vendor);
    }
    if !path.is_dir() {
        return open_file(path, dataset);
    }
    ensure!(dataset.is_none(), "{} is a folder of images; leave out --dataset", path.display());
    folder::open(path)
}

fn open_file(path: &Path, dataset: Option<&str>) -> Result<ScanFile> {
    let mut stamps = vec![Stamp::of(path)];
    let scan = input::decode(path, |file| {
        let scan = open_format(path, file, dataset)?;
        check_shape(scan.data.shape())?;
        Ok(scan)
    });
    let ScanFile { data, flats, darks, info, files } = if_unchanged(&stamps, scan)?;
    stamps.extend(files.iter().filter(|file| *file != path).map(|file| Stamp::of(file)));
    let guard = |stack| Guarded::boxed(path, &stamps, stack);
    Ok(ScanFile {
        data: guard(data),
        flats: flats.map(guard),
        darks: darks.map(guard),
        info,
        files,
    })
}

fn open_format(path: &Path, file: BufReader<File>, dataset: Option<&str>) -> Result<ScanFile> {
    let data: Box<dyn Source> = match (Format::of(path), dataset) {
        (Some(Format::Hdf5), _) => return hdf5::open(path, dataset),
        (Some(Format::Mat), _) => return mat::open(path, file, dataset),
        (Some(Format::Npz), _) => {
            let list = npy::Archive::read_angles(file.get_ref());
            let data = npy::Archive::open(file.get_ref(), dataset)?.into_stack(file)?;
            let lists = list.iter().map(|(name, list)| (name.as_str(), list.clone()));
            let info = ScanInfo {
                nearby_angles: nearby::angles(lists, data.shape()),
                ..ScanInfo::default()
            };
            return Ok(ScanFile { info, ..ScanFile::new(data, path) });
        }
        (Some(Format::Mrc), None) => {
            return with_tilt_list(ScanFile::new(mrc::open(file)?, path), path);
        }
        (Some(Format::Fits), None) => fits::open(file)?,
        (Some(Format::Edf), None) if esrf::is_summed_dark(path) => {
            esrf::mean_dark(edf::open(file)?, path)?
        }
        (Some(Format::Edf), None) => edf::open(file)?,
        (Some(Format::Npy), None) => npy::open(file)?,
        (Some(Format::Tiff), None) => Box::new(tiff::PageArray::open(file)?),
        _ => {
            let array = arrays::decode_array(path, file, dataset)?;
            return Ok(ScanFile {
                info: array.scan.clone(),
                ..ScanFile::new(Box::new(array), path)
            });
        }
    };
    Ok(ScanFile::new(data, path))
}

/// IMOD keeps the angles beside the stack, in degrees.
fn with_tilt_list(mut scan: ScanFile, path: &Path) -> Result<ScanFile> {
    let lists = mrc::TILT_LISTS.map(|extension| path.with_extension(extension));
    if let Some(list) = lists.into_iter().find(|list| list.is_file()) {
        scan.info.angles = Some(read_numbers(&list, scan.data.shape())?);
        scan.files.push(list);
    }
    Ok(scan)
}

/// Whether an image of this format is opened without being decoded.
fn is_streamed(path: &Path) -> bool {
    matches!(
        Format::of(path),
        Some(Format::Npy | Format::Tiff | Format::Fits | Format::Edf | Format::Mrc)
    )
}
