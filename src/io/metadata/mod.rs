//! What a picture's file records beside its pixels. It outlives the file's reader, and several formats
//! share it, so it lies below them all.

pub(super) mod cards;
pub(super) mod directory;
mod exif;
pub(super) mod hyperstack;
pub(super) mod imagej;
mod layout;
pub(super) mod ome;
pub(super) mod parser;
mod resolution;
mod sample;
pub(super) mod tag;

use std::sync::Arc;

use png::{CodingIndependentCodePoints, ScaledFloat, SourceChromaticities, SrgbRenderingIntent};

pub(super) use self::exif::Exif;
pub(super) use self::hyperstack::Hyperstack;
pub(crate) use self::layout::Layout;
pub use self::layout::VoxelSize;
pub(super) use self::layout::{Axis, Order, Place};
pub(super) use self::resolution::{Resolution, Unit};
pub use self::sample::Depth;
pub(super) use self::sample::Sample;

/// Carried from an input to its output, as far as the output's format has room.
#[derive(Clone, Debug, Default)]
pub(crate) struct Metadata {
    pub(in crate::io) icc_profile: Option<Vec<u8>>,
    pub(in crate::io) exif: Option<Exif>,
    pub(in crate::io) resolution: Option<Resolution>,
    pub(in crate::io) png_colour: ColourChunks,
    /// What the file says of all its pages together.
    pub(in crate::io) hyperstack: Option<Arc<Hyperstack>>,
    pub(in crate::io) fits: Option<Arc<cards::Headers>>,
    /// The first row and column within the input, which a crop moves.
    pub corner: [usize; 2],
    /// Whether the input's compression changed its values.
    pub(in crate::io) is_lossy: bool,
    /// The type of the input's samples.
    pub(in crate::io) stored: Option<Sample>,
}

/// The ways in which a PNG names its colour space without a profile.
#[derive(Clone, Debug, Default)]
pub(super) struct ColourChunks {
    pub gamma: Option<ScaledFloat>,
    pub chromaticities: Option<SourceChromaticities>,
    pub srgb: Option<SrgbRenderingIntent>,
    pub code_points: Option<CodingIndependentCodePoints>,
}
