//! The priors, each as one object that every method can use.

use super::Prior;
use super::spectrum::laplacian;
use crate::backend::{Backend, Buffer, DualStep, GradientNorm, Grid, Sum};

/// The term λ·R(x) of a model.
pub(crate) trait Regulariser {
    /// λ, and the sum that gives R(x).
    fn value<'x>(&self, x: &'x Buffer) -> (f64, Sum<'x>);

    /// The weight of ‖x‖₁ in the term, which the solvers apply together with the bounds.
    fn l1(&self) -> f64 {
        0.0
    }

    /// The rest of the term, which needs a dual variable.
    fn dual_block(&self) -> Option<&dyn DualBlock> {
        None
    }
}

/// A term g(Lx), for a linear L and a convex g whose conjugate has a simple proximal point.
pub(crate) trait DualBlock {
    /// The dual variable at zero, for images like x.
    fn zero_dual(&self, x: &Buffer) -> Buffer;

    /// Moves the dual toward the proximal point of σg* at dual + σLx, where σ is the penalty.
    fn dual_step(&self, dual: &mut Buffer, x: &Buffer, step: DualStep);

    /// scale·Lx, with a scale for each slice.
    fn apply(&self, x: &Buffer, scale: &[f64]) -> Buffer;

    /// Σ aᵢxᵢ + scale·L*v, over at most two terms.
    fn adjoint(&self, v: &Buffer, scale: f64, terms: &[(f64, &Buffer)]) -> Buffer;

    /// The sum that gives ‖Lx‖².
    fn squared_length<'x>(&self, x: &'x Buffer) -> Sum<'x>;

    /// The symbol of a periodic filter that bounds L*L: the term's share of the lifted metric.
    fn symbol(&self) -> Vec<f32>;

    /// A bound on ‖L‖².
    fn squared_norm(&self) -> f64;
}

impl Prior {
    /// This prior times λ, for images on the grid.
    pub(crate) fn weighted<'a>(
        self,
        lambda: f64,
        backend: &'a dyn Backend,
        grid: Grid,
    ) -> Box<dyn Regulariser + 'a> {
        let tv =
            |isotropic| TotalVariation { backend, lambda, norm: GradientNorm { grid, isotropic } };
        match self {
            // The adaptive prior begins with TV.
            Self::Tv | Self::Tv3d | Self::Adaptive if lambda > 0.0 => Box::new(tv(true)),
            Self::TvAniso if lambda > 0.0 => Box::new(tv(false)),
            // With λ = 0 every prior is the same, and this one costs nothing.
            _ => Box::new(L1 { lambda }),
        }
    }
}

struct L1 {
    lambda: f64,
}

impl Regulariser for L1 {
    fn value<'x>(&self, x: &'x Buffer) -> (f64, Sum<'x>) {
        (self.lambda, Sum::Magnitudes(x))
    }

    fn l1(&self) -> f64 {
        self.lambda
    }
}

/// L = ∇, and g is λ times a norm.
struct TotalVariation<'a> {
    backend: &'a dyn Backend,
    lambda: f64,
    norm: GradientNorm,
}

impl Regulariser for TotalVariation<'_> {
    fn value<'x>(&self, x: &'x Buffer) -> (f64, Sum<'x>) {
        (self.lambda, Sum::Variation(x, self.norm))
    }

    fn dual_block(&self) -> Option<&dyn DualBlock> {
        Some(self)
    }
}

impl DualBlock for TotalVariation<'_> {
    fn zero_dual(&self, x: &Buffer) -> Buffer {
        self.backend.zeros(self.norm.grid.field(x.shape()))
    }

    fn dual_step(&self, dual: &mut Buffer, x: &Buffer, step: DualStep) {
        self.backend.tv_dual(dual, x, step, self.lambda, self.norm);
    }

    fn apply(&self, x: &Buffer, scale: &[f64]) -> Buffer {
        self.backend.gradient(x, self.norm.grid, scale)
    }

    fn adjoint(&self, v: &Buffer, scale: f64, terms: &[(f64, &Buffer)]) -> Buffer {
        self.backend.divergence(v, self.norm.grid, -scale, terms)
    }

    fn squared_length<'x>(&self, x: &'x Buffer) -> Sum<'x> {
        Sum::SquaredGradient(x, self.norm.grid)
    }

    fn symbol(&self) -> Vec<f32> {
        laplacian(self.norm.grid)
    }

    fn squared_norm(&self) -> f64 {
        let Grid { depth, depth_scale, .. } = self.norm.grid;
        8.0 + if depth > 1 { 4.0 * depth_scale * depth_scale } else { 0.0 }
    }
}
