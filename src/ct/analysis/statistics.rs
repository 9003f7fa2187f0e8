//! Summaries that skip missing samples and that a few wild ones do not move.

use std::iter::zip;

use ndarray::{Array2, ArrayView, ArrayView2, Axis, Dimension, Zip};

/// The median absolute difference of two samples of unit Gaussian noise.
pub(in crate::ct) const MEDIAN_STEP: f32 = 0.954;
/// Views enough to tell the noise, and the typical peak.
const NOISE_VIEWS: usize = 16;
const PEAK_VIEWS: usize = 96;

/// The value with this share of the finite ones below it, if any is finite.
pub(in crate::ct) fn quantile(values: impl IntoIterator<Item = f32>, share: f64) -> Option<f32> {
    let mut keys = finite_keys(values);
    let rank = (share * keys.len().checked_sub(1)? as f64).round() as usize;
    Some(value_of(*keys.select_nth_unstable(rank).1))
}

pub(in crate::ct) fn median(values: impl IntoIterator<Item = f32>) -> Option<f32> {
    quantile(values, 0.5)
}

pub(in crate::ct) fn count_finite<D: Dimension>(values: ArrayView<f32, D>) -> usize {
    // A narrow count vectorises twice as wide.
    let count = |chunk: &[f32]| {
        chunk.iter().map(|value| u32::from(value.is_finite())).sum::<u32>() as usize
    };
    match values.as_slice_memory_order() {
        Some(values) => values.chunks(1 << 20).map(count).sum(),
        None => values.fold(0, |count, value| count + usize::from(value.is_finite())),
    }
}

pub(in crate::ct) fn mean(values: impl IntoIterator<Item = f32>) -> Option<f32> {
    let values = values.into_iter().filter(|value| value.is_finite());
    let (sum, count) = values.fold((0.0, 0.0), |(sum, n), value| (sum + f64::from(value), n + 1.0));
    (count > 0.0).then(|| (sum / count) as f32)
}

/// The depth of a typical view's projection.
pub(in crate::ct) fn typical_peak(sinogram: ArrayView2<f32>) -> Option<f32> {
    let views = sinogram.outer_iter().step_by(sinogram.nrows().div_ceil(PEAK_VIEWS).max(1));
    median(views.filter_map(|view| top_percentile(&view.to_vec())))
}

/// As [`quantile`] at 0.99, but it ranks only the values that may be so high.
fn top_percentile(values: &[f32]) -> Option<f32> {
    const LANES: usize = 64;
    let last = count_finite(values.into()).checked_sub(1)?;
    let above = last - (0.99 * last as f64).round() as usize;
    let mut peaks = [f32::MIN; LANES];
    for chunk in values.chunks(LANES) {
        zip(&mut peaks, chunk)
            .for_each(|(peak, &x)| *peak = if x > *peak && x <= f32::MAX { x } else { *peak });
    }
    let from_top = |keys: &mut [i32]| value_of(*keys.select_nth_unstable(keys.len() - 1 - above).1);
    let least = if above < LANES { from_top(&mut finite_keys(peaks)) } else { f32::MIN };
    Some(from_top(&mut finite_keys(values.iter().copied().filter(|&value| value >= least))))
}

/// The standard deviation of a typical sample, from the steps between neighbours.
pub(in crate::ct) fn noise(sinogram: ArrayView2<f32>) -> Option<f32> {
    let views = sinogram.outer_iter().step_by(sinogram.nrows().div_ceil(NOISE_VIEWS));
    let steps =
        views.flat_map(|view| (1..view.len()).map(move |bin| (view[bin] - view[bin - 1]).abs()));
    Some(median(steps)? / MEDIAN_STEP)
}

/// Each view, twice averaged over the samples that are present within `radius`.
pub(in crate::ct) fn blurred(mut sinogram: Array2<f32>, radius: usize) -> Array2<f32> {
    let bins = sinogram.ncols();
    let mut running = vec![(0.0, 0.0); bins + 1];
    for mut view in sinogram.outer_iter_mut() {
        for _ in 0..2 {
            for (bin, &sample) in view.iter().enumerate() {
                let (sum, count) = running[bin];
                running[bin + 1] = match sample.is_finite() {
                    true => (sum + f64::from(sample), count + 1.0),
                    false => (sum, count),
                };
            }
            for (bin, sample) in view.iter_mut().enumerate() {
                let from = running[bin.saturating_sub(radius)];
                let to = running[bins.min(bin + radius + 1)];
                *sample = ((to.0 - from.0) / (to.1 - from.1)) as f32;
            }
        }
    }
    sinogram
}

/// The median of each value with up to `reach` on each side, and as many on one as on the other.
pub(in crate::ct) fn running_median(values: &[f32], reach: usize) -> Vec<f32> {
    let middle = |at: usize| {
        let reach = reach.min(at).min(values.len() - 1 - at);
        median(values[at - reach..=at + reach].iter().copied()).unwrap_or(f32::NAN)
    };
    (0..values.len()).map(middle).collect()
}

/// As [`blurred`], for one line.
pub(in crate::ct) fn smoothed(values: &[f32], radius: usize) -> Vec<f32> {
    let line = ndarray::aview1(values).insert_axis(Axis(0)).to_owned();
    blurred(line, radius).into_raw_vec_and_offset().0
}

/// With its bins averaged in groups, so that at most `bins` are left.
pub(in crate::ct) fn narrowed(sinogram: ArrayView2<f32>, bins: usize) -> Array2<f32> {
    let group = sinogram.ncols().div_ceil(bins);
    Zip::from(sinogram.exact_chunks((1, group))).map_collect(|group| {
        let plain = group.sum() / group.len() as f32;
        if plain.is_finite() { plain } else { mean(group.iter().copied()).unwrap_or(f32::NAN) }
    })
}

/// Integers in the order of the values, which are several times quicker to select among.
fn finite_keys(values: impl IntoIterator<Item = f32>) -> Vec<i32> {
    let mut keys: Vec<_> =
        values.into_iter().map(|value| flipped(value.to_bits() as i32)).collect();
    // Unlike a search, a fold vectorises.
    if !keys.iter().fold(true, |all, &key| all & value_of(key).is_finite()) {
        keys.retain(|&key| value_of(key).is_finite());
    }
    keys
}

fn value_of(key: i32) -> f32 {
    f32::from_bits(flipped(key) as u32)
}

/// Reverses the order of the negative numbers.
#[inline(always)]
pub(super) fn flipped(bits: i32) -> i32 {
    bits ^ (bits >> 31 & i32::MAX)
}
