//! Columns whose gain jumps during the scan.
//!
//! A feature of the object drifts into a column and out again. A fault sets in from one view to the
//! next, and then holds its level.

use std::iter::zip;
use std::ops::Range;

use ndarray::Array2;

use crate::ct::analysis::statistics::{MEDIAN_STEP, median, quantile};

/// A column is compared with the pairs that lie this far off, so a stripe may be three bins wide.
const PAIRS: [usize; 3] = [2, 3, 4];
/// The views each side over which a jump is sought: a twelfth of the scan, and at least so many.
const WINDOW: usize = 12;
/// A jump shows this share of its size within this many views each side.
const ABRUPT: (f32, usize) = (0.65, 4);
/// The least jump, in standard deviations of a sample.
const LEAST_JUMP: f32 = 2.5;

pub(super) struct PartialStripe {
    pub bin: usize,
    pub views: Range<usize>,
    /// From the part of the column that lies closest to its neighbours.
    pub offset: f32,
}

/// A stretch of a column, its level, and the scatter about that.
type Part = (Range<usize>, f32, f32);

/// In [bin, view].
pub(super) fn find(columns: &Array2<f32>) -> Vec<PartialStripe> {
    let ((bins, views), reach) = (columns.dim(), PAIRS[2]);
    let (window, mut stripes) = (WINDOW.max(views / 12), Vec::new());
    let row = |bin: usize| columns.row(bin).to_slice().expect("a column is contiguous");
    for bin in (reach..bins.saturating_sub(reach)).filter(|_| views >= 4 * window) {
        let parts = steady_parts(
            &excess(row(bin), PAIRS.map(|gap| [row(bin - gap), row(bin + gap)])),
            window,
        );
        let base = parts.iter().map(|part| part.1).min_by(|a, b| a.abs().total_cmp(&b.abs()));
        let stripe =
            |(views, level)| PartialStripe { bin, views, offset: level - base.unwrap_or(0.0) };
        stripes.extend(parts.into_iter().map(stripe));
    }
    stripes
}

/// A column less the median of its pairs' means.
fn excess(own: &[f32], pairs: [[&[f32]; 2]; 3]) -> Vec<f32> {
    let [a, b, c] = pairs.map(|[left, right]| zip(left, right).map(|(l, r)| 0.5 * (l + r)));
    zip(zip(own, a), zip(b, c))
        .map(|((own, a), (b, c))| own - a.min(b).max(a.max(b).min(c)))
        .collect()
}

/// The stretches between a column's jumps, each with its level. With no jump there are none.
fn steady_parts(excess: &[f32], window: usize) -> Vec<(Range<usize>, f32)> {
    let steps = excess.windows(2).step_by(excess.len().div_ceil(128));
    let noise = median(steps.map(|pair| (pair[1] - pair[0]).abs())).unwrap_or(0.0) / MEDIAN_STEP;
    let mut cuts = jumps(excess, window, LEAST_JUMP * noise);
    while !cuts.is_empty() {
        let ends: Vec<_> =
            [0].into_iter().chain(cuts.iter().map(|cut| cut.0)).chain([excess.len()]).collect();
        let measure = |ends: &[usize]| {
            let part = || excess[ends[0]..ends[1]].iter().copied();
            let level = median(part()).unwrap_or(f32::NAN);
            // Three quarters of normal values lie within 1.15 standard deviations.
            let scatter =
                quantile(part().map(|x| (x - level).abs()), 0.75).unwrap_or(f32::NAN) / 1.15;
            (ends[0]..ends[1], level, scatter)
        };
        let parts: Vec<_> = ends.windows(2).map(measure).collect();
        let holds = |&(&(_, jump), pair): &(&(usize, f32), &[Part])| {
            let is_steady = |(views, _, scatter): &Part| {
                // A passing feature of the object can look like a short part between two jumps.
                let is_inner = views.start > 0 && views.end < excess.len();
                2 * views.len() >= (3 + usize::from(is_inner)) * window
                    && *scatter < 1.3 * noise + 0.08 * jump.abs()
            };
            (0.75..1.33).contains(&((pair[1].1 - pair[0].1) / jump)) && pair.iter().all(is_steady)
        };
        let held: Vec<_> =
            cuts.iter().zip(parts.windows(2)).filter(holds).map(|(&cut, _)| cut).collect();
        if held.len() == cuts.len() {
            return parts.into_iter().map(|(views, level, _)| (views, level)).collect();
        }
        cuts = held;
    }
    Vec::new()
}

/// The first view after each abrupt change of level, and the change.
fn jumps(excess: &[f32], window: usize, least: f32) -> Vec<(usize, f32)> {
    let (mut sums, mut sum, mut last) = (vec![0.0; excess.len() + 1], 0.0, 0.0);
    for (out, &value) in zip(&mut sums[1..], excess) {
        last = if value.is_finite() { value } else { last };
        sum += f64::from(last);
        *out = sum;
    }
    // Most columns have none, which this finds several views at a time.
    let changes = zip(&sums, zip(&sums[window..], &sums[2 * window..]));
    let enough = f64::from(least) * window as f64;
    if !changes.fold(false, |any, (a, (b, c))| any | ((c - 2.0 * b + a).abs() > enough)) {
        return Vec::new();
    }
    let change = |view: usize, over: usize| {
        (sums[view + over] - 2.0 * sums[view] + sums[view - over]) as f32 / over as f32
    };
    let views = window..excess.len() - window + 1;
    let is_largest = |view: usize, size: f32| {
        let mut near = (view + 1 - window).max(views.start)..(view + window).min(views.end);
        near.all(|other| change(other, window).abs() <= size)
    };
    let is_jump = |&(view, jump): &(usize, f32)| {
        jump.abs() > least
            && change(view, ABRUPT.1) / jump > ABRUPT.0
            && is_largest(view, jump.abs())
    };
    views.clone().map(|view| (view, change(view, window))).filter(is_jump).collect()
}
