//! Stripes that last for part of the scan.
//!
//! Such a stripe has two sharp sides of equal height, which stay in their columns for longer than a
//! small feature of the sample lingers at the end of its swing.

use std::iter::zip;
use std::ops::Range;

use ndarray::{Array1, Array2, ArrayView2, Axis, s};

use super::spans::{Spans, at_mirror, column_medians, median_filter};
use crate::ct::analysis::statistics::{MEDIAN_STEP, median, quantile};

/// The spans among which a stripe is sought, and the fewest that it lasts.
const SPANS: usize = 32;
const SHORTEST: usize = 3;
/// The widest stripe, in bins.
const WIDEST: usize = 16;
/// A side is this many times the noise of one span, and the whole stripe this many standard errors.
const SIDE_SIGNIFICANCE: f32 = 1.5;
const SIGNIFICANCE: f32 = 8.0;
/// The least height, as a share of the projection's depth.
const LEAST_HEIGHT: f32 = 0.01;
/// A feature stays within this many bins of the end of its swing while it passes for a stripe.
const LINGERING: f64 = 1.2;
/// It is sought up to this many bins away in the spans before and after.
const APPROACH: isize = 4;
/// How good a stripe must be, and how good if it has a mirror image.
const LEAST_QUALITY: Quality = Quality { unevenness: 0.55, blur: 0.4, duration: 1.0 };
const LEAST_QUALITY_IF_MIRRORED: Quality = Quality { unevenness: 0.25, blur: 0.15, duration: 1.5 };

pub(super) struct PartialStripe {
    pub bins: Range<usize>,
    /// One for each view.
    pub offsets: Array1<f32>,
}

struct Quality {
    /// How far the sides vary, and how much of a step lies beside them, as shares of the height.
    unevenness: f32,
    blur: f32,
    /// Over the time that a feature lingers there.
    duration: f64,
}

struct Evidence {
    /// See [`Spans::steps`].
    steps: Array2<f32>,
    noise: Array1<f32>,
    /// For each step, the most that it rises and falls throughout any [`SHORTEST`] spans.
    sustained: [Array1<f32>; 2],
    center: f64,
    arc: f64,
    depth: f32,
}

pub(super) fn find(
    sinogram: ArrayView2<f32>,
    center: f64,
    arc: f64,
    depth: f32,
) -> Vec<PartialStripe> {
    let steps = Spans::of(sinogram, SPANS).steps();
    if steps.nrows() <= 2 * SHORTEST {
        return Vec::new();
    }
    let changes = column_medians((&steps.slice(s![1.., ..]) - &steps.slice(s![..-1, ..])).abs());
    let noise = median_filter(changes.view(), 4) / MEDIAN_STEP + 0.05 * LEAST_HEIGHT * depth;
    let sustained = [1.0, -1.0].map(|sign| sustained((sign * &steps).view()));
    let evidence = Evidence { steps, noise, sustained, center, arc, depth };

    let (count, mut found) = (evidence.noise.len(), Vec::new());
    for (way, sign) in [(0, 1.0), (1, -1.0)] {
        let least =
            |at: usize| (SIDE_SIGNIFICANCE * evidence.noise[at]).max(0.5 * LEAST_HEIGHT * depth);
        let is_side = |way: usize, at: usize| evidence.sustained[way][at] > least(at);
        for left in (0..count).filter(|&at| is_side(way, at)) {
            let rights =
                (left + 1..count.min(left + WIDEST + 1)).filter(|&at| is_side(1 - way, at));
            found.extend(
                rights.filter_map(|right| Some((evidence.weigh(left, right, sign)?, left, right))),
            );
        }
    }
    found.sort_by(|(a, ..), (b, ..)| b.0.total_cmp(&a.0));
    let mut stripes: Vec<PartialStripe> = Vec::new();
    for ((_, height), left, right) in found {
        let sides = [left + 1, right + 1];
        if !stripes
            .iter()
            .any(|other| sides.contains(&other.bins.start) || sides.contains(&other.bins.end))
        {
            stripes.push(follow(sinogram, left + 1..right + 1, height));
        }
    }
    stripes
}

impl Evidence {
    /// The significance and the height of the stripe between two steps, if there is one.
    fn weigh(&self, left: usize, right: usize, sign: f32) -> Option<(f32, f32)> {
        let (up, down) = (sign * &self.steps.column(left), -sign * &self.steps.column(right));
        let lesser = Array1::from_iter(zip(&up, &down).map(|(up, down)| up.min(*down)));
        let (top, noise) = (
            sustained(lesser.view().insert_axis(Axis(1)))[0],
            self.noise[left].max(self.noise[right]),
        );
        if top < SIDE_SIGNIFICANCE * noise {
            return None;
        }
        let (run, spans) =
            (best_run(lesser.iter().map(|side| (side / top).clamp(0.0, 1.0) - 0.5)), up.len());
        let level = |span: usize| 0.5 * (up[span] + down[span]);
        let height = median(run.clone().map(level))?;
        // It may come back, but it is absent from some of the other spans.
        let elsewhere = quantile((0..spans).filter(|span| !run.contains(span)).map(level), 0.3)?;
        let significance = height / noise * (run.len() as f32).sqrt();
        let is_partial =
            (SHORTEST..=spans - spans / 8).contains(&run.len()) && elsewhere.abs() < 0.3 * height;
        if !is_partial || significance < SIGNIFICANCE || height < LEAST_HEIGHT * self.depth {
            return None;
        }

        if self.passes_through(&run, [left, right], sign * height) {
            return None;
        }

        let beside = [left.wrapping_sub(1), left + 1, right - 1, right + 1];
        let beside =
            beside.into_iter().filter(|&at| at < self.noise.len() && at != left && at != right);
        let spill = |at: usize| {
            median(self.steps.slice(s![run.clone(), at]).iter().copied()).map_or(0.0, f32::abs)
        };
        let middle = 0.5 * (left + right) as f64;
        let radius = (middle + 0.5 - self.center).abs() + 0.1;
        let lingering = 2.0 * (1.0 - LINGERING / radius).max(-1.0).acos().to_degrees();
        let quality = Quality {
            unevenness: median(
                run.clone().map(|span| (up[span] - height).hypot(down[span] - height)),
            )? / height,
            blur: beside.map(spill).fold(0.0, f32::max) / height,
            duration: self.arc * run.len() as f64 / spans as f64 / lingering,
        };
        let twin = |steps: &Array1<f32>| {
            at_mirror(steps.view(), middle, 0.5 * (right - left) as f64, self.center - 0.5)
        };
        let is_mirrored = self.sustained.iter().filter_map(twin).any(|twin| twin > 0.5 * height);
        let needed = if is_mirrored { LEAST_QUALITY_IF_MIRRORED } else { LEAST_QUALITY };
        (quality.unevenness < needed.unevenness
            && quality.blur < needed.blur
            && quality.duration > needed.duration)
            .then_some((significance, sign * height))
    }

    /// Whether the two sides come from nearer the axis before a `run` of spans, and go back after it.
    /// A feature of the sample does so at the end of its swing.
    fn passes_through(&self, run: &Range<usize>, sides: [usize; 2], height: f32) -> bool {
        let inward = if (sides[0] as f64) < self.center { 1 } else { -1 };
        let shows_in = |span: usize| {
            (1..=APPROACH).any(|bins| {
                let step =
                    |side: usize| self.steps.get((span, side.wrapping_add_signed(inward * bins)));
                let pair = step(sides[0]).zip(step(sides[1]));
                pair.is_some_and(|(up, down)| (up / height).min(-down / height) > 0.4)
            })
        };
        let neighbours =
            [run.start.saturating_sub(2)..run.start, run.end..self.steps.nrows().min(run.end + 2)];
        neighbours.into_iter().all(|mut spans| spans.is_empty() || spans.any(shows_in))
    }
}

/// Follows a stripe from view to view, so that it may come and go abruptly or slowly.
fn follow(sinogram: ArrayView2<f32>, bins: Range<usize>, height: f32) -> PartialStripe {
    let Range { start, end } = bins;
    let presence = sinogram.map_axis(Axis(1), |view| {
        let share = 0.5 * (view[start] - view[start - 1] + view[end - 1] - view[end]) / height;
        if share.is_finite() { share.clamp(0.0, 1.0) } else { 0.5 }
    });
    let presence = median_filter(presence.view(), (sinogram.nrows() / 24).clamp(5, 20));
    PartialStripe {
        bins,
        offsets: presence.mapv(|share| height * (2.0 * share - 0.5).clamp(0.0, 1.0)),
    }
}

/// For each column, the highest value that it keeps to for [`SHORTEST`] rows.
fn sustained(values: ArrayView2<f32>) -> Array1<f32> {
    let mut highest = Array1::from_elem(values.ncols(), f32::MIN);
    for rows in values.axis_windows(Axis(0), SHORTEST) {
        let lowest = rows.fold_axis(Axis(0), f32::MAX, |lowest, value| lowest.min(*value));
        highest.zip_mut_with(&lowest, |highest, lowest| *highest = highest.max(*lowest));
    }
    highest
}

/// The run with the greatest sum.
fn best_run(values: impl Iterator<Item = f32>) -> Range<usize> {
    let (mut best, mut start, mut sum) = ((0.0, 0..0), 0, 0.0);
    for (at, value) in values.enumerate() {
        if sum <= 0.0 {
            (start, sum) = (at, 0.0);
        }
        sum += value;
        if sum > best.0 {
            best = (sum, start..at + 1);
        }
    }
    best.1
}
