//! Random data that is the same in every run.

use ndarray::{Array, ShapeBuilder};
use rand::rngs::SmallRng;
use rand::seq::index;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use resolvent::splitting::toolbox::Point;

pub struct Random(SmallRng);

impl Default for Random {
    fn default() -> Self {
        Self(SmallRng::seed_from_u64(0))
    }
}

impl Random {
    /// Entries with mean 0 and variance 1.
    pub fn normal<S: ShapeBuilder>(&mut self, shape: S) -> Array<f64, S::Dim> {
        Array::from_shape_simple_fn(shape, || self.0.sample(StandardNormal))
    }

    pub fn uniform<S: ShapeBuilder>(
        &mut self,
        shape: S,
        low: f64,
        high: f64,
    ) -> Array<f64, S::Dim> {
        Array::from_shape_simple_fn(shape, || self.0.random_range(low..high))
    }

    /// Zeros, but for `spikes` entries that are uniform between −2 and 2.
    pub fn sparse(&mut self, len: usize, spikes: usize) -> Point {
        let mut signal = Point::zeros(len);
        for place in index::sample(&mut self.0, len, spikes) {
            signal[place] = self.0.random_range(-2.0..2.0);
        }
        signal
    }
}
