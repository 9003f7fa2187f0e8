//! What the brightest parts of a scan say: whether it holds counts, where a collimator shades it, and
//! whether the detector was saturated.

use std::ops::Range;

use ndarray::{ArrayView1, ArrayView2, ArrayView3, Axis, s};

use crate::ct::analysis::statistics::{mean, median, narrowed, quantile};

/// The width at which a sinogram's outline is examined.
const COLUMNS: usize = 64;
/// As shares of the sinogram's range: how far under the top the open beam may lie, and how far it may
/// vary between views. Whole numbers have not been divided by a flat, and may be more uneven.
const OPEN_BEAM: [f32; 2] = [0.12, 0.05];
const UNEVEN_BEAM: [f32; 2] = [0.35, 0.2];
/// How far it may rise or fall over the last sixteenth of the detector.
const OPEN_BEAM_RISE: f32 = 0.04;
/// A collimator's shadow is deeper than this line integral, and covers under this share of the width
/// at each end.
const SHADOW_DEPTH: f32 = 1.2;
const WIDEST_SHADOW: usize = 4;
/// Past its edge, which takes at most this share of the width, the beam is within this of the air.
const WIDEST_PENUMBRA: usize = 20;
const AIR_TOLERANCE: f32 = 0.05;
/// A detector is saturated if this share of the samples has its highest count.
const SATURATED_SHARE: f64 = 0.01;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Counts {
    Likely,
    Plain,
}

/// Counts are highest where the rays miss the sample, and line integrals lowest. `None` is for those.
pub(super) fn are_counts(sinogram: ArrayView2<f32>) -> Option<Counts> {
    let few = sinogram.slice(s![..;sinogram.nrows().div_ceil(COLUMNS), ..]);
    let lit = lit_bins(few.mapv(|count| -count.max(f32::MIN_POSITIVE).ln()).view());
    // Line integrals have dark ends too, but what lies inside those is not level.
    let narrow = narrowed(few.slice(s![.., lit]), COLUMNS);
    let [low, high] = [0.01, 0.99].map(|share| quantile(narrow.iter().copied(), share));
    let (low, high, last) =
        (low?, high?, narrow.ncols().checked_sub(1).filter(|&last| last >= 15)?);
    let (range, average) = (high - low, mean(narrow.iter().copied())?);
    let brighter = |view: ArrayView1<f32>| match view[0] > view[last] {
        true => [view[0], view[0] - view[1]],
        false => [view[last], view[last] - view[last - 1]],
    };
    let ends: Vec<_> = narrow.outer_iter().map(brighter).collect();
    let [dim, end, bright] =
        [0.3, 0.5, 0.9].map(|share| quantile(ends.iter().map(|end| end[0]), share));
    let (dim, end, bright) = (dim?, end?, bright?);
    if low < 0.0 || end <= average + 0.05 * range {
        return None;
    }
    let is_open_beam =
        |[dip, variation]: [f32; 2]| end > high - dip * range && bright - dim < variation * range;
    let is_level =
        median(ends.iter().map(|end| end[1]))?.abs() < OPEN_BEAM_RISE * range * 16.0 / last as f32;
    // On an offset detector, line integrals too are highest at one end. They are 0 at the other.
    let is_lit = |end: usize| {
        median(few.column(end).iter().copied()).is_some_and(|count| count > 0.01 * range)
    };
    let are_lit = is_lit(0) && is_lit(few.ncols() - 1);
    let are_whole = high > 100.0 && few.iter().all(|count| count.fract() == 0.0);
    let stands_out = |share: f32| are_lit && dim > average + share * range;
    let is_plain = (is_open_beam(OPEN_BEAM) && is_level && are_lit)
        || (are_whole && (is_open_beam(UNEVEN_BEAM) || stands_out(0.3)));
    is_plain.then_some(Counts::Plain).or(stands_out(0.2).then_some(Counts::Likely))
}

/// The bins between a collimator's shadows, in the logarithm of counts. A shadow is deep in all views,
/// and gives way to level air within a few bins.
pub(super) fn lit_bins(lines: ArrayView2<f32>) -> Range<usize> {
    between_shadows(lines, SHADOW_DEPTH)
}

/// The rows between them, in a frame of counts. A wide stand can be dark too, so they must be darker.
pub(super) fn lit_rows(frame: ArrayView2<f32>) -> Range<usize> {
    let least_line_integral = |row: ArrayView1<f32>| {
        -quantile(row.iter().copied(), 0.98).unwrap_or(0.0).max(f32::MIN_POSITIVE).ln()
    };
    let lines = frame.map_axis(Axis(1), least_line_integral).insert_axis(Axis(0));
    between_shadows(lines.view(), 2.0 * SHADOW_DEPTH)
}

fn between_shadows(lines: ArrayView2<f32>, depth: f32) -> Range<usize> {
    let (bins, few) = (lines.ncols(), lines.slice(s![..;lines.nrows().div_ceil(COLUMNS), ..]));
    let penumbra = (bins / WIDEST_PENUMBRA).max(2);
    let shaded = |way: isize| {
        let end = few.slice(s![.., ..;way]);
        let brightest =
            |bin: usize| quantile(end.column(bin).iter().copied(), 0.25).unwrap_or(f32::MAX);
        let air = quantile(narrowed(few, COLUMNS), 0.05)?;
        let edge = (0..bins / WIDEST_SHADOW)
            .find(|&bin| brightest(bin) < air + depth)
            .filter(|&edge| edge > 0)?;
        let inside = median((edge..bins.min(edge + 2 * penumbra)).map(brightest))?;
        let lit = (edge..=edge + penumbra).find(|&bin| brightest(bin) < inside + AIR_TOLERANCE)?;
        let is_level = |bin: usize| (brightest(bin) - inside).abs() < 2.0 * AIR_TOLERANCE;
        (inside < air + 4.0 * AIR_TOLERANCE && (lit..bins.min(lit + 2)).all(is_level))
            .then_some(lit)
    };
    shaded(1).unwrap_or(0)..bins - shaded(-1).unwrap_or(0)
}

/// The count at which the detector clips, if much of the scan [slice, view, bin] is there.
pub(super) fn saturation(counts: ArrayView3<f32>) -> Option<f32> {
    let few = counts.slice(s![.., ..;counts.len_of(Axis(1)).div_ceil(COLUMNS), ..]);
    let top = few.fold(0.0, |top: f32, &count| top.max(count));
    let share = few.iter().filter(|&&count| count == top).count() as f64 / few.len() as f64;
    // Simulated air is all at the top too. So the top must be a converter's, or the rest noisy.
    let is_full_scale =
        top >= 255.0 && (top + 1.0).log2().ceil().exp2() - top <= 1.0 + top / 4000.0;
    let roughness = few
        .windows((1, 2, 4))
        .into_iter()
        .filter(|patch| patch.iter().all(|&count| count < top))
        .map(|patch| {
            let third_difference = |view| {
                patch[[0, view, 0]]
                    - 3.0 * (patch[[0, view, 1]] - patch[[0, view, 2]])
                    - patch[[0, view, 3]]
            };
            (third_difference(0) - third_difference(1)).abs() / patch[[0, 0, 0]].sqrt()
        });
    let is_noisy = || {
        top.fract() == 0.0
            && few.len_of(Axis(2)) >= 64
            && quantile(roughness, 0.25).is_some_and(|roughness| roughness > 1.0)
    };
    (share > SATURATED_SHARE && (is_full_scale || is_noisy())).then_some(top)
}
