//! An array as an 8-bit PNG, for a look at it.

use std::io::{self, Write};

use image::codecs::png::PngEncoder;
use image::{ExtendedColorType, ImageEncoder};
use ndarray::ArrayView2;

/// The share of pixels that a preview clips at each end, so that outliers do not set its contrast.
const CLIPPED_SHARE: f64 = 0.005;

pub(super) fn write(file: impl Write, image: ArrayView2<f32>) -> io::Result<()> {
    let side = |length: usize| u32::try_from(length).map_err(io::Error::other);
    let (black, white) = window(image.iter().copied());
    // The cast clamps, and takes NaN (as from a constant image) to black.
    let level = |&value: &f32| (255.0 * (f64::from(value) - black) / (white - black)).round() as u8;
    let levels: Vec<u8> = image.iter().map(level).collect();
    PngEncoder::new(file)
        .write_image(&levels, side(image.ncols())?, side(image.nrows())?, ExtendedColorType::L8)
        .map_err(io::Error::other)
}

/// The values to show as black and as white.
pub(crate) fn window(values: impl IntoIterator<Item = f32>) -> (f64, f64) {
    let mut values: Vec<f32> = values.into_iter().filter(|value| value.is_finite()).collect();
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

    #[test]
    fn outliers_do_not_set_the_window() {
        let mut image = Array2::from_shape_fn((10, 100), |(row, _)| row as f32);
        image[[5, 5]] = 1e9;
        image[[6, 6]] = -1e9;
        assert_eq!(window(image), (0.0, 9.0));
    }

    #[test]
    fn a_lone_point_stays_visible() {
        let mut image = Array2::zeros((40, 40));
        image[[5, 5]] = 3.0;
        assert_eq!(window(image), (0.0, 3.0));
    }

    #[test]
    fn a_preview_spans_the_grey_levels() {
        let mut bytes = Vec::new();
        write(&mut bytes, array![[-1.0, 0.0, 4.0, f32::NAN]].view()).unwrap();
        let preview = image::load_from_memory(&bytes).unwrap().into_luma8();
        assert_eq!(preview.dimensions(), (4, 1));
        assert_eq!(preview.into_raw(), [0, 51, 255, 0]);
    }
}
