//! Pictures: grey or colour, with their transparency and what their files say about them.

mod grey;
mod layout;
mod metadata;
mod pages;
mod raster;
#[cfg(test)]
mod tests;
mod write;

use ndarray::{Array2, Array3};

pub(crate) use grey::{GreyStacks, read_grey};
pub(super) use grey::{grey_of, is_matrix};
pub(crate) use layout::Layout;
pub use layout::VoxelSize;
pub(super) use layout::{Axis, Order, Place};
pub(crate) use metadata::Metadata;
pub(super) use metadata::{Resolution, Unit};
pub(crate) use pages::{Pages, read_picture};
pub(super) use raster::{Purpose, Raster, Sample};
pub(super) use write::level;
pub(crate) use write::{check_picture_format, write_pictures, written_depth};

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

/// The type of a written sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Depth {
    /// 8-bit integers.
    U8,
    /// 16-bit integers.
    U16,
    /// Floats.
    F32,
}

impl Depth {
    pub(super) fn bits(self) -> usize {
        match self {
            Self::U8 => 8,
            Self::U16 => 16,
            Self::F32 => 32,
        }
    }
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
