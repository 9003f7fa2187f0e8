//! The fixed pattern of a detector whose every pixel is a little off.
//!
//! The spans are split into octaves of detail. In each, a Wiener filter weighs the pattern's power
//! against that of the sample, which shows where the spans disagree and where the mirror image is strong.

use ndarray::{Array1, Array2, Axis, s};

use super::spans::Spans;
use crate::ct::analysis::statistics::{median, quantile, smoothed};

/// The most octaves, and the fewest bins that the coarsest has for each of its steps.
const OCTAVES: usize = 7;
const BINS_PER_STEP: usize = 16;
/// The median and the third decile of the square of a standard normal value.
const MEDIAN_SQUARE: f32 = 0.455;
const LOW_SQUARE: f32 = 0.148;
/// A pattern's power is 1 + this/√bins times what photon noise explains, or more.
const SIGNIFICANCE: f32 = 20.0;
/// A fainter one than this share of the projection's depth draws no rings.
const FAINTEST: f32 = 3e-4;
/// The pattern's power grows by at most this factor from one octave to the next. The sample's does more.
const GROWTH: f32 = 3.0;
/// In each octave, the pattern must outweigh the moving sample by this factor.
const DOMINANCE: [f32; OCTAVES] = [0.0, 0.0, 1.0, 4.0, 4.0, 4.0, 4.0];
/// In so many octaves, a stronger blemish counts if it has this many times the power of its mirror image.
const BLEMISH_OCTAVES: usize = 4;
const BLEMISH_RATIO: f32 = 4.0;
/// With this many flats, their noise is faint enough to pass for that of a sound detector.
const ENOUGH_FLATS: usize = 16;

/// The variance that the flats add to a column's mean, over that of the views.
pub(super) fn flat_noise(views: usize, flats: usize) -> f32 {
    if flats >= ENOUGH_FLATS { views as f32 / flats as f32 } else { 0.0 }
}

/// What to subtract from each column, if there is a pattern.
pub(super) fn find(
    Spans(mut spans): Spans,
    center: f64,
    depth: f32,
    flat_noise: f32,
) -> Option<Array1<f32>> {
    let (count, bins) = spans.dim();
    let (mut offsets, mut ceiling) = (Array1::zeros(bins), f32::MAX);
    for octave in (0..OCTAVES).take_while(|octave| bins >= BINS_PER_STEP << octave) {
        let coarser = low_pass(&spans, 1 << octave);
        let details = std::mem::replace(&mut spans, coarser) - &spans;
        let local = |power: Array1<f32>| Array1::from(smoothed(&power.to_vec(), (3 << octave) / 2));
        let detail = details.mean_axis(Axis(0))?;
        let moving =
            local((&details - &detail).pow2().sum_axis(Axis(0)) / (count * (count - 1)) as f32);
        let unpaired = |bin: usize| match mirrored(&detail, bin, center) {
            Some(twin) => 0.5 * (detail[bin] - twin).powi(2),
            None => detail[bin].powi(2),
        };
        let (squares, unpaired) = (detail.pow2(), Array1::from_shape_fn(bins, unpaired));
        if octave == 0 && !shows_pattern(&squares, &unpaired, &moving, depth, flat_noise)? {
            return None;
        }
        let total = median(squares.to_vec())?.min(1.3 * median(unpaired)?) / MEDIAN_SQUARE;
        let usual_moving = median(moving.to_vec())?;
        if total < DOMINANCE[octave] * usual_moving {
            break;
        }
        let total = total.min(ceiling);
        ceiling = GROWTH * total;

        let (pattern, power) = ((total - usual_moving).max(0.25 * total), local(squares));
        let peaks = Array1::from_shape_fn(bins, |bin| {
            power
                .slice(s![bin.saturating_sub(2)..bins.min(bin + 3)])
                .fold(0.0_f32, |most, &x| most.max(x))
        });
        for bin in 0..bins {
            let twin = mirrored(&peaks, bin, center).unwrap_or(power[bin]);
            let blemish = power[bin] - BLEMISH_RATIO * twin.max(2.0 * moving[bin]);
            let fault = pattern + if octave < BLEMISH_OCTAVES { blemish.max(0.0) } else { 0.0 };
            let sample = moving[bin] + 2.0 * (power[bin].min(twin) - 2.5 * total).max(0.0);
            offsets[bin] += detail[bin] * fault / (fault + sample + f32::MIN_POSITIVE);
        }
    }
    Some(offsets)
}

/// Whether most columns of the finest octave differ by more than noise and a round sample explain.
fn shows_pattern(
    squares: &Array1<f32>,
    unpaired: &Array1<f32>,
    moving: &Array1<f32>,
    depth: f32,
    flat_noise: f32,
) -> Option<bool> {
    let bins = squares.len();
    // The quietest columns are in the air, where the views are as noisy as the flats.
    let of_flats =
        flat_noise * quantile(moving.to_vec(), 0.25)? + (1e-3 * FAINTEST * depth).powi(2);
    let own = || (0..bins).map(|bin| squares[bin].min(9.0 * unpaired[bin]));
    let ratio =
        median(own().zip(moving).map(|(own, moving)| own / (moving + of_flats)))? / MEDIAN_SQUARE;
    let is_visible = quantile(own(), 0.3)? / LOW_SQUARE > (FAINTEST * depth).powi(2);
    Some(is_visible && ratio > 1.0 + SIGNIFICANCE / (bins as f32).sqrt())
}

/// A filter that keeps cubics, with its taps so many bins apart. The ends are reflected through a point.
fn low_pass(spans: &Array2<f32>, step: usize) -> Array2<f32> {
    let (bins, reach) = (spans.ncols(), 2 * step);
    let padded = Array2::from_shape_fn((spans.nrows(), bins + 2 * reach), |(span, at)| {
        let end = at.clamp(reach, reach + bins - 1);
        2.0 * spans[[span, end - reach]]
            - spans[[span, if end == at { at } else { 2 * end - at } - reach]]
    });
    let mut smooth = Array2::zeros(spans.dim());
    for (tap, weight) in [-1.0, 4.0, 10.0, 4.0, -1.0].into_iter().enumerate() {
        smooth.scaled_add(weight / 16.0, &padded.slice(s![.., tap * step..tap * step + bins]));
    }
    smooth
}

/// The value across the axis from a bin, if that is on the detector.
fn mirrored(values: &Array1<f32>, bin: usize, center: f64) -> Option<f32> {
    let mirror = Some(2.0 * center - bin as f64).filter(|&mirror| mirror >= 0.0)?;
    let (before, after) = (values.get(mirror as usize)?, values.get(mirror.ceil() as usize)?);
    Some(before + (after - before) * mirror.fract() as f32)
}
