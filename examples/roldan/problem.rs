//! Problem 5.1, and its two statements as a composite problem.

use ndarray::{Array1, Axis, concatenate, s};
use resolvent::Result;
use resolvent::splitting::forms::Composite;
use resolvent::splitting::toolbox::{BoxSet, L1Norm, LinearMap};

use crate::maps::Gradient;

/// min (α₁/2)‖Mx − b‖² + α₂‖∇x‖₁ over low ≤ x ≤ high.
pub struct TvLeastSquares<M> {
    pub matrix: M,
    pub data: Array1<f64>,
    pub gradient: Gradient,
    pub low: Array1<f64>,
    pub high: Array1<f64>,
    pub alpha1: f64,
    pub alpha2: f64,
}

impl<M: LinearMap> TvLeastSquares<M> {
    pub fn unknowns(&self) -> usize {
        self.low.len()
    }

    pub fn objective(&self, x: &Array1<f64>) -> f64 {
        let misfit = self.matrix.apply(x) - &self.data;
        self.alpha1 / 2.0 * misfit.dot(&misfit) + self.alpha2 * self.gradient.apply(x).abs().sum()
    }

    /// On x alone. Here ζ = α₁‖M‖², so a large matrix forces a small step.
    pub fn plain(&self) -> Result<Composite<'_>> {
        let bounds = BoxSet::new(self.low.clone(), self.high.clone())?;
        let zeta = self.alpha1 * self.matrix.operator_norm().powi(2);
        Ok(Composite::new(bounds, L1Norm::new(self.alpha2)?, self.gradient.clone()).smooth(
            |x| self.matrix.adjoint(&(self.matrix.apply(x) - &self.data)) * self.alpha1,
            zeta,
        ))
    }

    /// On (x, w), to be solved over the graph w = Mx. Here ζ = α₁, whatever M is.
    pub fn split(&self) -> Result<Composite<'_>> {
        let (cols, rows) = (self.unknowns(), self.data.len());
        let pad = |bound: &Array1<f64>, free: f64| {
            concatenate![Axis(0), *bound, Array1::from_elem(rows, free)]
        };
        let bounds = BoxSet::new(pad(&self.low, -f64::INFINITY), pad(&self.high, f64::INFINITY))?;
        let misfit_gradient = move |z: &Array1<f64>| {
            let misfit = &z.slice(s![cols..]) - &self.data;
            concatenate![Axis(0), Array1::zeros(cols), misfit * self.alpha1]
        };
        Ok(Composite::new(bounds, L1Norm::new(self.alpha2)?, self.gradient.padded(rows))
            .smooth(misfit_gradient, self.alpha1))
    }
}
