//! A scan as the projectors see it.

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
