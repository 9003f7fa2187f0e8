//! From a detector's counts to line integrals.

use std::iter::zip;

use ndarray::{Array2, ArrayView2, s};

use super::flats::{Drift, average};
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
    for mut view in sinogram.outer_iter_mut() {
        for (sample, (&open, dark)) in zip(&mut view, zip(&open, &dark)) {
            let passed = *sample - dark;
            *sample = if open > 0.0 && passed > 0.0 { (open / passed).ln() } else { f32::NAN };
        }
    }
    if let Some(drift) = flats.and_then(|flats| Drift::of(flats, &open, &dark)) {
        drift.correct(sinogram);
    }
}

/// Stray photons that strike the sensor itself light up a pixel or two in a single view.
pub(super) fn drop_zingers(sinogram: &mut Array2<f32>) {
    let least = (ZINGER_NOISES * noise(sinogram.view()).unwrap_or(0.0)).max(FAINTEST_ZINGER);
    let (views, bins) = sinogram.dim();
    let mut zingers = Vec::new();
    for (view, row) in sinogram.outer_iter().enumerate() {
        let [before, after] = [view.saturating_sub(1), (view + 1).min(views - 1)];
        let (above, below) = (sinogram.row(before), sinogram.row(after));
        for (bin, &sample) in row.iter().enumerate() {
            if sample + least < above[bin].max(below[bin]) {
                let patch = s![before..=after, bin.saturating_sub(1)..bins.min(bin + 2)];
                if stands_out(sample, sinogram.slice(patch), least) {
                    zingers.push((view, bin));
                }
            }
        }
    }
    zingers.into_iter().for_each(|place| sinogram[place] = f32::NAN);
}

/// Whether a sample lies far under its patch, leaving aside one more as low and the highest.
fn stands_out(sample: f32, patch: ArrayView2<f32>, least: f32) -> bool {
    let mut patch: Vec<f32> = patch.iter().copied().filter(|value| value.is_finite()).collect();
    patch.sort_unstable_by(f32::total_cmp);
    let [_, _, low, .., high, _] = patch[..] else { return false };
    low - sample > least + ZINGER_RANGES * (high - low)
}
