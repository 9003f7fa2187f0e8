//! Choosing the adaptive prior's strength from λ, which follows the noise, and from the TV result.

use ndarray::{ArrayView3, Axis};
use serde::{Deserialize, Serialize};

use crate::imaging::Strength;
use crate::imaging::texture::steepness;

/// More slices than this would not sharpen the means.
pub(super) const ENOUGH_SLICES: usize = 8;

/// Sums over some slices of the TV result. Each pixel counts by its value, so that the air around the
/// object does not.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Moments {
    mass: f64,
    squares: f64,
    lengths: f64,
}

impl Moments {
    pub fn of(slices: ArrayView3<f32>) -> Self {
        let mut sums = Self::default();
        for slice in slices.axis_chunks_iter(Axis(0), 1) {
            let values = slice.slice(ndarray::s![.., ..-1, ..-1]);
            for (&value, length) in values.iter().zip(steepness(slice)) {
                let mass = f64::from(value.abs());
                sums = sums.and(Self { mass, squares: mass * mass, lengths: mass * length });
            }
        }
        sums
    }

    pub fn and(self, other: Self) -> Self {
        Self {
            mass: self.mass + other.mass,
            squares: self.squares + other.squares,
            lengths: self.lengths + other.lengths,
        }
    }

    /// The constants were fitted to the mean PSNR on the textured training cases of benches/study.
    pub fn strength(self, lambda: f64) -> Strength {
        let Self { mass, squares, lengths } = self;
        if lengths == 0.0 || lambda == 0.0 {
            return Strength { weight: 0.0, level: 0.0, share: 0.0 };
        }
        let (typical, steepness) = (squares / mass, lengths / squares);
        Strength {
            weight: 50.0 * lambda / (typical * steepness.sqrt()),
            level: 0.1 * typical * steepness.sqrt(),
            share: Strength::FULL_SHARE,
        }
    }
}
