//! Grey PNG in, and 8-bit previews out.

use std::io::{self, BufRead, Seek, Write};

use image::codecs::png::{PngDecoder, PngEncoder};
use image::{ExtendedColorType, ImageDecoder, ImageEncoder, ImageError, Limits};
use ndarray::ArrayView2;

use super::element::{ByteOrder, Element};
use super::input::{damaged, io_failure};
use super::{Array, limits};
use crate::error::{Error, Result, ensure};

/// The share of pixels that a preview clips at each end, so that outliers do not set its contrast.
const CLIPPED_SHARE: f64 = 0.005;

/// Depths under 8 bits are stretched to 8. Many programs save grey as RGB or RGBA: that is read too.
pub(super) fn read(file: impl BufRead + Seek) -> Result<Array> {
    let decoder = PngDecoder::with_limits(file, Limits::default()).map_err(failure)?;
    let (width, height) = decoder.dimensions();
    let pixels = limits::count_pixels(width, height)?;
    let colour = decoder.color_type();
    let pixel_size = usize::from(colour.bytes_per_pixel());
    let sample_size = pixel_size / usize::from(colour.channel_count());
    let alpha_size = if colour.has_alpha() { sample_size } else { 0 };

    let mut bytes = limits::zeroed(pixels * pixel_size)?;
    decoder.read_image(&mut bytes).map_err(failure)?;
    let mut greys = Vec::new();
    limits::reserve(&mut greys, pixels * sample_size)?;
    for pixel in bytes.chunks_exact(pixel_size) {
        let (channels, alpha) = pixel.split_at(pixel_size - alpha_size);
        let grey = &channels[..sample_size];
        ensure!(channels.chunks(sample_size).all(|c| c == grey), "it has colour; save it in grey");
        ensure!(alpha.iter().all(|&byte| byte == 0xff), "it has transparency; save it without");
        greys.extend_from_slice(grey);
    }

    let element = Element::Unsigned(sample_size);
    let values = element.read(&greys[..], ByteOrder::NATIVE, pixels)?;
    Array::from_rows(&[height as usize, width as usize], values, element.full_scale())
}

fn failure(error: ImageError) -> Error {
    match error {
        ImageError::IoError(error) => io_failure(error),
        _ => damaged(error),
    }
}

pub(super) fn write_preview(file: impl Write, image: ArrayView2<f32>) -> io::Result<()> {
    let side = |length: usize| u32::try_from(length).map_err(io::Error::other);
    let (black, white) = window(image);
    // The cast clamps, and takes NaN (as from a constant image) to black.
    let level = |&value: &f32| (255.0 * (f64::from(value) - black) / (white - black)).round() as u8;
    let levels: Vec<u8> = image.iter().map(level).collect();
    PngEncoder::new(file)
        .write_image(&levels, side(image.ncols())?, side(image.nrows())?, ExtendedColorType::L8)
        .map_err(io::Error::other)
}

/// The values to show as black and as white.
fn window(image: ArrayView2<f32>) -> (f64, f64) {
    let mut values: Vec<f32> = image.iter().copied().filter(|value| value.is_finite()).collect();
    let Some(last) = values.len().checked_sub(1) else { return (0.0, 1.0) };
    let clipped = (CLIPPED_SHARE * values.len() as f64) as usize;
    let mut ranked = |rank| f64::from(*values.select_nth_unstable_by(rank, f32::total_cmp).1);
    let (black, white) = (ranked(clipped), ranked(last - clipped));
    // A small object on a flat background lies wholly in the clipped tails.
    if black < white { (black, white) } else { (ranked(0), ranked(last)) }
}

#[cfg(test)]
mod tests {
    use ndarray::{Array2, array};

    use super::*;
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

    #[test]
    fn outliers_do_not_set_the_window() {
        let mut image = Array2::from_shape_fn((10, 100), |(row, _)| row as f32);
        image[[5, 5]] = 1e9;
        image[[6, 6]] = -1e9;
        assert_eq!(window(image.view()), (0.0, 9.0));
    }

    #[test]
    fn a_lone_point_stays_visible() {
        let mut image = Array2::zeros((40, 40));
        image[[5, 5]] = 3.0;
        assert_eq!(window(image.view()), (0.0, 3.0));
    }

    #[test]
    fn a_preview_spans_the_grey_levels() {
        let mut bytes = Vec::new();
        write_preview(&mut bytes, array![[-1.0, 0.0, 4.0, f32::NAN]].view()).unwrap();
        let preview = image::load_from_memory(&bytes).unwrap().into_luma8();
        assert_eq!(preview.dimensions(), (4, 1));
        assert_eq!(preview.into_raw(), [0, 51, 255, 0]);
    }
}
