//! Finding the views that do not belong: dark, flat, out of place, or a repeat of the first.

use std::iter::zip;

use ndarray::{Array1, Array2, ArrayView2, Axis};

use super::statistics::{mean, median, narrowed, quantile};

/// Views are compared at this width, where the object moves little between them.
const BINS: usize = 64;
/// With fewer views, neighbours are not alike.
const MIN_VIEWS: usize = 16;
/// A faulty view is this many times further from the last good one than neighbours there are,
const JUMP: f32 = 5.0;
/// and by this share of a typical view's contrast.
const LEAST_JUMP: f32 = 0.3;
/// With views more degrees apart than this, a thin plate seen edge-on is a jump too. There a faulty
/// view must also have another sum.
const DENSE_STEP: f64 = 2.5;
/// The standard errors by which the gap from the last view to the first must fall short of a step. Of
/// 2,500 random sound scans the worst had 4.4, and the real scans that repeat a view have 4.9 or more.
const REPEAT_SIGNIFICANCE: f32 = 4.5;

/// Their indices, in rising order.
pub(in crate::ct) fn faulty(sinogram: ArrayView2<f32>, angles: &[f64]) -> Vec<usize> {
    let count = angles.len();
    if count < MIN_VIEWS {
        return Vec::new();
    }
    let mut order: Vec<_> = (0..count).collect();
    order.sort_by(|&a, &b| angles[a].total_cmp(&angles[b]));
    let step = (angles[order[count - 1]] - angles[order[0]]) / count as f64;
    let views = Views::new(narrowed(sinogram, BINS).select(Axis(0), &order), step);

    let mut is_faulty: Vec<_> = views.means.iter().map(|mean| !mean.is_finite()).collect();
    let present: Vec<_> = (0..count).filter(|&view| !is_faulty[view]).collect();
    let mut at = 0;
    while at + 1 < present.len() {
        let run = views.faulty_run(&present, at);
        run.iter().for_each(|&view| is_faulty[view] = true);
        at += if run.first() == present.first() { 1 } else { 1 + run.len() };
    }
    let mut faulty: Vec<_> =
        zip(order, is_faulty).filter(|view| view.1).map(|view| view.0).collect();
    faulty.sort_unstable();
    // If so many are faulty, there are no good ones to go by.
    if 2 * faulty.len() > count { Vec::new() } else { faulty }
}

/// Whether the last view of a whole turn is the first one again, and not a step short of it.
pub(in crate::ct) fn last_repeats_first(sinogram: ArrayView2<f32>) -> bool {
    let Some(last) = Some(sinogram.nrows() - 1).filter(|&last| last >= MIN_VIEWS) else {
        return false;
    };
    // A change of the source's level does not count.
    let change = |from: usize, to: usize| {
        let change = (&sinogram.row(to) - &sinogram.row(from)).insert_axis(Axis(0));
        let change = narrowed(change.view(), 4 * BINS).remove_axis(Axis(0));
        &change - mean(change.iter().copied()).unwrap_or(0.0)
    };
    let dot = |a: &Array1<f32>, b: &Array1<f32>| mean(zip(a, b).map(|(a, b)| a * b)).unwrap_or(0.0);
    // The trend shares no view, and so no noise, with the changes that it measures.
    let gap = change(last, 0);
    let trend =
        (3..=3 + last / 120).fold(change(last - 2, 2), |sum, by| sum + change(last - by, by));
    let (in_gap, in_wider_gap) = (dot(&gap, &trend), dot(&change(last - 1, 1), &trend));
    let (step, terms) = (0.5 * (in_wider_gap - in_gap), gap * trend);
    let error = (dot(&terms, &terms) / terms.len() as f32).sqrt();
    in_gap < 0.4 * step && step - in_gap > REPEAT_SIGNIFICANCE * error
}

/// In order of angle.
struct Views {
    narrow: Array2<f32>,
    /// NaN for a view that is missing altogether.
    means: Vec<f32>,
    /// From each view to the next.
    steps: Vec<f32>,
    contrast: f32,
    is_dense: bool,
}

impl Views {
    fn new(narrow: Array2<f32>, step: f64) -> Self {
        let level = |view: ndarray::ArrayView1<f32>| mean(view.iter().copied()).unwrap_or(f32::NAN);
        let means: Vec<_> = narrow.outer_iter().map(level).collect();
        let contrasts = zip(narrow.outer_iter(), &means)
            .map(|(view, m)| level((&view - *m).pow2().view()).sqrt());
        let contrast = median(contrasts).unwrap_or(0.0);
        let mut views =
            Self { narrow, means, steps: Vec::new(), contrast, is_dense: step <= DENSE_STEP };
        views.steps = (1..views.means.len()).map(|view| views.distance(view - 1, view)).collect();
        views
    }

    /// A change of the source's level does not count.
    fn distance(&self, a: usize, b: usize) -> f32 {
        let shift = self.means[a] - self.means[b];
        let gaps =
            zip(self.narrow.row(a), self.narrow.row(b)).map(|(a, b)| (a - b - shift).powi(2));
        mean(gaps).map_or(f32::NAN, f32::sqrt)
    }

    fn is_jump(&self, from: usize, to: usize) -> bool {
        // The steps within a faulty run are no measure, so the quieter side decides.
        let side =
            |steps: &[f32]| quantile(steps.iter().copied(), 0.75).filter(|_| steps.len() >= 4);
        let before = side(&self.steps[from.saturating_sub(12)..from]);
        let after = side(&self.steps[to..self.steps.len().min(to + 12)]);
        let usual = before.into_iter().chain(after).chain(median(self.steps.iter().copied()));
        let usual = median(usual).unwrap_or(f32::NAN);
        let other_sum = (self.means[from] - self.means[to]).abs() > LEAST_JUMP * self.contrast;
        let factor = if other_sum && !self.is_dense { 0.5 * JUMP } else { JUMP };
        self.distance(from, to) > (factor * usual).max(LEAST_JUMP * self.contrast)
            && (self.is_dense || other_sum)
    }

    /// The faulty views that a jump after `present[at]` shows: those up to where the scan is back on
    /// its course, or else the few that lie between the jump and an end.
    fn faulty_run<'a>(&self, present: &'a [usize], at: usize) -> &'a [usize] {
        let (before, after) = present.split_at(at + 1);
        let (good, longest, at_end) = (present[at], present.len() / 8, (present.len() / 32).max(1));
        if !self.is_jump(good, after[0]) {
            return &[];
        }
        let jump = self.distance(good, after[0]);
        let is_back = |&run: &usize| {
            let leap = self.distance(after[run - 1], after[run]);
            self.distance(good, after[run]) < 0.6 * jump.min(leap)
        };
        match (1..after.len().min(longest + 1)).find(is_back) {
            Some(run) => &after[..run],
            None if before.len() <= at_end => before,
            None if after.len() <= at_end => after,
            None => &[],
        }
    }
}
