//! What any sinogram must satisfy, as evidence for what the user left out.

use std::iter::zip;

use ndarray::{ArrayView1, ArrayView2};

use super::statistics::{mean, median, narrowed, noise, quantile};

/// Sinograms are examined at this width.
const BINS: usize = 128;
/// How many pairs of opposite views are compared.
const PAIRS: usize = 24;
/// Opposite views of a whole turn differ by less than this share once one is mirrored.
const MIRRORED: f32 = 0.2;
/// The ends of an open arc differ by more than so many steps between views, and by more than this share
/// of the power by which distant views do, which a sample that has crept does not reach.
const OPEN_STEPS: f32 = 3.0;
const OPEN_SHARE: f32 = 0.25;

/// How much the views' sums vary, as a share of the typical sum. They are equal for an object that
/// stays in view of a parallel beam, and nearly so in a fan.
pub(in crate::ct) fn sum_variation(sinogram: ArrayView2<f32>) -> f32 {
    // The lowest values stand for the air.
    let air = quantile(narrowed(sinogram, BINS).iter().copied(), 0.02).unwrap_or(0.0);
    let sums: Vec<_> =
        sinogram.outer_iter().filter_map(|view| mean(view.iter().copied())).collect();
    let [low, middle, high] =
        [0.15, 0.5, 0.85].map(|share| quantile(sums.iter().copied(), share).unwrap_or(f32::NAN));
    (high - low) / (high.max(middle) - air)
}

/// Whether the views' sums jump about, as with faulty views. Sums over the wrong axis follow the
/// object's outline instead.
pub(in crate::ct) fn sums_jump(sinogram: ArrayView2<f32>) -> bool {
    let sums: Vec<_> =
        sinogram.outer_iter().filter_map(|view| mean(view.iter().copied())).collect();
    let path: f32 = sums.windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum();
    let [low, high] =
        [0.15, 0.85].map(|share| quantile(sums.iter().copied(), share).unwrap_or(0.0));
    path > 0.3 * sums.len() as f32 * (high - low)
}

/// Whether evenly spaced parallel views cover a whole turn, and if so whether the last repeats the
/// first. An object that looks the same from opposite sides gives no answer.
pub(in crate::ct) fn whole_turn(sinogram: ArrayView2<f32>) -> Option<bool> {
    let (narrow, count) = (narrowed(sinogram, BINS), sinogram.nrows());
    let (half, bins) = (count / 2, narrow.ncols());
    if count < 12 || bins < 16 {
        return None;
    }
    let pairs: Vec<_> = (0..count - half).step_by(half.div_ceil(PAIRS)).collect();
    let floor = 1e-4 * mean(narrow.iter().map(|b| b * b))?;
    let is_axis = |mirror: usize| {
        let (mut mirrored, mut plain) = (0.0, 0.0);
        for bin in mirror.saturating_sub(bins - 1)..bins.min(mirror + 1) {
            for &view in &pairs {
                let own = narrow[[view, bin]];
                let [across, same] =
                    [mirror - bin, bin].map(|bin| (own - narrow[[view + half, bin]]).powi(2));
                if (across + same).is_finite() {
                    (mirrored, plain) = (mirrored + across + floor, plain + same);
                }
            }
        }
        mirrored < MIRRORED * plain
    };
    (bins / 6..2 * bins - bins / 6).any(is_axis).then(|| last_repeats_first(narrow.view()))
}

/// Whether the last view is too unlike the first for the scan to be a whole turn.
pub(in crate::ct) fn is_open_ended(sinogram: ArrayView2<f32>) -> Option<bool> {
    let (narrow, count) = (narrowed(sinogram, BINS / 4), sinogram.nrows());
    // A beam that drifts changes only the mean.
    let distance = |from: usize, to: usize| {
        let change = &narrow.row(to) - &narrow.row(from);
        let level = mean(change.iter().copied())?;
        mean(change.iter().map(|b| (b - level).powi(2)))
    };
    let apart = |gap: usize| (gap..count).filter_map(move |view| distance(view - gap, view));
    let (step, far) = (quantile(apart(1), 0.9)?, median(apart(count / 4))?);
    Some(distance(count - 1, 0)? > (OPEN_STEPS.powi(2) * step).max(OPEN_SHARE * far))
}

/// The change from the last view to the first is compared with the change that one step makes there.
fn last_repeats_first(sinogram: ArrayView2<f32>) -> bool {
    let last = sinogram.nrows() - 1;
    let change = |from: usize, to: usize| &sinogram.row(to) - &sinogram.row(from);
    let dot =
        |a: ArrayView1<f32>, b: ArrayView1<f32>| mean(zip(a, b).map(|(a, b)| a * b)).unwrap_or(0.0);
    // It shares no view, and so no noise, with the changes that it measures.
    let trend = change(last - 2, 2);
    let [gap, wider] =
        [change(last, 0), change(last - 1, 1)].map(|change| dot(change.view(), trend.view()));
    // The wider gap is two steps more.
    gap < 0.25 * (wider - gap)
}

/// Whether so much of it lies below zero that no image of values from zero up can explain it.
pub(crate) fn is_largely_negative(sinogram: ArrayView2<f32>) -> bool {
    let narrow = narrowed(sinogram, BINS / 4);
    let [low, high] =
        [0.1, 0.99].map(|share| quantile(narrow.iter().copied(), share).unwrap_or(0.0));
    let steps = narrow.outer_iter().zip(narrow.outer_iter().skip(1));
    let along_views = median(steps.flat_map(|(a, b)| zip(a, b).map(|(a, b)| (a - b).abs())));
    let noise = along_views.unwrap_or(f32::MAX).min(noise(sinogram).unwrap_or(0.0));
    -low > (4.0 * noise).max(0.1 * high)
}
