//! The patch filter, which every backend computes from these numbers.
//!
//! Let W be the cosine transform of the patch at every position of a plane that wraps around, scaled
//! so that W*W = I. The filter is W* diag(s) W, where s is the share that Wiener's filter would take
//! from each coefficient if a pilot image showed its energy:
//!
//! ```text
//! s = level² / (level² + energy),   and s = 0 for a patch's mean.
//! ```
//!
//! So it is linear, symmetric and between 0 and 1. One squared coefficient is a poor estimate of an
//! energy, so the pilot's are averaged with their neighbours in frequency, by [1, 2, 1]/4 each way.
//! They are then weighed by [`emphasis`], since a pilot understates the finest detail most.

use std::array::from_fn;
use std::f64::consts::PI;

/// A patch's side. On the training cases of benches/study, 4 and 8 are both about 0.08 dB worse.
pub(super) const SIDE: usize = 6;

/// The orthonormal cosine transform of this length, at one frequency and place.
pub(super) fn cosine(len: usize, frequency: usize, place: usize) -> f64 {
    let weight = if frequency == 0 { 1.0 } else { 2.0 } / len as f64;
    weight.sqrt() * (PI * frequency as f64 * (place as f64 + 0.5) / len as f64).cos()
}

/// The factor on the energy at each frequency of a patch.
pub(super) fn emphasis() -> [[f64; SIDE]; SIDE] {
    from_fn(|down| from_fn(|right| (down as f64).hypot(right as f64) / 3.0))
}
