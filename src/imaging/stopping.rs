//! Estimating the distance to the minimiser from how the image has moved.
//!
//! The change in one iteration says little: a slow crawl has a small one. So the image's movement
//! is measured over windows that grow with the iteration count, and the remaining movements are
//! summed as a geometric series. That is exact for an error that falls as a power of the count, and
//! cautious for one that falls faster. It also leaves the device alone on most iterations.

use super::model::Model;
use crate::backend::{Buffer, Sum};
use crate::error::Result;
use crate::splitting::Check;

const SHORTEST_WINDOW: usize = 3;
/// The ratio of one window's movement to the last is taken to lie in this range.
const RATIO_RANGE: (f64, f64) = (0.65, 0.95);
/// In a deblurred volume the greatest is this. Its drift in the frequencies that the microscope does not
/// see is slower, and can go on for a thousand iterations with no gain.
const VOLUME_RATIO: f64 = 0.75;
/// An image counts as no smaller than this share of its data's peak, so that a black one converges.
const BLACK: f64 = 0.01;
/// An image counts as no larger than this many times its change from the model's baseline, down to
/// `LEAST_SHARE` of its norm.
const CHANGES: f64 = 10.0;
const LEAST_SHARE: f64 = 0.01;
/// Few samples see a picture's rim, so it can crawl on behind the quick decay of the rest. Its own distance is
/// held against so many times the noise, which at the default tolerance costs under 0.1 dB.
const NOISES: f64 = 75.0;

/// Each slice stops on its own account, so that its batch does not affect it.
pub(super) struct StoppingCriterion<'a> {
    model: &'a Model<'a>,
    tolerance: f64,
    next_check: usize,
    last_image: Option<Buffer>,
    /// For each slice, its movement in each window.
    movements: Vec<Vec<f64>>,
    /// Likewise for the rim of a picture, which is one slice.
    rim_movements: Vec<f64>,
    /// For each slice that met the tolerance while others went on, the iteration and its image.
    early: Vec<Option<(usize, Vec<f32>)>>,
}

impl<'a> StoppingCriterion<'a> {
    pub fn new(model: &'a Model<'a>, tolerance: f64) -> Self {
        let (movements, early) = (vec![Vec::new(); model.slices()], vec![None; model.slices()]);
        Self {
            model,
            tolerance,
            next_check: 0,
            last_image: None,
            movements,
            rim_movements: Vec::new(),
            early,
        }
    }

    /// The error is the largest among the slices that are still going.
    pub fn check(&mut self, iteration: usize, x: &Buffer) -> Result<Option<Check>> {
        if iteration < self.next_check {
            return Ok(None);
        }
        self.next_check = iteration + SHORTEST_WINDOW.max(iteration / 5);
        let x = &self.model.kept_planes_of(x.clone());
        let Some(last) = self.last_image.replace(x.clone()) else { return Ok(None) };
        let [moved, norms] = movement(self.model, x, &last)?;
        let norms = limited(self.model, x, norms)?;
        let most = if self.model.forward.grid.filters_depth { VOLUME_RATIO } else { RATIO_RANGE.1 };
        let rim_error = self.rim_error(x, &last)?;
        let (mut worst, mut done) = (0.0_f64, Vec::new());
        for slice in (0..self.model.slices()).filter(|&slice| self.early[slice].is_none()) {
            self.movements[slice].push(moved[slice]);
            let error = remaining_distance(&self.movements[slice], most) / norms[slice];
            let error = if rim_error > error { rim_error } else { error };
            worst = worst.max(error);
            done.extend((error < self.tolerance).then_some(slice));
        }
        if worst >= self.tolerance && !done.is_empty() {
            let (values, len) = (self.model.backend.download(x)?, x.shape().slice_len());
            for slice in done {
                self.early[slice] = Some((iteration, values[slice * len..][..len].to_vec()));
            }
        }
        Ok(Some(Check::new(iteration, worst, norms.iter().sum())))
    }

    fn rim_error(&mut self, x: &Buffer, last: &Buffer) -> Result<f64> {
        let Some((rim, noise)) =
            self.model.baseline.as_ref().and_then(|baseline| baseline.rim.as_ref())
        else {
            return Ok(0.0);
        };
        let moved = Sum::SquaredDistance { x, from: Some(last), within: Some(rim) };
        self.rim_movements.push(self.model.backend.sums(&[moved])?[0][0].sqrt());
        Ok(remaining_distance(&self.rim_movements, RATIO_RANGE.1) / (NOISES * noise))
    }

    /// The last image, with the slices that stopped early as they were then, and when each did.
    pub fn result(self, x: &Buffer) -> Result<(Buffer, Vec<Option<usize>>)> {
        let Self { model: Model { backend, .. }, early, .. } = self;
        let stops: Vec<_> = early.iter().map(|early| Some(early.as_ref()?.0)).collect();
        if stops.iter().all(Option::is_none) {
            return Ok((x.clone(), stops));
        }
        let mut values = backend.download(x)?;
        for (slice, early) in values.chunks_mut(x.shape().slice_len()).zip(early) {
            early.iter().for_each(|(_, image)| slice.copy_from_slice(image));
        }
        Ok((backend.upload(x.shape(), &values), stops))
    }
}

/// ‖x − last‖ and ‖x‖ for each slice.
pub(super) fn movement(model: &Model, x: &Buffer, last: &Buffer) -> Result<[Vec<f64>; 2]> {
    let distance = |from| Sum::SquaredDistance { x, from, within: model.kept.as_ref() };
    let sums = model.backend.sums(&[distance(Some(last)), distance(None)])?;
    let floored =
        |(square, peak): (&f64, &f64)| square.sqrt().max(BLACK * peak).max(f64::MIN_POSITIVE);
    let moved = sums[0].iter().map(|square| square.sqrt()).collect();
    let norms = sums[1]
        .iter()
        .zip(&model.peaks)
        .map(|sum| if sum.0.is_nan() { f64::NAN } else { floored(sum) });
    Ok([moved, norms.collect()])
}

/// A blurred picture is already close to the sharp one, so the distance left must be small beside
/// the change that was made, and not only beside the picture.
fn limited(model: &Model, x: &Buffer, norms: Vec<f64>) -> Result<Vec<f64>> {
    let Some(baseline) = &model.baseline else { return Ok(norms) };
    let [changes, _] = movement(model, x, &baseline.image)?;
    let limited =
        |(norm, change): (f64, f64)| norm * (CHANGES * change / norm).clamp(LEAST_SHARE, 1.0);
    Ok(norms.into_iter().zip(changes).map(limited).collect())
}

fn remaining_distance(movements: &[f64], most_ratio: f64) -> f64 {
    let &[.., first, second, last] = movements else { return f64::INFINITY };
    // `max` passes over the NaN of 0/0.
    let ratio = (second / first).max(last / second).max(RATIO_RANGE.0).min(most_ratio);
    last * ratio / (1.0 - ratio)
}
