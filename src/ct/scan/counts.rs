//! From a detector's counts to line integrals.

use std::iter::zip;

use fearless_simd::{Level, dispatch};
use ndarray::{Array2, ArrayView2, s};

use super::flats::{Drift, average};
use super::logarithm::ln;
use crate::ct::analysis::statistics::noise;

/// A zinger stands out from the samples about it by this many times the noise,
const ZINGER_NOISES: f32 = 5.0;
/// and by this many times their own range,
const ZINGER_RANGES: f32 = 2.0;
/// and is brighter by this share at the least.
const FAINTEST_ZINGER: f32 = 0.02;

/// Flats and darks are [frame, bin]. A sample that measures nothing becomes NaN. With no flat, the
/// result is off by a constant.
pub(super) fn to_line_integrals(
    sinogram: &mut Array2<f32>,
    flats: Option<ArrayView2<f32>>,
    darks: Option<ArrayView2<f32>>,
) {
    let dark = darks.map_or_else(|| vec![0.0; sinogram.ncols()], average);
    let open: Vec<_> = match flats {
        Some(flats) => zip(average(flats), &dark).map(|(flat, dark)| flat - dark).collect(),
        None => vec![1.0; dark.len()],
    };
    let samples = sinogram.as_slice_mut().expect("the layout is standard");
    dispatch!(Level::new(), _ => take_logarithms(samples, &open, &dark));
    if let Some(drift) = flats.and_then(|flats| Drift::of(flats, &open, &dark)) {
        drift.correct(sinogram);
    }
}

#[inline(always)]
fn take_logarithms(samples: &mut [f32], open: &[f32], dark: &[f32]) {
    for view in samples.chunks_exact_mut(open.len()) {
        for (sample, (&open, dark)) in zip(view, zip(open, dark)) {
            *sample = ln(if open > 0.0 { open } else { 0.0 } / (*sample - dark));
        }
    }
}

/// Stray photons that strike the sensor itself light up a pixel or two in a single view.
pub(super) fn drop_zingers(sinogram: &mut Array2<f32>) {
    let least = (ZINGER_NOISES * noise(sinogram.view()).unwrap_or(0.0)).max(FAINTEST_ZINGER);
    let (views, bins) = sinogram.dim();
    let (samples, mut zingers) = (sinogram.as_slice().expect("the layout is standard"), Vec::new());
    let mut is_suspect = vec![false; bins];
    for view in 0..views {
        let [before, after] = [view.saturating_sub(1), (view + 1).min(views - 1)];
        let lines = [before, view, after].map(|view| &samples[view * bins..][..bins]);
        if !dispatch!(Level::new(), _ => find_suspects(lines, least, &mut is_suspect)) {
            continue;
        }
        for bin in (0..bins).filter(|&bin| is_suspect[bin]) {
            let patch = s![before..=after, bin.saturating_sub(1)..bins.min(bin + 2)];
            if stands_out(lines[1][bin], sinogram.slice(patch), least) {
                zingers.push((view, bin));
            }
        }
    }
    zingers.into_iter().for_each(|place| sinogram[place] = f32::NAN);
}

/// Marks the samples of the middle view that are well under the view before or after, and under one of
/// the bins beside them. It tells whether there are any.
#[inline(always)]
fn find_suspects([before, own, after]: [&[f32]; 3], least: f32, is_suspect: &mut [bool]) -> bool {
    for (is_suspect, (&sample, (&before, &after))) in
        zip(&mut *is_suspect, zip(own, zip(before, after)))
    {
        *is_suspect = (sample + least < before) | (sample + least < after);
    }
    for (is_suspect, near) in zip(&mut is_suspect[1..], own.windows(3)) {
        *is_suspect &= !((near[0] <= near[1] + least) & (near[2] <= near[1] + least));
    }
    is_suspect.iter().fold(false, |any, &is_suspect| any | is_suspect)
}

/// Whether a sample lies far under its patch, leaving aside one more as low and the highest.
fn stands_out(sample: f32, patch: ArrayView2<f32>, least: f32) -> bool {
    let mut patch: Vec<f32> = patch.iter().copied().filter(|value| value.is_finite()).collect();
    patch.sort_unstable_by(f32::total_cmp);
    let [_, _, low, .., high, _] = patch[..] else { return false };
    low - sample > least + ZINGER_RANGES * (high - low)
}
