//! JPEG.

use std::io::{self, Read, Write};

use jpeg_encoder::{
    Encoder, EncodingError, ImageBuffer, JpegColorType, PixelDensity, PixelDensityUnit,
    SamplingFactor, rgb_to_ycbcr,
};
use ndarray::{ArrayView3, Axis};
use zune_jpeg::JpegDecoder;
use zune_jpeg::errors::DecodeErrors;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use super::element::{ByteOrder, Element};
use super::input::{self, cut_short, damaged};
use super::limits;
use super::metadata::Exif;
use super::metadata::{Metadata, Resolution, Unit};
use super::picture::{Picture, Purpose, Raster, level};
use crate::error::{Error, Result, input_error};

const START_OF_SCAN: u8 = 0xda;
const END_OF_IMAGE: [u8; 2] = [0xff, 0xd9];

type Decoder<'a> = JpegDecoder<ZCursor<&'a [u8]>>;

/// Rows, columns and channels, as [`read`] will give them.
pub(super) fn shape(file: impl Read) -> Result<[usize; 3]> {
    let file = input::read_all(file, limits::MAX_PICTURE_BYTES)?;
    read_markers(&file)?;
    Ok(open(&file)?.1)
}

fn open(file: &[u8]) -> Result<(Decoder<'_>, [usize; 3])> {
    let options = DecoderOptions::default().set_max_width(1 << 16).set_max_height(1 << 16);
    // Stray bytes between headers are common and harmless; faults in the pixels are neither.
    let mut decoder =
        JpegDecoder::new_with_options(ZCursor::new(file), options.set_strict_mode(false));
    decoder.decode_headers().map_err(failure)?;
    let info = decoder.info().ok_or_else(|| damaged("it has no frame"))?;
    let colours = if info.components == 1 { ColorSpace::Luma } else { ColorSpace::RGB };
    decoder.set_options(options.set_strict_mode(true).jpeg_set_out_colorspace(colours));
    Ok((decoder, [info.height.into(), info.width.into(), colours.num_components()]))
}

/// Gives grey or RGB, whatever the stored colour space.
pub(super) fn read(file: impl Read, purpose: Purpose) -> Result<Raster> {
    let file = input::read_all(file, limits::MAX_PICTURE_BYTES)?;
    let mut metadata = read_markers(&file)?;
    let (mut decoder, shape) = open(&file)?;
    let mut bytes = Raster::room_for_bytes(shape, Element::Unsigned(1))?;
    decoder.decode_into(&mut bytes).map_err(failure)?;
    metadata.icc_profile = decoder.icc_profile();
    Raster::from_bytes(&bytes, shape, Element::Unsigned(1), metadata, purpose)
}

/// Walks the segments before the pixels, for what the decoder does not report or does not check.
fn read_markers(file: &[u8]) -> Result<Metadata> {
    let (mut exif, mut density, mut blocks) = (None, None, 0);
    let mut rest = file.get(2..).unwrap_or_default();
    loop {
        let is_marker = |pair: &[u8]| pair[0] == 0xff && !matches!(pair[1], 0 | 0xff);
        let start = rest.windows(2).position(is_marker).ok_or_else(cut_short)?;
        let head = rest.get(start..start + 4).ok_or_else(cut_short)?;
        let end = start + 2 + (ByteOrder::Big.unsigned(&head[2..]) as usize).max(2);
        let body = rest.get(start + 4..end).ok_or_else(cut_short)?;
        rest = &rest[end..];
        match (head[1], body) {
            (START_OF_SCAN, _) => break,
            (0xc0..=0xc2, &[8, h0, h1, w0, w1, ..]) => {
                let across = |side| usize::from(u16::from_be_bytes(side)).div_ceil(8);
                blocks = across([h0, h1]) * across([w0, w1]);
            }
            (0xc0..=0xc2, [bits, ..]) => return Err(unsupported(&format!("{bits}-bit samples"))),
            (0xc3 | 0xc5..=0xc7, _) => return Err(unsupported("lossless or hierarchical coding")),
            (0xc9..=0xcb | 0xcd..=0xcf, _) => return Err(unsupported("arithmetic coding")),
            (0xe0, _) if body.starts_with(b"JFIF\0") => density = jfif_density(body),
            (0xe1, _) if body.starts_with(b"Exif\0") => exif = exif.or(Some(Exif::new(body))),
            _ => {}
        }
    }
    // The decoder would make up the missing rows. A block takes one bit at the least.
    if rest.len() < blocks / 8 || !rest.windows(2).rev().any(|pair| pair == END_OF_IMAGE) {
        return Err(cut_short());
    }
    let absolute = density.filter(|density| density.unit != Unit::Unnamed);
    let resolution = absolute.or_else(|| exif.as_ref()?.resolution()).or(density);
    Ok(Metadata { exif, resolution, is_lossy: true, ..Metadata::default() })
}

fn jfif_density(segment: &[u8]) -> Option<Resolution> {
    let fields = segment.get(7..12)?;
    let unit = *[Unit::Unnamed, Unit::Inch, Unit::Centimetre].get(usize::from(fields[0]))?;
    let [x, y] = [&fields[1..3], &fields[3..]].map(|count| ByteOrder::Big.unsigned(count) as f64);
    Resolution::new(x, y, unit).filter(|_| unit != Unit::Unnamed || x != y)
}

fn failure(error: DecodeErrors) -> Error {
    damaged(error.to_string().split_whitespace().collect::<Vec<_>>().join(" "))
}

fn unsupported(feature: &str) -> Error {
    input_error!("this kind of JPEG is not supported ({feature}); save it as PNG or TIFF")
}

/// Chroma keeps its full resolution: subsampling would blur the edges again.
pub(super) fn write(
    file: impl Write,
    picture: &Picture,
    quality: u8,
    losses: &mut Vec<&'static str>,
) -> io::Result<()> {
    let (height, width, _) = picture.samples.dim();
    if height.max(width) > u16::MAX.into() {
        return Err(io::Error::other("JPEG holds 65535 pixels a side at most; use .png or .tif"));
    }
    if picture.alpha.iter().flatten().any(|&alpha| alpha < 1.0) {
        losses.push("JPEG has no transparency, so alpha is dropped; .png and .tif keep it");
    }
    let Metadata { icc_profile, exif, resolution, .. } = &picture.metadata;
    let mut encoder = Encoder::new(file, quality);
    encoder.set_sampling_factor(SamplingFactor::R_4_4_4);
    if let Some(resolution) = resolution {
        encoder.set_density(density(*resolution));
    }
    if let Some(exif) = exif
        && encoder.add_exif_metadata(&exif.upright(width, height)).is_err()
    {
        losses.push("the EXIF data is too large for JPEG and is dropped; .png and .tif keep it");
    }
    if let Some(profile) = icc_profile
        && encoder.add_icc_profile(profile).is_err()
    {
        losses.push("the colour profile is too large for JPEG and is dropped; .tif keeps it");
    }
    encoder.encode_image(Rows(picture.samples.view())).map_err(|error| match error {
        EncodingError::IoError(error) => error,
        _ => io::Error::other(error),
    })
}

/// JFIF has whole numbers only, so this takes the unit in which rounding costs least.
fn density(resolution: Resolution) -> PixelDensity {
    let most = f64::from(u16::MAX);
    let units = [(PixelDensityUnit::Inches, 0.0254), (PixelDensityUnit::Centimeters, 0.01)];
    let error = |counts: &[f64; 2]| counts.iter().map(|n| (n.round() / n - 1.0).abs()).sum::<f64>();
    let (unit, [x, y]) = units
        .into_iter()
        .filter_map(|(unit, metres)| Some((unit, resolution.per_metre()?.map(|n| n * metres))))
        .filter(|(_, counts)| counts.iter().all(|count| (1.0..=most).contains(count)))
        // PNG's whole pixels per metre are themselves rounded, so near ties go to inches.
        .min_by_key(|(_, counts)| (error(counts) * 1e3) as u32)
        .unwrap_or((PixelDensityUnit::PixelAspectRatio, resolution.aspect(most)));
    PixelDensity { density: (x.round() as u16, y.round() as u16), unit }
}

/// Hands the encoder one row at a time.
struct Rows<'a>(ArrayView3<'a, f32>);

impl ImageBuffer for Rows<'_> {
    fn get_jpeg_color_type(&self) -> JpegColorType {
        if self.0.dim().2 == 1 { JpegColorType::Luma } else { JpegColorType::Ycbcr }
    }

    fn width(&self) -> u16 {
        self.0.dim().1 as u16
    }

    fn height(&self) -> u16 {
        self.0.dim().0 as u16
    }

    fn fill_buffers(&self, row: u16, [luma, blue, red, _]: &mut [Vec<u8>; 4]) {
        let byte = |&value: &f32| level(value, 255.0) as u8;
        let row = self.0.index_axis(Axis(0), row.into());
        if row.ncols() == 1 {
            return luma.extend(row.iter().map(byte));
        }
        for pixel in row.rows() {
            let (y, cb, cr) = rgb_to_ycbcr(byte(&pixel[0]), byte(&pixel[1]), byte(&pixel[2]));
            luma.push(y);
            blue.push(cb);
            red.push(cr);
        }
    }
}
