//! Grey TIFF, of one page or several.

use std::io::{self, Read, Seek, Write};

use ndarray::ArrayView2;
use tiff::decoder::{Decoder, Limits};
use tiff::encoder::{Rational, TiffEncoder, colortype::Gray32Float};
use tiff::tags::{PhotometricInterpretation, ResolutionUnit, SampleFormat, Tag};
use tiff::{ColorType, TiffError, TiffFormatError, TiffResult};

use super::element::{ByteOrder, Element};
use super::input::{damaged, io_failure};
use super::{Array, limits};
use crate::error::{Error, Result, ensure, input_error};

/// One page gives [row, column]; several give [page, row, column]. Values are as stored.
pub(super) fn read(file: impl Read + Seek) -> Result<Array> {
    // Pages are decoded into buffers of our own, so only a strip's size needs a higher limit.
    let mut decoder_limits = Limits::default();
    decoder_limits.intermediate_buffer_size = usize::MAX;
    let mut decoder = Decoder::new(file).map_err(failure)?.with_limits(decoder_limits);
    let promised = imagej_page_count(&mut decoder).unwrap_or(1);

    let first = Page::describe(&mut decoder)?;
    let mut values = first.read(&mut decoder)?;
    let mut pages = 1;
    while decoder.more_images() {
        decoder.next_image().map_err(failure)?;
        if is_thumbnail(&mut decoder)? {
            continue;
        }
        pages += 1;
        ensure!(
            Page::describe(&mut decoder)? == first,
            "page {pages} differs from page 1 in size or type; save pages that are all alike"
        );
        limits::count_values(&[pages, first.pixels])?;
        limits::reserve(&mut values, first.pixels)?;
        values.extend(first.read(&mut decoder)?);
    }
    ensure!(
        pages >= promised,
        "it is an ImageJ stack that indexes only {pages} of its {promised} pages; save it as \
         BigTIFF or .npy"
    );

    let shape = [pages, first.height, first.width];
    let shape = if pages == 1 { &shape[1..] } else { &shape[..] };
    Array::from_rows(shape, values, first.element.full_scale())
}

#[derive(PartialEq)]
struct Page {
    width: usize,
    height: usize,
    pixels: usize,
    element: Element,
    white_is_zero: bool,
}

impl Page {
    fn describe(decoder: &mut Decoder<impl Read + Seek>) -> Result<Self> {
        let (width, height) = decoder.dimensions().map_err(failure)?;
        let pixels = limits::count_pixels(width, height)?;
        let ColorType::Gray(bits) = decoder.colortype().map_err(failure)? else {
            return Err(input_error!(
                "it has several channels; save it in grey (in tifffile, photometric='minisblack')"
            ));
        };
        let kind = match number(decoder, Tag::SampleFormat)?.map(SampleFormat::from_u16_exhaustive)
        {
            None | Some(SampleFormat::Uint) => 'u',
            Some(SampleFormat::Int) => 'i',
            Some(SampleFormat::IEEEFP) => 'f',
            Some(other) => return Err(unsupported(format_args!("sample format {other:?}"))),
        };
        let element = Element::new(kind, usize::from(bits / 8))
            .filter(|_| bits.is_multiple_of(8))
            .ok_or_else(|| unsupported(format_args!("{bits}-bit samples")))?;
        let white_is_zero = number(decoder, Tag::PhotometricInterpretation)?
            == Some(PhotometricInterpretation::WhiteIsZero.to_u16());
        if white_is_zero && kind != 'u' {
            return Err(unsupported("white-is-zero samples that are signed or floats"));
        }
        Ok(Self { width: width as usize, height: height as usize, pixels, element, white_is_zero })
    }

    fn read(&self, decoder: &mut Decoder<impl Read + Seek>) -> Result<Vec<f32>> {
        let mut bytes = limits::zeroed(self.pixels * self.element.size())?;
        decoder.read_image_bytes(&mut bytes).map_err(failure)?;
        if self.white_is_zero {
            // The decoder inverts for display; a measurement is the number that was stored.
            bytes.iter_mut().for_each(|byte| *byte = !*byte);
        }
        self.element.read(&bytes[..], ByteOrder::NATIVE, self.pixels)
    }
}

fn number(decoder: &mut Decoder<impl Read + Seek>, tag: Tag) -> Result<Option<u16>> {
    decoder.find_tag_unsigned(tag).map_err(failure)
}

fn is_thumbnail(decoder: &mut Decoder<impl Read + Seek>) -> Result<bool> {
    Ok(number(decoder, Tag::NewSubfileType)?.is_some_and(|flags| flags & 1 == 1))
}

/// ImageJ indexes only the first page of a stack over 4 GiB, which must not pass for one image.
fn imagej_page_count(decoder: &mut Decoder<impl Read + Seek>) -> Option<usize> {
    let description = decoder.get_tag_ascii_string(Tag::ImageDescription).ok()?;
    let mut lines = description.strip_prefix("ImageJ=")?.lines();
    lines.find_map(|line| line.strip_prefix("images="))?.parse().ok()
}

fn failure(error: TiffError) -> Error {
    match error {
        TiffError::IoError(error) => io_failure(error),
        TiffError::UnsupportedError(feature) => unsupported(feature),
        TiffError::FormatError(
            TiffFormatError::TiffSignatureNotFound | TiffFormatError::TiffSignatureInvalid,
        ) => input_error!("it is not a TIFF file; check its extension"),
        _ => damaged(error),
    }
}

fn unsupported(feature: impl std::fmt::Display) -> Error {
    input_error!(
        "this kind of TIFF is not supported ({feature}); save it as uncompressed grey with 8, 16 \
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
    if let Some(resolution) = pixel_size.and_then(resolution) {
        // The geometry's unit has no name, so ImageJ is told to call it "unit".
        let tags = page.encoder();
        tags.write_tag(Tag::ImageDescription, "ImageJ=1.11a\nimages=1\nunit=unit\n")?;
        tags.write_tag(Tag::ResolutionUnit, ResolutionUnit::None.to_u16())?;
        tags.write_tag(Tag::XResolution, resolution.clone())?;
        tags.write_tag(Tag::YResolution, resolution)?;
    }
    page.write_data(&image.iter().copied().collect::<Vec<_>>())
}

/// Pixels per unit to nine digits, if a fraction can hold it. Some readers take its terms as signed.
fn resolution(pixel_size: f64) -> Option<Rational> {
    let ratio = pixel_size.max(pixel_size.recip());
    let smaller = (f64::from(i32::MAX) / ratio).floor();
    let larger = (smaller * ratio).round();
    let (n, d) = if pixel_size < 1.0 { (larger, smaller) } else { (smaller, larger) };
    (n >= 1.0 && d >= 1.0).then_some(Rational { n: n as u32, d: d as u32 })
}

#[cfg(test)]
mod tests;
