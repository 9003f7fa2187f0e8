//! The problem that both commands solve: min data(Mx) + λ·prior(x) within bounds.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::Options;
use super::forward::ForwardModel;
use super::prior::Regulariser;
use crate::backend::{Backend, Bounds, Buffer, DataTerm, DualStep, Shape, Sum};
use crate::error::Result;

/// A model on a device, in units that keep its numbers near 1.
#[derive(Clone)]
pub(crate) struct Model<'a> {
    pub backend: &'a dyn Backend,
    pub forward: &'a ForwardModel,
    pub data: DataTerm,
    /// The largest magnitude in each slice of the data.
    pub peaks: Vec<f64>,
    pub prior: &'a dyn Regulariser,
    pub bounds: Bounds,
    pub units: Units,
    /// A plane that is 0 where x will be cropped away, so that stopping need not wait for it.
    pub kept: Option<Buffer>,
    /// Likewise, the planes of a volume that will be kept. The result has only these.
    pub kept_planes: Option<Range<usize>>,
    pub baseline: Option<Baseline>,
}

/// The image that the user has already, which the result must improve on.
#[derive(Clone)]
pub(crate) struct Baseline {
    pub image: Buffer,
    /// A plane that is not 0 in the pixels just inside its frame, and the norm of all its noise.
    pub rim: Option<(Buffer, f64)>,
}

/// What one of the model's units is in the caller's.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Units {
    pub image: f64,
    pub objective: f64,
}

impl Units {
    pub fn lambda(self) -> f64 {
        self.objective / self.image
    }

    /// The caller's bounds in the model's units.
    pub fn bounds(self, options: &Options) -> Bounds {
        let convert = |bound: f64| ((bound / self.image) as f32).clamp(f32::MIN, f32::MAX);
        Bounds {
            low: options.min.map_or(f32::MIN, convert),
            high: options.max.map_or(f32::MAX, convert),
            support: None,
        }
    }

    /// The slices of a feasible x, in the caller's units. A value on a bound stays exactly on it.
    pub fn download(
        self,
        backend: &dyn Backend,
        x: Buffer,
        options: &Options,
    ) -> Result<Vec<Vec<f32>>> {
        let (mut values, Shape { slices, .. }) = (backend.download(&x)?, x.shape());
        drop(x);
        let Bounds { low, high, .. } = self.bounds(options);
        let exact =
            |bound: f32, given: Option<f64>| given.map_or([f32::NAN; 2], |x| [bound, x as f32]);
        let ([low, min], [high, max]) = (exact(low, options.min), exact(high, options.max));
        for value in &mut values {
            let scaled = (f64::from(*value) * self.image) as f32;
            let inside = select_unpredictable(*value == high, max, scaled);
            *value = select_unpredictable(*value == low, min, inside);
        }
        Ok(match slices {
            1 => vec![values],
            _ => values.chunks(values.len() / slices).map(Vec::from).collect(),
        })
    }
}

/// A unit for data whose largest magnitude is `peak`. Dividing by a power of two loses nothing.
pub(crate) fn power_of_two_scale(peak: f32) -> f64 {
    if peak > 0.0 { f64::from(peak).log2().round().exp2() } else { 1.0 }
}

impl Model<'_> {
    pub fn slices(&self) -> usize {
        self.data.measured.shape().slices
    }

    /// The nearest image within the bounds. An iterate meets them only in the limit.
    pub fn feasible(&self, mut x: Buffer) -> Buffer {
        self.backend.shrink(&mut x, 0.0, &self.bounds);
        x
    }

    pub(super) fn kept_planes_of(&self, x: Buffer) -> Buffer {
        match self.kept_planes.clone().filter(|planes| planes.len() < x.shape().depth) {
            Some(planes) => self.backend.planes(&x, planes),
            None => x,
        }
    }

    /// Moves x to the proximal point of the bounds and of any ℓ1 term.
    pub(super) fn shrink(&self, x: &mut Buffer, step: f64) {
        self.backend.shrink(x, step * self.prior.l1(), &self.bounds);
    }

    /// The gradient of a squared data term.
    pub(super) fn data_gradient(&self, x: &Buffer) -> Buffer {
        // As μ grows, the data dual tends to the term's slope. This μ leaves only rounding.
        let (predicted, mu) = (self.forward.operator.apply(x), vec![1e15; self.slices()]);
        let mut slope = self.backend.zeros(predicted.shape());
        self.backend.data_dual(&mut slope, &predicted, DualStep::unrelaxed(&mu), &self.data);
        self.forward.operator.adjoint(&slope)
    }

    /// The kept planes of each slice of a feasible x, in the caller's units.
    pub fn download(&self, x: Buffer, options: &Options) -> Result<Vec<Vec<f32>>> {
        self.backend.release_idle();
        self.units.download(self.backend, self.kept_planes_of(x), options)
    }

    /// Each slice's objective at a feasible x, in the caller's units.
    pub fn objective(&self, x: &Buffer) -> Result<Vec<f64>> {
        let (predicted, (lambda, prior)) = (self.forward.operator.apply(x), self.prior.value(x));
        let sums = self.backend.sums(&[Sum::Misfit(&predicted, &self.data), prior])?;
        let total =
            |(misfit, prior): (&f64, &f64)| self.units.objective * (misfit + lambda * prior);
        Ok(sums[0].iter().zip(&sums[1]).map(total).collect())
    }
}
