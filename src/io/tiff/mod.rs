//! TIFF, of one page or several. Its directories of tags are in [`metadata`](super::metadata).

mod colour;
mod pages;
mod stack;
mod storage;
pub(super) mod volume;
mod writer;

use std::io::{self, Read, Seek, Write};

use ndarray::ArrayView2;
use tiff::encoder::{Rational, TiffEncoder, colortype::Gray32Float};
use tiff::tags::{ResolutionUnit, Tag};
use tiff::{TiffError, TiffResult};

pub(super) use self::writer::{HEADER_BYTES, StackWriter};
pub(super) use self::{pages::PageArray, stack::Stack};
use super::input::damaged;
use super::metadata::{directory, imagej};
use super::{Array, ScanInfo};
use crate::error::{Error, Result, input_error};
use crate::source::Source;

/// One page gives [row, column]; several give [page, row, column]. Values are as stored.
pub(super) fn read(file: impl Read + Seek + Send) -> Result<Array> {
    let mut pages = PageArray::open(file)?;
    let values = pages.read_all()?;
    Ok(Array { values, full_scale: pages.full_scale(), scan: ScanInfo::default() })
}

fn failure(error: TiffError) -> Error {
    match error {
        TiffError::UnsupportedError(feature) => unsupported(feature),
        _ => damaged(error),
    }
}

fn unsupported(feature: impl std::fmt::Display) -> Error {
    input_error!(
        "this kind of TIFF is not supported ({feature}); save it as uncompressed grey or RGB with 8, 16 \
         or 32 bits"
    )
}

pub(super) fn write(
    file: impl Write + Seek,
    image: ArrayView2<f32>,
    pixel_size: Option<f64>,
) -> io::Result<()> {
    encode(file, image, pixel_size).map_err(|error| match error {
        TiffError::IoError(error) => error,
        _ => io::Error::other(error),
    })
}

fn encode(
    file: impl Write + Seek,
    image: ArrayView2<f32>,
    pixel_size: Option<f64>,
) -> TiffResult<()> {
    let (width, height) = (image.ncols().try_into()?, image.nrows().try_into()?);
    let mut encoder = TiffEncoder::new(file)?;
    let mut page = encoder.new_image::<Gray32Float>(width, height)?;
    if let Some([n, d]) = pixel_size.map(f64::recip).and_then(directory::fraction) {
        let tags = page.encoder();
        tags.write_tag(Tag::ImageDescription, imagej::of_slice().as_str())?;
        tags.write_tag(Tag::ResolutionUnit, ResolutionUnit::None.to_u16())?;
        tags.write_tag(Tag::XResolution, Rational { n, d })?;
        tags.write_tag(Tag::YResolution, Rational { n, d })?;
    }
    page.write_data(&image.iter().copied().collect::<Vec<_>>())
}

#[cfg(test)]
mod tests;
