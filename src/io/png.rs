//! PNG.

use std::io::{self, BufRead, Seek, Write};

use png::{
    BitDepth, ColorType, Compression, Decoder, DecodingError, Encoder, Info, PixelDimensions,
    Reader, Transformations,
};

use super::element::{ByteOrder, Element};
use super::input::{damaged, io_failure};
use super::limits;
use super::metadata::Exif;
use super::metadata::{ColourChunks, Depth, Metadata, Resolution, Unit};
use super::picture::{Picture, Purpose, Raster};
use crate::error::{Error, Result, ensure};

/// Rows, columns and channels, as [`read`] will give them.
pub(super) fn shape(file: impl BufRead + Seek) -> Result<[usize; 3]> {
    Ok(open(file)?.1)
}

fn open<R: BufRead + Seek>(file: R) -> Result<(Reader<R>, [usize; 3])> {
    let mut decoder = Decoder::new(file);
    decoder.set_transformations(Transformations::EXPAND);
    decoder.set_ignore_text_chunk(true);
    let (width, height) = decoder.read_header_info().map_err(failure)?.size();
    let (width, height) = (width as usize, height as usize);
    limits::count_pixels(width, height)?;
    let reader = decoder.read_info().map_err(failure)?;
    let channels = reader.output_color_type().0.samples();
    Ok((reader, [height, width, channels]))
}

/// Palettes become colours, a transparent colour becomes alpha, and low depths stretch to 8 bits.
pub(super) fn read(file: impl BufRead + Seek, purpose: Purpose) -> Result<Raster> {
    let (mut reader, shape) = open(file)?;
    let frames = reader.info().animation_control.map_or(1, |animation| animation.num_frames);
    ensure!(frames <= 1, "it is an animation of {frames} frames; save them as a TIFF stack");
    let (_, depth) = reader.output_color_type();
    let element = Element::Unsigned(depth as usize / 8);
    let mut bytes = Raster::room_for_bytes(shape, element)?;
    reader.next_frame(&mut bytes).map_err(failure)?;
    // EXIF data may follow the pixels.
    reader.finish().map_err(failure)?;
    Raster::from_bytes(&bytes, shape, element, metadata(reader.info()), purpose)
}

fn metadata(info: &Info) -> Metadata {
    let exif = info.exif_metadata.as_deref().map(Exif::new);
    let resolution = info.pixel_dims.and_then(|PixelDimensions { xppu, yppu, unit }| {
        let (x, y) = (f64::from(xppu), f64::from(yppu));
        match unit {
            png::Unit::Meter => Resolution::new(x / 100.0, y / 100.0, Unit::Centimetre),
            png::Unit::Unspecified => Resolution::new(x, y, Unit::Unnamed),
        }
    });
    Metadata {
        icc_profile: info.icc_profile.as_deref().map(<[u8]>::to_vec),
        resolution: resolution.or_else(|| exif.as_ref()?.resolution()),
        exif,
        png_colour: ColourChunks {
            gamma: info.gama_chunk,
            chromaticities: info.chrm_chunk,
            srgb: info.srgb,
            code_points: info.coding_independent_code_points,
        },
        ..Metadata::default()
    }
}

fn failure(error: DecodingError) -> Error {
    match error {
        DecodingError::IoError(error) => io_failure(error),
        _ => damaged(error),
    }
}

pub(super) fn write(file: impl Write, picture: &Picture) -> io::Result<()> {
    let mut encoder = Encoder::with_info(file, header(picture)?)?;
    encoder.set_compression(Compression::Fast);
    let mut writer = encoder.write_header()?;
    if let Some(points) = picture.metadata.png_colour.code_points {
        let full_range = points.is_video_full_range_image.into();
        let chunk = [
            points.color_primaries,
            points.transfer_function,
            points.matrix_coefficients,
            full_range,
        ];
        writer.write_chunk(png::chunk::cICP, &chunk)?;
    }
    let mut rows = writer.stream_writer_with_size(1 << 16)?;
    picture.write_rows(&mut rows, ByteOrder::Big)?;
    rows.finish()?;
    Ok(writer.finish()?)
}

fn header(picture: &Picture) -> io::Result<Info<'_>> {
    use ColorType::{Grayscale, GrayscaleAlpha, Rgb, Rgba};
    let [height, width, channels] = picture.written_shape();
    let side = |length: usize| u32::try_from(length).map_err(io::Error::other);
    let Metadata { icc_profile, exif, resolution, png_colour, .. } = &picture.metadata;

    let mut info = Info::with_size(side(width)?, side(height)?);
    info.color_type = [Grayscale, GrayscaleAlpha, Rgb, Rgba][channels - 1];
    info.bit_depth = if picture.depth == Depth::U8 { BitDepth::Eight } else { BitDepth::Sixteen };
    info.icc_profile = icc_profile.as_deref().map(Into::into);
    info.exif_metadata = exif.as_ref().map(|exif| exif.upright(width, height).into());
    info.pixel_dims = resolution.map(pixel_dimensions);
    info.source_gamma = png_colour.gamma;
    info.source_chromaticities = png_colour.chromaticities;
    // A profile outranks the sRGB chunk, but the encoder would drop it for that chunk.
    info.srgb = png_colour.srgb.filter(|_| icc_profile.is_none());
    Ok(info)
}

fn pixel_dimensions(resolution: Resolution) -> PixelDimensions {
    let most = f64::from(i32::MAX);
    let fits = |counts: &[f64; 2]| counts.iter().all(|count| (1.0..=most).contains(count));
    let ([x, y], unit) = match resolution.per_metre().filter(fits) {
        Some(counts) => (counts, png::Unit::Meter),
        None => (resolution.aspect(most), png::Unit::Unspecified),
    };
    PixelDimensions { xppu: x.round() as u32, yppu: y.round() as u32, unit }
}

#[cfg(test)]
mod tests {
    use crate::io::read_array;
    use crate::io::testing::{assert_ramp, assert_refused, fixture};

    #[test]
    fn reads_grey_unscaled() {
        for (name, step, full_scale) in
            [("grey8.png", 1.0, 255.0), ("grey16.png", 1000.0, 65535.0), ("rgba.png", 1.0, 255.0)]
        {
            let array = read_array(&fixture(name), None).unwrap();
            assert_ramp(&array, &[3, 4], step);
            assert_eq!(array.full_scale, Some(full_scale));
        }
    }

    #[test]
    fn refuses_colour() {
        assert_refused(read_array(&fixture("colour.png"), None), &["colour.png", "grey"]);
    }
}
