//! The level that a sinogram reads where the rays miss the object.
//!
//! A drift of the source between the flat field and the scan adds a constant to every sample. It is
//! read in a strip at each end of each view. The object may cover many of the strips, so only the
//! lowest count, and only if they look like air: flat, lowest, and well under the object's projection.

use std::iter::zip;

use ndarray::{ArrayView2, Axis, s};

use super::columns::Ranked;
use super::gaps::bridge_gaps;
use super::statistics::{MEDIAN_STEP, mean, median, narrowed, noise, quantile, typical_peak};

/// The share of the strips that must be clear of the object.
const CLEAR_SHARE: f64 = 0.1;
/// How far air may rise across a strip, as a share of the projection's depth.
const FLATNESS: f32 = 0.005;
/// More views than this would not sharpen the level.
const ENOUGH_VIEWS: usize = 400;

/// `None` if the object covers both edges.
pub(in crate::ct) fn level(sinogram: ArrayView2<f32>) -> Option<f32> {
    // Wide strips average out the detector's own pattern; narrow ones fit beside a wide object.
    let wide = (sinogram.ncols() / 16).min(32);
    [wide, wide / 4].into_iter().find_map(|width| level_in_strips(sinogram, width.max(2)))
}

/// For each view, how far its air reads above the typical view's, if the source's level varies.
pub(in crate::ct) fn drift(sinogram: ArrayView2<f32>) -> Option<Vec<f32>> {
    let width = Some((sinogram.ncols() / 16).min(32)).filter(|&width| width >= 2)?;
    let [left, right] = Strip::at_ends(sinogram, width);
    let noise = median(left.iter().chain(&right).flatten().map(|strip| strip.step))? / MEDIAN_STEP;
    let error = 1.25 * noise / (width as f32).sqrt();
    let lowest = median(
        left.iter().zip(&right).filter_map(|(a, b)| Some(a.as_ref()?.level.min(b.as_ref()?.level))),
    )?;
    let tolerance = FLATNESS * (typical_peak(sinogram)? - lowest) + 6.0 * error;
    let air = |(left, right): (&Option<Strip>, &Option<Strip>)| {
        let strips = || left.iter().chain(right);
        let lower = strips().map(|strip| strip.level).fold(f32::MAX, f32::min);
        let clear = strips().filter(|strip| strip.rise.abs().max(strip.level - lower) <= tolerance);
        mean(clear.map(|strip| strip.level)).unwrap_or(f32::NAN)
    };
    let mut levels: Vec<_> = left.iter().zip(&right).map(air).collect();
    let typical = median(levels.iter().copied())?;
    bridge_gaps(ndarray::aview_mut1(&mut levels), usize::MAX);
    levels.iter_mut().for_each(|level| *level -= typical);
    if mean(levels.iter().map(|level| level * level))? <= (2.0 * error).powi(2) + f32::EPSILON {
        return None;
    }

    // A true drift shows in the views' means too, and they are steadier without it.
    let means: Vec<_> =
        sinogram.outer_iter().map(|view| mean(view.iter().copied()).unwrap_or(f32::NAN)).collect();
    let unsteadiness = |share: f32| {
        let corrected = || means.iter().zip(&levels).map(|(mean, level)| mean - share * level);
        let middle = mean(corrected())?;
        mean(corrected().map(|mean| (mean - middle).powi(2)))
    };
    (unsteadiness(1.0)? < 0.7 * unsteadiness(0.0)?).then_some(levels)
}

/// Whether so much lies below zero that no image of values from zero up can explain it.
pub(crate) fn is_largely_negative(sinogram: ArrayView2<f32>) -> bool {
    let narrow = narrowed(sinogram, 32);
    let [low, high] =
        [0.1, 0.99].map(|share| quantile(narrow.iter().copied(), share).unwrap_or(0.0));
    let steps = narrow.outer_iter().zip(narrow.outer_iter().skip(1));
    let along_views = median(steps.flat_map(|(a, b)| zip(a, b).map(|(a, b)| (a - b).abs())));
    let noise = along_views.unwrap_or(f32::MAX).min(noise(sinogram).unwrap_or(0.0));
    -low > (4.0 * noise).max(0.1 * high)
}

fn level_in_strips(sinogram: ArrayView2<f32>, width: usize) -> Option<f32> {
    if sinogram.ncols() < 4 * width {
        return None;
    }
    let stride = sinogram.nrows().div_ceil(ENOUGH_VIEWS).max(1);
    let strips = Strip::at_ends(sinogram.slice(s![..;stride, ..]), width);
    let mut strips: Vec<_> = strips.into_iter().flatten().flatten().collect();

    let noise = median(strips.iter().map(|strip| strip.step))? / MEDIAN_STEP;
    let floor = quantile(strips.iter().map(|strip| strip.level), CLEAR_SHARE)?;
    strips.retain(|strip| strip.level <= floor + 3.0 * noise);
    let level = median(strips.iter().map(|strip| strip.level))?;
    let rise = median(strips.iter().map(|strip| strip.rise))?;

    let depth = typical_peak(sinogram)? - level;
    let rise_error = 3.0 * noise / ((strips.len() * width) as f32).sqrt();
    let flat = rise.abs() <= FLATNESS * depth + 3.0 * rise_error;
    let strip_error = noise / (width as f32).sqrt();
    let is_lowest = level - low_level(sinogram, width)? <= FLATNESS * depth + 3.5 * strip_error;
    (flat && is_lowest && level <= depth).then_some(level)
}

/// The level of the lowest strips anywhere. Nothing reads less than air, but a container that is
/// wider than the view reads less in the middle than at the edges.
fn low_level(sinogram: ArrayView2<f32>, width: usize) -> Option<f32> {
    let (stride, count) = (sinogram.nrows().div_ceil(32), sinogram.ncols() / width);
    let views = sinogram.slice(s![..;stride, ..count * width]);
    let strips = views.to_shape((views.nrows() * count, width)).ok()?;
    let ranked = Ranked::of(strips.t());
    quantile((0..strips.nrows()).filter_map(|strip| ranked.middle(strip)), 0.03)
}

/// The samples at one end of one view.
struct Strip {
    level: f32,
    /// The inner half's level over the outer half's.
    rise: f32,
    /// The typical difference between neighbours.
    step: f32,
}

impl Strip {
    /// One for each view at the left, and one at the right.
    fn at_ends(sinogram: ArrayView2<f32>, width: usize) -> [Vec<Option<Self>>; 2] {
        let ends =
            [sinogram.slice(s![.., ..width]), sinogram.slice(s![.., -(width as isize)..;-1])];
        ends.map(|end| {
            // Each view is a column, from the edge inward.
            let samples = end.reversed_axes();
            let samples = samples.as_standard_layout();
            let steps =
                (&samples.slice(s![1.., ..]) - &samples.slice(s![..-1, ..])).mapv_into(f32::abs);
            let (outer, inner) = samples.view().split_at(Axis(0), width / 2);
            let [all, outer, inner, steps] =
                [samples.view(), outer, inner, steps.view()].map(Ranked::of);
            let measure = |view| {
                let rise = inner.middle(view)? - outer.middle(view)?;
                Some(Self { level: all.middle(view)?, rise, step: steps.median(view)? })
            };
            (0..sinogram.nrows()).map(measure).collect()
        })
    }
}

#[cfg(test)]
mod tests {
    use ndarray::Array2;
    use rand::SeedableRng;
    use rand::rngs::Xoshiro256PlusPlus;
    use rand_distr::{Distribution, Normal};

    use super::*;

    const AIR: f32 = 0.05;

    /// A disc whose projection is 2 deep, on a detector from −1 to 1. Its centre is at
    /// `shift + swing·cos t`.
    fn disc(radius: f32, shift: f32, swing: f32, noise: f32) -> Array2<f32> {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        let noise = Normal::new(0.0, noise).unwrap();
        Array2::from_shape_fn((90, 257), |(view, bin)| {
            let centre = shift + swing * (4.0 * view as f32).to_radians().cos();
            let u = (bin as f32 / 128.0 - 1.0 - centre) / radius;
            AIR + 2.0 * (1.0 - u * u).max(0.0).sqrt() + noise.sample(&mut random)
        })
    }

    #[test]
    fn finds_the_level_wherever_some_air_shows() {
        for (radius, shift, swing) in
            [(0.7, 0.0, 0.0), (0.95, 0.0, 0.0), (0.9, 0.4, 0.0), (1.1, 0.0, 0.5)]
        {
            for noise in [0.0, 0.01] {
                let found = level(disc(radius, shift, swing, noise).view()).unwrap();
                assert!((found - AIR).abs() < 0.002, "{found} at {radius}, {shift}, {swing}");
            }
        }
    }

    #[test]
    fn an_object_that_covers_both_edges_is_not_taken_for_air() {
        for radius in [1.0, 1.05, 1.5, 10.0] {
            for noise in [0.0, 0.01] {
                assert_eq!(level(disc(radius, 0.0, 0.0, noise).view()), None, "{radius}");
            }
        }
    }

    #[test]
    fn dead_and_wild_columns_do_not_move_it() {
        let mut sinogram = disc(0.7, 0.0, 0.0, 0.0);
        sinogram.column_mut(0).fill(f32::NAN);
        sinogram.column_mut(256).fill(9.0);
        assert_eq!(level(sinogram.view()), Some(AIR));
    }

    #[test]
    fn a_tiny_or_empty_sinogram_has_no_level() {
        assert_eq!(level(Array2::zeros((3, 5)).view()), None);
        assert_eq!(level(Array2::from_elem((3, 50), f32::NAN).view()), None);
    }
}
