//! TIFF, of one page or several, and the EXIF data that shares its structure.

mod colour;
mod directory;
mod exif;
mod imagej;
mod parser;
mod stack;
mod storage;
mod tag;
mod writer;

use std::io::{self, Read, Seek, Write};

use ndarray::ArrayView2;
use tiff::encoder::{Rational, TiffEncoder, colortype::Gray32Float};
use tiff::tags::{ResolutionUnit, Tag};
use tiff::{TiffError, TiffResult};

pub(super) use self::{exif::Exif, stack::Stack, writer::StackWriter};
use super::input::damaged;
use super::picture::Purpose;
use super::{Array, limits};
use crate::error::{Error, Result, ensure, input_error};

/// One page gives [row, column]; several give [page, row, column]. Values are as stored.
pub(super) fn read(file: impl Read + Seek) -> Result<Array> {
    let mut stack = Stack::open(file)?;
    let first = stack.read(0, Purpose::Measurement)?.into_array()?;
    if stack.len() == 1 {
        return Ok(first);
    }
    let shape = [&[stack.len()], first.values.shape()].concat();
    let mut values = Vec::new();
    limits::reserve(&mut values, limits::count_values(&shape)?)?;
    values.extend(&first.values);
    for page in 1..stack.len() {
        let next = stack.read(page, Purpose::Measurement)?.into_array()?;
        ensure!(
            next.values.shape() == first.values.shape() && next.full_scale == first.full_scale,
            "page {} differs from page 1 in size or type; save pages that are all alike",
            page + 1
        );
        values.extend(&next.values);
    }
    Array::from_rows(&shape, values, first.full_scale)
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
        // The geometry's unit has no name, so ImageJ is told to call it "unit".
        let tags = page.encoder();
        tags.write_tag(Tag::ImageDescription, "ImageJ=1.11a\nimages=1\nunit=unit\n")?;
        tags.write_tag(Tag::ResolutionUnit, ResolutionUnit::None.to_u16())?;
        tags.write_tag(Tag::XResolution, Rational { n, d })?;
        tags.write_tag(Tag::YResolution, Rational { n, d })?;
    }
    page.write_data(&image.iter().copied().collect::<Vec<_>>())
}

#[cfg(test)]
mod tests;
