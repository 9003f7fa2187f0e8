//! When the picture has stopped changing.
//!
//! A pass's change is held against a yardstick, which is larger where further passes would gain less. The constants
//! were chosen so that the head phantom, with 16 to 300 views, ends within about 0.1 dB of its minimiser.

use crate::ct::Geometry;
use crate::ct::redundancy::coverage;

/// The yardstick is so many times the image's norm, for each view that a pixel of its side has, within these limits.
/// With few views a pass costs less, and goes a smaller share of the way.
const NORMS: f64 = 2.0;
const COVERAGE_RANGE: (f64, f64) = (0.1, 1.0);
/// It is less for an image under this size, down to this share: more of that is edges, which settle last.
const SMALL_SIZE: f64 = 128.0;
const SMALL_SHARE: f64 = 0.3;
/// If it is more, the yardstick is the noise times this, times the noise over the image's norm.
const NOISES: f64 = 6.0;
/// Passes that explain no more of the data only move its noise and the model's error about, so the yardstick grows
/// by this. That is when one pass gains less than the first share of the misfit, and either the views are enough or
/// all the passes have gained less than the second.
const NO_GAIN: f64 = 2.0;
const LEAST_GAINS: [f64; 2] = [0.02, 0.15];

/// Where a pass has got to.
#[derive(Clone, Copy)]
pub(super) struct Progress {
    /// The norms of the image, and of the noise and the streaks that the start took out.
    pub norm: f64,
    pub noise: f64,
    /// Of the first pass, the last but one, and this.
    pub misfits: [f64; 3],
}

impl Progress {
    pub fn yardstick(&self, plane: &Geometry) -> f64 {
        let (Self { norm, noise, misfits: [first, before, now] }, (least, most)) =
            (*self, COVERAGE_RANGE);
        let coverage = coverage(plane).clamp(least, most);
        let size = (plane.size as f64 / SMALL_SIZE).clamp(SMALL_SHARE, 1.0);
        let gains_little = |then: f64, share: f64| now > (1.0 - share) * then;
        let is_spent = gains_little(before, LEAST_GAINS[0])
            && (coverage == most || gains_little(first, LEAST_GAINS[1]));
        // `max` passes over the NaN of a black image.
        let yardstick = (NORMS * coverage * size * norm).max(NOISES * noise * noise / norm);
        (yardstick * if is_spent { NO_GAIN } else { 1.0 }).max(f64::MIN_POSITIVE)
    }
}
