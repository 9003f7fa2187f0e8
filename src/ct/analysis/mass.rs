//! The axis from the centre of mass, which in parallel beam moves on a sinusoid about it.
//!
//! On half a turn this is four times as exact as opposite rays, but only while the projection stays in
//! view and is linear in the sample. Otherwise the centres stray from the sinusoid.

use std::iter::zip;

use ndarray::{Array1, ArrayView1, ArrayView2};

use super::statistics::{median, typical_peak};

/// More views than this would not sharpen the fit.
const ENOUGH_VIEWS: usize = 128;
/// The projection is where this share of its depth is passed, and so many bins more each side.
const IN_OBJECT: f32 = 0.08;
const MARGIN: usize = 4;
/// The largest standard error that is of use, in bins.
const LARGEST_ERROR: f64 = 0.04;
/// Errors that do not change from view to view, unlike noise, move the axis by this many times their size.
const SYSTEMATIC_GAIN: f64 = 2.0;

pub(super) fn center(sinogram: ArrayView2<f32>, angles: &[f64]) -> Option<f64> {
    let views = Vec::from_iter((0..angles.len()).step_by(angles.len().div_ceil(ENOUGH_VIEWS)));
    let air = median(
        views.iter().flat_map(|&view| [0, sinogram.ncols() - 1].map(|end| sinogram[[view, end]])),
    )?;
    let threshold = air + IN_OBJECT * (typical_peak(sinogram)? - air);
    let centers: Option<Array1<f64>> =
        views.iter().map(|&view| center_of_mass(sinogram.row(view), air, threshold)).collect();

    // What the sinusoids cannot explain of the centres, and of a constant.
    let (mut rest, mut constant) = (centers?, Array1::ones(views.len()));
    let [cos, mut sin] = [f64::cos, f64::sin]
        .map(|wave| Array1::from_iter(views.iter().map(|&view| wave(angles[view].to_radians()))));
    let take_out = |wave: &Array1<f64>, from: &mut Array1<f64>| {
        let share = wave.dot(from) / wave.dot(wave);
        from.scaled_add(-share, wave);
        share
    };
    take_out(&cos, &mut sin);
    for wave in [&cos, &sin] {
        take_out(wave, &mut rest);
        take_out(wave, &mut constant);
    }
    let center = take_out(&constant, &mut rest);
    let count = views.len() as f64;
    let noise =
        zip(&rest, rest.iter().skip(1)).map(|(a, b)| 0.5 * (a - b).powi(2)).sum::<f64>() / count;
    let systematic = (rest.dot(&rest) / count - 1.5 * noise).max(0.0);
    let variance = noise / constant.dot(&constant) + SYSTEMATIC_GAIN.powi(2) * systematic;
    (variance < LARGEST_ERROR.powi(2)).then_some(center)
}

/// `None` if the projection is not all in view.
fn center_of_mass(view: ArrayView1<f32>, air: f32, threshold: f32) -> Option<f64> {
    let is_inside = |&bin: &usize| view[bin - 1].min(view[bin]).min(view[bin + 1]) > threshold;
    let (first, last) =
        ((1..view.len() - 1).find(is_inside)?, (1..view.len() - 1).rfind(is_inside)?);
    let bins =
        Some(first.checked_sub(MARGIN)?..=last + MARGIN).filter(|bins| *bins.end() < view.len())?;
    // A missing sample counts as the one before it.
    let masses = bins.scan(0.0, |mass, bin| {
        *mass = if view[bin].is_finite() { f64::from(view[bin] - air) } else { *mass };
        Some((*mass, *mass * bin as f64))
    });
    let (mass, moment) = masses.fold((0.0, 0.0), |sum, one| (sum.0 + one.0, sum.1 + one.1));
    Some(moment / mass)
}
