//! Stripes that stand out alone throughout the scan, found by their sharp sides.

use ndarray::{Array1, Axis};

use super::spans::{Spans, at_mirror, column_medians};
use crate::ct::analysis::columns::sorted;
use crate::ct::analysis::statistics::median;

/// A side is this many standard errors high, and this share of the projection's depth more.
const SIGNIFICANCE: f32 = 5.0;
const LEAST_STEP: f32 = 0.002;
/// Four fifths of the spans show this share of it, or this share if it is steady.
const AGREEMENT: f32 = 0.35;
const STEADY: f32 = 0.85;
/// A step is the sample's if its mirror image has this share of it.
const MIRRORED: f32 = 0.4;
/// The widest band, in bins.
const WIDEST: usize = 32;
/// A step with no other side, as between two modules, must be this many times more significant.
const UNPAIRED: f32 = 2.5;

/// What to subtract from each column, if anything.
pub(super) fn find(spans: &Spans, center: f64, depth: f32) -> Option<Array1<f32>> {
    let (steps, (count, bins)) = (sorted(spans.steps()), spans.0.dim());
    let typical = steps.row(count / 2);
    let scatter = 1.86 / (count as f32).sqrt() * column_medians((&steps - &typical).abs());
    let pattern = 1.48 * median(typical.iter().map(|step| step.abs()))?;
    let least = |at: usize| SIGNIFICANCE * scatter[at].max(pattern) + LEAST_STEP * depth;
    let agreement = |at: usize| {
        steps[[if typical[at] > 0.0 { count / 5 } else { count - 1 - count / 5 }, at]] / typical[at]
    };
    let is_clear = |&at: &usize| typical[at].abs() > least(at) && agreement(at) > AGREEMENT;
    let mirrored = |at: usize| {
        // The sample's edge is about as steady on one side as on the other.
        let rank = if agreement(at) > STEADY { count / 2 } else { count / 4 };
        let opposite = if typical[at] > 0.0 {
            -&steps.row(rank)
        } else {
            steps.row(count - 1 - rank).to_owned()
        };
        at_mirror(opposite.view(), at as f64, 0.0, center - 0.5)
            .map(|twin| twin / typical[at].abs())
    };
    let (of_sample, mut sides): (Vec<_>, Vec<_>) = (0..bins - 1)
        .filter(is_clear)
        .partition(|&at| mirrored(at).is_some_and(|share| share > MIRRORED));
    sides.retain(|&at| of_sample.iter().all(|edge| edge.abs_diff(at) > 2));

    let mut offsets = None;
    for band in sides.chunk_by(|a, b| b - a <= WIDEST) {
        // A side may fall within a bin, which shares it between two steps.
        let step = |at: usize| {
            if band.iter().any(|side| side.abs_diff(at) <= 1) { typical[at] } else { 0.0 }
        };
        let mut staircase = Array1::from_iter([0.0].into_iter().chain((0..bins - 1).map(step)));
        staircase.accumulate_axis_inplace(Axis(0), |&before, level| *level += before);
        let (first, last, gap) = (band[0], band[band.len() - 1], staircase[bins - 1]);
        let is_closed =
            gap.abs() < 0.5 * staircase.fold(0.0, |most: f32, level| most.max(level.abs()));
        let is_sure =
            |&at: &usize| typical[at].abs() > UNPAIRED * least(at) && mirrored(at).is_some();
        if !is_closed && !band.iter().any(is_sure) {
            continue;
        }
        // What the sides leave over is spread across the band, or else far enough to draw no ring.
        let fade = if is_closed { 0.5 } else { bins as f32 / 8.0 };
        let share = |bin: usize| {
            ((bin as f32 - first as f32 - 0.5 + fade) / ((last - first) as f32 + 2.0 * fade))
                .clamp(0.0, 1.0)
        };
        let band = staircase - gap * Array1::from_shape_fn(bins, share);
        *offsets.get_or_insert_with(|| Array1::zeros(bins)) += &band;
    }
    offsets
}
