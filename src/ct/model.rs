//! The parts of the model that slices and slabs set up alike.

use ndarray::{Array3, ArrayView2, ArrayView3, s};

use super::analysis::air::is_largely_negative;
use super::analysis::statistics::count_finite;
use super::strength::{ENOUGH_SLICES, Moments};
use super::weights::ray_weight;
use super::{Geometry, ProjectorKind};
use crate::backend::{Backend, DataTerm, Loss, Shape};
use crate::error::Result;
use crate::imaging::{
    Majorant, Model, Noise, Observer, Options, Penalties, Solution, Start, solve, solve_adaptively,
};

/// With an automatic lower bound settled for these sinograms.
pub(crate) fn settle_min<'a>(
    options: &Options,
    sinograms: impl IntoIterator<Item = ArrayView2<'a, f32>>,
) -> Options {
    let is_lifted = options.min_is_auto
        && options.min == Some(0.0)
        && (!options.algorithm.is_iterative() || sinograms.into_iter().any(is_largely_negative));
    Options { min: options.min.filter(|_| !is_lifted), min_is_auto: false, ..options.clone() }
}

/// Each slice's whole grid, after the adaptive prior's second stage if there is one.
pub(super) fn minimise<'a>(
    model: &'a Model<'a>,
    start: Start<'a>,
    geometry: &Geometry,
    options: &Options,
    observer: Observer,
) -> Result<Vec<Solution<Vec<f32>>>> {
    if !options.is_adaptive() {
        return Ok(solve(model, start, options, observer)?.0);
    }
    let strength = |pilot: &[f32]| {
        let slices = geometry.without_pad(pilot);
        let stride = slices.dim().0.div_ceil(ENOUGH_SLICES);
        Moments::of(slices.slice(s![..;stride, .., ..]))
            .strength(options.lambda.unwrap_or_default())
    };
    Ok(vec![solve_adaptively(model, start, options, observer, &strength)?])
}

/// From line integrals in the order of `shape`, divided by `scale`.
pub(super) fn data_term(
    backend: &dyn Backend,
    shape: Shape,
    lines: ArrayView3<f32>,
    noise: Noise,
    scale: f64,
) -> DataTerm {
    let upload = |values: Array3<f32>| {
        backend.upload(shape, values.as_standard_layout().as_slice().expect("it is in order"))
    };
    let scaled = |&b: &f32| if b.is_finite() { (f64::from(b) / scale) as f32 } else { 0.0 };
    let is_weighted = noise == Noise::Poisson || count_finite(lines) < lines.len();
    DataTerm {
        measured: upload(lines.map(scaled)),
        weights: is_weighted.then(|| upload(lines.mapv(|b| ray_weight(b, noise)))),
        loss: Loss::Squared,
        saturation: f32::MAX,
    }
}

/// Fitted to the quickest fixed penalties on scans of 30 to 200 views. Fewer views determine less of
/// the image, and want a smaller μ. `weight` is a typical ray's, and `peak` the data's.
pub(super) fn initial_penalties(
    geometry: &Geometry,
    majorant: &Majorant,
    weight: f64,
    lambda: f64,
    peak: f64,
) -> Penalties {
    let size = geometry.solved_size() as f64;
    let coverage = (geometry.angles.len() as f64 / size).clamp(0.15, 1.6);
    let typical_value = (peak / size).max(f64::MIN_POSITIVE);
    let mu = 0.25 * coverage * weight;
    // The scans that take the Fourier projector are large, and begin near their bound. There, the
    // larger ρ saved up to half the iterations on the head phantom and on four real scans.
    let bound = if geometry.solver_projector() == ProjectorKind::Fourier { 3.0 } else { 0.1 };
    Penalties::new(
        mu,
        bound * mu * majorant.floor(),
        9.0 * coverage.sqrt() * lambda / typical_value,
    )
}
