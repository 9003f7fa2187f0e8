//! From samples to a picture that stands inside the page.

use base64::prelude::{BASE64_STANDARD, Engine};
use image::codecs::png::PngEncoder;
use image::{ExtendedColorType, ImageEncoder};
use jpeg_encoder::{ColorType, Encoder};
use serde::Serialize;

use crate::io;
use crate::pipeline::preview::{Allowance, Reduced};

/// A picture that is too large as a PNG takes the first of these JPEG qualities that fits.
const QUALITIES: [u8; 4] = [92, 80, 60, 40];
/// The ends of a signed scale, whose middle is white. The style sheet's key has the same.
const NEGATIVE: [f64; 3] = [33.0, 102.0, 172.0];
const POSITIVE: [f64; 3] = [178.0, 24.0, 43.0];
/// What marks a missing sample, on a plain scale and on a signed one.
const PURPLE: [u8; 3] = [150, 90, 190];
const GREY: [u8; 3] = [150; 3];

/// How values become colours.
#[derive(Clone, Copy)]
pub(super) enum Scale {
    Linear { black: f64, white: f64 },
    Signed { limit: f64 },
}

impl Scale {
    pub fn fitting(picture: &Reduced) -> Self {
        match io::window(picture.samples.iter().copied()) {
            (black, white) if black < white => Self::Linear { black, white },
            (level, _) => Self::Linear { black: level.min(0.0), white: level.max(1.0) },
        }
    }

    pub fn up_to_peak(picture: &Reduced) -> Self {
        let peak = picture.samples.fold(f32::MIN_POSITIVE, |peak, &value| peak.max(value));
        Self::Linear { black: 0.0, white: peak.into() }
    }

    /// Symmetric about zero.
    pub fn signed(picture: &Reduced) -> Self {
        let (_, limit) = io::window(picture.samples.iter().map(|value| value.abs()));
        Self::Signed { limit: if limit > 0.0 { limit } else { 1.0 } }
    }

    /// `pixel` has one channel or three.
    fn colour(self, pixel: &[f32]) -> [u8; 3] {
        let is_missing = pixel.iter().any(|value| value.is_nan());
        match self {
            Self::Linear { .. } if is_missing => PURPLE,
            Self::Signed { .. } if is_missing => GREY,
            Self::Linear { black, white } => [0, 1, 2].map(|channel| {
                let value = f64::from(pixel[channel % pixel.len()]);
                (255.0 * (value - black) / (white - black)).round() as u8
            }),
            Self::Signed { limit } => {
                let share = (f64::from(pixel[0]) / limit).clamp(-1.0, 1.0);
                let end = if share < 0.0 { NEGATIVE } else { POSITIVE };
                end.map(|level| (255.0 + share.abs() * (level - 255.0)).round() as u8)
            }
        }
    }

    /// The values at the two ends, to three digits.
    fn ends(self) -> [String; 2] {
        match self {
            Self::Linear { black, white } => [black, white],
            Self::Signed { limit } => [-limit, limit],
        }
        .map(rough)
    }
}

pub(super) fn rough(number: f64) -> String {
    crate::pipeline::short(format!("{number:.2e}").parse().unwrap_or(number))
}

#[derive(Serialize)]
pub(super) struct Picture {
    label: String,
    /// A `data:` address.
    source: String,
    width: usize,
    height: usize,
    /// The rows and columns of the original.
    size: [usize; 2],
    factor: usize,
    is_lossy: bool,
    has_gaps: bool,
    ends: [String; 2],
}

impl Picture {
    pub fn new(label: &str, reduced: &Reduced, scale: Scale, allowance: Allowance) -> Self {
        let (height, width, channels) = reduced.samples.dim();
        let samples = reduced.samples.as_slice().expect("it is in standard layout");
        let colours: Vec<_> = samples.chunks(channels).map(|pixel| scale.colour(pixel)).collect();
        let raster = Raster::new(colours, width, height);

        let (mut bytes, mut is_lossy) = (raster.png(), false);
        for quality in QUALITIES {
            if bytes.len() > allowance.bytes {
                (bytes, is_lossy) = (raster.jpeg(quality), true);
            }
        }
        let format = if is_lossy { "jpeg" } else { "png" };
        Self {
            label: label.into(),
            source: format!("data:image/{format};base64,{}", BASE64_STANDARD.encode(bytes)),
            size: reduced.size,
            factor: reduced.factor,
            has_gaps: samples.iter().any(|value| value.is_nan()),
            ends: scale.ends(),
            width,
            height,
            is_lossy,
        }
    }
}

/// Eight bits a sample.
struct Raster {
    levels: Vec<u8>,
    is_grey: bool,
    width: u16,
    height: u16,
}

impl Raster {
    fn new(colours: Vec<[u8; 3]>, width: usize, height: usize) -> Self {
        let is_grey = colours.iter().all(|[red, green, blue]| red == green && green == blue);
        let levels = match is_grey {
            true => colours.iter().map(|colour| colour[0]).collect(),
            false => colours.into_flattened(),
        };
        let [width, height] = [width, height].map(|side| side.try_into().expect("it was reduced"));
        Self { levels, is_grey, width, height }
    }

    fn png(&self) -> Vec<u8> {
        let kind = if self.is_grey { ExtendedColorType::L8 } else { ExtendedColorType::Rgb8 };
        let mut bytes = Vec::new();
        PngEncoder::new(&mut bytes)
            .write_image(&self.levels, self.width.into(), self.height.into(), kind)
            .expect("the levels fill the picture");
        bytes
    }

    fn jpeg(&self, quality: u8) -> Vec<u8> {
        let kind = if self.is_grey { ColorType::Luma } else { ColorType::Rgb };
        let mut bytes = Vec::new();
        Encoder::new(&mut bytes, quality)
            .encode(&self.levels, self.width, self.height, kind)
            .expect("the levels fill the picture");
        bytes
    }
}

#[cfg(test)]
mod tests {
    use ndarray::Array3;
    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn a_large_picture_of_noise_keeps_to_its_allowance() {
        let (mut random, allowance) =
            (Xoshiro256PlusPlus::seed_from_u64(1), Allowance::shared_by(12));
        let noise = Array3::from_shape_simple_fn((590, 590, 3), || random.random::<f32>());
        let reduced = Reduced::new(noise.view(), None, allowance);
        let picture = Picture::new("noise", &reduced, Scale::fitting(&reduced), allowance);
        assert_eq!((picture.width, picture.is_lossy), (295, true));
        assert!(picture.source.len() < allowance.bytes * 4 / 3 + 30, "{}", picture.source.len());
    }
}
