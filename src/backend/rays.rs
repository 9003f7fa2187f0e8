//! A scan as the projectors see it.

use super::{Shape, THIN_SLAB};

/// The rays of a scan, with lengths in pixels. A ray weighs each pixel by its length inside it.
///
/// The origin is the image's centre, x points right and y up; row 0 is at the top. Bin k lies at
/// u = (k − center)·pitch. At angle t, parallel rays carry a point to u = x·cos t + y·sin t.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Rays {
    /// In radians, in any order.
    pub angles: Vec<f64>,
    pub bins: usize,
    /// Negative if the bins run the other way.
    pub pitch: f64,
    pub center: f64,
    pub fan: Option<Fan>,
}

/// A source at source_origin·(sin t, −cos t), facing a flat detector. It carries a point to
/// u = source_detector·(x·cos t + y·sin t)/(source_origin − x·sin t + y·cos t).
///
/// The source lies at least [`Fan::CLEARANCE`] outside the circle through the image's corners.
/// Rays are whole lines: they do not stop at the detector.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Fan {
    pub source_origin: f64,
    pub source_detector: f64,
}

impl Fan {
    pub const CLEARANCE: f64 = 2.0;
}

impl Rays {
    /// A ray whose slope against an axis is under this counts as parallel to it.
    pub const PARALLEL_SLOPE: f64 = 1e-6;
    /// Such a ray is moved this far toward the higher column or row. So one along a pixel edge
    /// falls in one pixel, and in the same one whatever the precision.
    pub const EDGE_BIAS: f64 = 1e-3;

    /// The distance between rays at the rotation axis, and 1/source_origin, which is 0 with no fan.
    pub fn at_axis(&self) -> (f64, f64) {
        self.fan.map_or((self.pitch, 0.0), |Fan { source_origin, source_detector }| {
            (self.pitch * source_origin / source_detector, source_origin.recip())
        })
    }
}

/// The rays of a detector with rows, whose every column lies over one ray of the `fan`.
///
/// A voxel's weight in a ray is the fan ray's length in its pixel, times the share of the row that
/// the voxel's shadow covers, times the secant of the ray's elevation. The shadow has the
/// magnification of the pixel's centre. Rows and slices both count downward.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct ConeRays {
    pub fan: Rays,
    pub rows: usize,
    /// The row and the slice that are level with the source.
    pub center_row: f64,
    pub source_slice: f64,
    /// The distance between rows at the rotation axis, in slices.
    pub row_spacing: f64,
    /// 1/source_origin, or 0 if the rows are parallel, as in a stack of separate sinograms.
    pub spread: f64,
}

/// How a cone's views are backprojected.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Weights {
    /// As the projector's transpose.
    Lengths,
    /// By bilinear interpolation, over the squared distance from the source.
    Fdk,
}

impl ConeRays {
    /// A scan is [view, bin, row], so that a column of voxels lands on neighbouring values.
    pub fn shape(&self) -> Shape {
        Shape::plane(self.fan.angles.len() * self.fan.bins, self.rows)
    }

    /// A row's least and greatest height within a square image, in slices.
    pub(super) fn row_heights(&self, size: usize) -> [f64; 2] {
        let reach = self.spread * size as f64 / std::f64::consts::SQRT_2;
        [1.0 - reach, 1.0 + reach].map(|depth| self.row_spacing * depth)
    }

    /// The rows over which FDK averages for a voxel: one, which interpolates, or a voxel's worth.
    pub(super) fn fdk_aperture(&self) -> f64 {
        // Lengths that were typed with four digits still mean one row for a voxel.
        Some(self.row_spacing.recip()).filter(|&rows| rows > 1.001).unwrap_or(1.0)
    }

    /// Whether the CPU's FDK holds so many slices as they are, with its lanes along their rows.
    pub fn is_thin(&self, slices: usize) -> bool {
        slices <= THIN_SLAB
            && self.fdk_aperture() == 1.0
            && (self.spread - self.fan.at_axis().1).abs() <= 1e-12 * self.spread
    }
}
