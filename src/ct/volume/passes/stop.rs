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
/// With views enough, a pass that lowers the misfit by less than this share only moves the model's error about.
/// The yardstick is then so many times larger.
const LEAST_GAIN: f64 = 0.02;
const NO_GAIN: f64 = 2.0;
/// In heavy noise the yardstick is this times noise²/norm, if that is more. Streaks pass for noise at the start,
/// but they leave the misfit too, so that is scaled by the share of the first misfit that is left.
const NOISES: f64 = 14.0;
/// Past this share of the norm, it grows only as the noise does.
const MOST_NOISE: f64 = 0.8;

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
        let is_spent = coverage == most && now > (1.0 - LEAST_GAIN) * before;
        let of_image = NORMS * coverage * size * norm * if is_spent { NO_GAIN } else { 1.0 };
        let of_noise =
            NOISES * size * noise * (noise / norm).min(MOST_NOISE) * (now / first).min(1.0);
        of_image.max(of_noise).max(f64::MIN_POSITIVE)
    }
}
