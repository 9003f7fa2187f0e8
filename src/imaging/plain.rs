//! The model in composite form, with no lifting: what the methods without a partial inverse solve.

use super::blocks::{Blocks, sum};
use super::model::Model;
use crate::backend::{Buffer, Loss};
use crate::splitting::{PrimalDual, Problem};

/// (x, TV dual, data dual).
pub(super) type State<'a> = Blocks<'a, 3>;

/// ‖∇‖².
pub(super) const GRADIENT_NORM_SQUARED: f64 = 8.0;

/// A holds the bounds and the conjugates, and B = (∇*v + M*q, −σ∇x, −μMx).
///
/// σ and μ weigh the duals in the metric, which gives each a step of its own. Where the data term
/// is C, it has no dual and μ = 0. They are the same for all slices, so it takes one at a time.
pub(super) struct Plain<'a> {
    model: &'a Model<'a>,
    /// ‖M‖².
    stiffness: f64,
    sigma: f64,
    mu: f64,
}

impl<'a> Plain<'a> {
    /// With the data term as C if it is smooth enough, and else with a dual.
    pub fn new(model: &'a Model<'a>) -> Self {
        if model.data.loss != Loss::Squared {
            return Self::with_data_dual(model);
        }
        // β = ζ/8 costs the primal step little, and leaves the TV dual a useful one.
        let stiffness = model.stiffness();
        let sigma = if model.tv().is_some() {
            (stiffness / 8.0).powi(2) / GRADIENT_NORM_SQUARED
        } else {
            0.0
        };
        Self { model, stiffness, sigma, mu: 0.0 }
    }

    /// With C = 0. At the step 1/β, the duals' steps are the first weights.
    pub fn with_data_dual(model: &'a Model<'a>) -> Self {
        let weights = model.first_weights[0];
        let (stiffness, mu) = (model.stiffness(), weights.mu * model.majorant.evenness().powf(0.3));
        let sigma = if model.tv().is_some() { weights.sigma } else { 0.0 };
        let beta = GRADIENT_NORM_SQUARED * sigma + stiffness * mu;
        Self { model, stiffness, sigma: sigma * beta, mu: mu * beta }
    }

    fn state(&self, parts: [Option<Buffer>; 3]) -> State<'a> {
        Blocks { backend: self.model.backend, parts }
    }
}

impl<'a> Problem for Plain<'a> {
    type Vector = State<'a>;

    fn resolvent(&self, z: State<'a>, step: f64) -> State<'a> {
        self.dual_resolvent(self.primal_resolvent(z, step), step)
    }

    fn b(&self, z: &State<'a>) -> State<'a> {
        let ([bx, ..], [_, bv, bq]) = (self.primal_b(z).parts, self.dual_b(z).parts);
        self.state([bx, bv, bq])
    }

    fn c(&self, z: &State<'a>) -> State<'a> {
        self.state([(self.mu == 0.0).then(|| self.model.data_gradient(z.image())), None, None])
    }

    fn beta(&self) -> f64 {
        (GRADIENT_NORM_SQUARED * self.sigma + self.stiffness * self.mu).sqrt()
    }

    fn zeta(&self) -> f64 {
        if self.mu == 0.0 { self.stiffness } else { 0.0 }
    }
}

impl<'a> PrimalDual for Plain<'a> {
    fn primal_resolvent(&self, mut z: State<'a>, step: f64) -> State<'a> {
        z.parts[0] = Some(self.model.shrink(z.image(), step));
        z
    }

    fn dual_resolvent(&self, z: State<'a>, step: f64) -> State<'a> {
        let Model { backend, lambda, ref data, .. } = *self.model;
        let [x, v, q] = z.parts;
        let v =
            v.zip(self.model.tv()).map(|(v, grouping)| backend.project_ball(&v, grouping, lambda));
        let mu = vec![step * self.mu; self.model.slices()];
        // B has already added the prediction.
        let q = q.map(|q| backend.data_dual(&q, &backend.zeros(q.shape()), &mu, data));
        self.state([x, v, q])
    }

    fn primal_b(&self, z: &State<'a>) -> State<'a> {
        let Model { backend, grid, forward, .. } = *self.model;
        let [_, v, q] = &z.parts;
        let divergence = v.as_ref().map(|v| backend.divergence(v, grid));
        let back = q.as_ref().map(|q| forward.adjoint(q));
        self.state([sum(backend, [(-1.0, &divergence), (1.0, &back)]), None, None])
    }

    fn dual_b(&self, z: &State<'a>) -> State<'a> {
        let Model { backend, grid, forward, .. } = *self.model;
        let scale = vec![-self.sigma; self.model.slices()];
        let bv = (self.sigma > 0.0).then(|| backend.gradient(z.image(), grid, &scale, None));
        let bq = (self.mu > 0.0).then(|| backend.combine(&[(-self.mu, &forward.apply(z.image()))]));
        self.state([None, bv, bq])
    }
}
