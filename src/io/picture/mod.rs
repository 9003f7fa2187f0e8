//! Pictures: grey or colour, with their transparency and what their files say about them.

mod raster;

use ndarray::{Array2, Array3};

pub(super) use self::raster::{Purpose, Raster};
use super::metadata::{Depth, Metadata};

/// A JPEG of quality 90 leaves the pixels that were white anywhere from here up.
const LOSSY_WHITE: f32 = 243.5 / 255.0;

/// One upright picture.
#[derive(Clone, Debug)]
pub(crate) struct Picture {
    /// [row, column, channel] in standard layout, with 1 or 3 channels. Unsigned integers of up to
    /// 16 bits are scaled to [0, 1]. Floats, and signed or wider integers, are as stored, NaN
    /// included.
    pub samples: Array3<f32>,
    /// From 0 to 1. The samples are not premultiplied.
    pub alpha: Option<Array2<f32>>,
    /// The depth to write. Reading sets the least that holds the input.
    pub depth: Depth,
    pub metadata: Metadata,
}

impl Picture {
    /// The sample value from which an integer input may have been clipped.
    pub fn saturation(&self) -> Option<f32> {
        match self.metadata.stored {
            _ if self.metadata.fits.is_some() => self.metadata.fits.as_ref()?.saturation,
            _ if self.metadata.is_lossy => Some(LOSSY_WHITE),
            Some(sample) => Some(sample.full_scale()? / sample.divisor()),
            None => (self.depth != Depth::F32).then_some(1.0),
        }
    }
}

/// The nearest integer level. The cast takes negatives and NaN to 0.
pub(super) fn level(value: f32, full_scale: f32) -> u16 {
    (value * full_scale + 0.5).clamp(0.0, full_scale) as u16
}
