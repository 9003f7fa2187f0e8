//! Estimating the distance to the minimiser from how the image has moved.
//!
//! The change in one iteration says little: a slow crawl has a small one. So the image's movement
//! is measured over windows that grow with the iteration count, and the movements still to come are
//! summed as a geometric series. That is exact for an error that falls as a power of the count, and
//! cautious for one that falls faster. It also leaves the device alone on most iterations.

use super::blocks::Blocks;
use super::model::Model;
use crate::backend::{Buffer, Sum};
use crate::error::Result;
use crate::splitting::{Check, Criterion};

const SHORTEST_WINDOW: usize = 3;
/// The ratio of one window's movement to the last is taken to lie in this range.
const RATIO_RANGE: (f64, f64) = (0.5, 0.95);

pub(super) struct Remainder<'a> {
    model: &'a Model<'a>,
    next_check: usize,
    last_image: Option<Buffer>,
    /// For each slice, its movement in each window.
    movements: Vec<Vec<f64>>,
}

impl<'a> Remainder<'a> {
    pub fn new(model: &'a Model<'a>) -> Self {
        Self { model, next_check: 0, last_image: None, movements: vec![Vec::new(); model.slices()] }
    }
}

impl<const N: usize> Criterion<Blocks<'_, N>> for Remainder<'_> {
    fn check(&mut self, iteration: usize, z: &Blocks<N>) -> Result<Option<Check>> {
        if iteration < self.next_check {
            return Ok(None);
        }
        self.next_check = iteration + SHORTEST_WINDOW.max(iteration / 4);
        let Some(last) = self.last_image.replace(z.image().clone()) else { return Ok(None) };
        let [moved, norms] = movement(self.model, z.image(), &last)?;
        let mut error: f64 = 0.0;
        for (slice, movements) in self.movements.iter_mut().enumerate() {
            movements.push(moved[slice]);
            error = error.max(relative(still_to_come(movements), norms[slice]));
        }
        Ok(Some(Check::new(iteration, error, norms.iter().sum())))
    }
}

/// ‖x − last‖ and ‖x‖ for each slice.
pub(super) fn movement(model: &Model, x: &Buffer, last: &Buffer) -> Result<[Vec<f64>; 2]> {
    let step = model.kept_part(model.backend.combine(&[(1.0, x), (-1.0, last)]));
    let x = &model.kept_part(x.clone());
    let sums = model.backend.sums(&[Sum::Dot(&step, &step), Sum::Dot(x, x)])?;
    Ok([0, 1].map(|index| sums[index].iter().map(|square| square.sqrt()).collect()))
}

/// A black image that stays black has converged, and so has one that is black but for rounding.
pub(super) fn relative(distance: f64, norm: f64) -> f64 {
    /// In the model's units, where the data are near 1.
    const BLACK: f64 = 1e-6;
    distance / norm.max(BLACK)
}

fn still_to_come(movements: &[f64]) -> f64 {
    let &[.., first, second, last] = movements else { return f64::INFINITY };
    // `max` passes over the NaN of 0/0.
    let ratio = (second / first).max(last / second).max(RATIO_RANGE.0).min(RATIO_RANGE.1);
    last * ratio / (1.0 - ratio)
}
