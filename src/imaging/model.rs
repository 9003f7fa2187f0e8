//! The problem that both commands solve: min data(Mx) + λ·prior(x) within bounds.

use super::{Blocks, Options, Prior, Weights};
use crate::backend::{Backend, Bounds, Buffer, DataTerm, Grid, Grouping, Operator, Shape, Sum};
use crate::error::Result;
use crate::splitting::largest_eigenvalue;

/// A model on a device, in units that keep its numbers near 1.
pub(crate) struct Model<'a> {
    pub backend: &'a dyn Backend,
    pub grid: Grid,
    /// M.
    pub forward: &'a dyn Operator,
    pub majorant: &'a Majorant,
    pub data: DataTerm,
    /// The largest magnitude in each slice of the data.
    pub peaks: Vec<f64>,
    pub prior: Prior,
    pub lambda: f64,
    pub bounds: Bounds,
    pub units: Units,
    /// The metric that each slice starts from.
    pub first_weights: Vec<Weights>,
    /// A plane that is 0 where x will be cropped away, so that stopping need not wait for it.
    pub kept: Option<Buffer>,
    /// The image that the user has already, if there is one, which the result must improve on.
    pub baseline: Option<Buffer>,
}

/// The symbol of a periodic filter Q with Q ⪰ M*M.
#[derive(Default)]
pub(crate) struct Majorant {
    pub symbol: Vec<f32>,
    /// If not, it rests on an estimate, and the solver checks it as it goes.
    pub proven: bool,
}

impl Majorant {
    pub fn peak(&self) -> f64 {
        self.symbol.iter().copied().fold(0.0, f32::max).into()
    }

    /// The symbol's mean over its peak: how typical the stiffest frequency is.
    pub(super) fn evenness(&self) -> f64 {
        let total: f64 = self.symbol.iter().copied().map(f64::from).sum();
        total / self.symbol.len() as f64 / self.peak()
    }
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
}

/// A unit for data whose largest magnitude is `peak`. Dividing by a power of two loses nothing.
pub(crate) fn power_of_two_scale(peak: f32) -> f64 {
    if peak > 0.0 { f64::from(peak).log2().round().exp2() } else { 1.0 }
}

impl Model<'_> {
    pub fn slices(&self) -> usize {
        self.data.measured.shape().slices
    }

    /// How the gradient's norm groups its entries, if there is a TV term.
    pub fn tv(&self) -> Option<Grouping> {
        match self.prior {
            _ if self.lambda == 0.0 => None,
            Prior::Tv => Some(Grouping::Pixel),
            Prior::TvAniso => Some(Grouping::Value),
            Prior::L1 => None,
        }
    }

    /// The weight of ‖x‖₁.
    pub fn l1(&self) -> f64 {
        if self.prior == Prior::L1 { self.lambda } else { 0.0 }
    }

    pub fn gradient(&self, x: &Buffer) -> Buffer {
        self.backend.gradient(x, self.grid, &vec![1.0; self.slices()], None)
    }

    /// The nearest image within the bounds. An iterate meets them only in the limit.
    pub fn feasible(&self, x: &Buffer) -> Buffer {
        self.backend.shrink(x, 0.0, &self.bounds)
    }

    /// The proximal point of the bounds and of any ℓ1 term.
    pub(super) fn shrink(&self, x: &Buffer, step: f64) -> Buffer {
        self.backend.shrink(x, step * self.l1(), &self.bounds)
    }

    /// The gradient of a squared data term.
    pub(super) fn data_gradient(&self, x: &Buffer) -> Buffer {
        // As μ grows, the data dual tends to the term's slope. This μ leaves only rounding.
        let (predicted, mu) = (self.forward.apply(x), vec![1e15; self.slices()]);
        let zero = self.backend.zeros(predicted.shape());
        self.forward.adjoint(&self.backend.data_dual(&zero, &predicted, &mu, &self.data))
    }

    /// A close bound on ‖M‖². No weight is above 1, so it also bounds the data term's curvature.
    pub(super) fn stiffness(&self) -> f64 {
        if self.majorant.proven {
            return self.majorant.peak();
        }
        // M has no negative entry, so a flat image is close to its top eigenvector.
        let (backend, shape) = (self.backend, Shape::plane(self.grid.rows, self.grid.cols));
        let flat = Blocks::<1>::from_image(backend, backend.upload(shape, &vec![1.0; shape.len()]));
        let normal = |x: &Blocks<1>| {
            Blocks::from_image(backend, self.forward.adjoint(&self.forward.apply(x.image())))
        };
        (1.02 * largest_eigenvalue(normal, flat, 8)).max(1e-6 * self.majorant.peak())
    }

    /// A feasible x in the caller's units. A value on a bound stays exactly on it.
    pub fn download(&self, x: &Buffer, options: &Options) -> Result<Vec<f32>> {
        self.backend.release_idle();
        let mut image = self.backend.download(x)?;
        for value in &mut image {
            *value = match (options.min, options.max) {
                (Some(min), _) if *value == self.bounds.low => min,
                (_, Some(max)) if *value == self.bounds.high => max,
                _ => f64::from(*value) * self.units.image,
            } as f32;
        }
        Ok(image)
    }

    /// x, but 0 where it will be cropped away.
    pub fn kept_part(&self, x: Buffer) -> Buffer {
        let bounds = Bounds { low: f32::MIN, high: f32::MAX, support: self.kept.clone() };
        if self.kept.is_some() { self.backend.shrink(&x, 0.0, &bounds) } else { x }
    }

    /// Each slice's objective at a feasible x, in the caller's units.
    pub fn objective(&self, x: &Buffer) -> Result<Vec<f64>> {
        let (penalised, grouping) = match self.tv() {
            Some(grouping) => (self.gradient(x), grouping),
            None => (x.clone(), Grouping::Value),
        };
        let predicted = self.forward.apply(x);
        let terms = [Sum::Misfit(&predicted, &self.data), Sum::Norms(&penalised, grouping)];
        let sums = self.backend.sums(&terms)?;
        let total =
            |(misfit, prior): (&f64, &f64)| self.units.objective * (misfit + self.lambda * prior);
        Ok(sums[0].iter().zip(&sums[1]).map(total).collect())
    }
}
