//! The model as a partial inverse whose projection is one Fourier solve.
//!
//! The subspace is V = {(x, Mx, Sx)} under the norm ρ‖·‖² + μ‖·‖² + ‖·‖², where
//! S*S = 𝐏 − ρI − μM*M for a periodic filter 𝐏. On V that norm is ‖x‖²_𝐏, so projecting is a solve
//! with 𝐏. The objective ignores Sx, so S cancels and is never formed.

use std::cell::RefCell;

use rayon::prelude::*;

use super::blocks::{Blocks, sum};
use super::model::Model;
use super::sample::{Sample, sample};
use super::spectrum::{laplacian, real_filter};
use crate::backend::{Buffer, Operator};
use crate::splitting::Problem;

/// (x, t, box dual, data dual, TV dual). t and the first two duals hold the part in V⊥.
pub(super) type State<'a> = Blocks<'a, 5>;

/// The metric of one slice.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Weights {
    /// On Mx.
    pub mu: f64,
    /// On x.
    pub rho: f64,
    /// On ∇x.
    pub sigma: f64,
    /// The majorant is multiplied by this, which is above 1 once it has been caught too low.
    pub boost: f64,
}

impl Weights {
    /// σ usually follows λ, which may be 0 or huge, so it is kept within reach of ρ.
    pub fn new(mu: f64, rho: f64, sigma: f64) -> Self {
        Self { mu, rho, sigma: sigma.clamp(1e-4 * rho, 1e5 * rho), boost: 1.0 }
    }
}

/// Where the TV term goes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Coupling {
    /// ∇x joins V, so that B = 0: 𝐏 = ρ + μQ + σ∇*∇.
    InSubspace,
    /// TV is the skew map B, with this β: 𝐏 = max(ρ + μQ, σ∇*∇/β²).
    Skew { beta: f64 },
}

impl Coupling {
    /// The factor on σ∇*∇ in 𝐏.
    pub fn kappa(self) -> f64 {
        match self {
            Self::InSubspace => 1.0,
            Self::Skew { beta } => beta.powi(-2),
        }
    }
}

/// The inclusion for one choice of weights. Its step is 1.
pub(super) struct Lifted<'a> {
    pub model: &'a Model<'a>,
    pub coupling: Coupling,
    pub weights: Vec<Weights>,
    /// 𝐏⁻¹.
    inverse: Box<dyn Operator>,
    mu: Vec<f64>,
    rho: Vec<f64>,
    sigma: Vec<f64>,
    /// While this is `Some`, the resolvent adds each e, and a sample of its Me.
    pub witness: RefCell<Option<Vec<(Buffer, Sample)>>>,
}

impl<'a> Lifted<'a> {
    pub fn new(model: &'a Model<'a>, coupling: Coupling, weights: Vec<Weights>) -> Self {
        let symbol = metric_ratio(model, coupling, None, &weights);
        let each = |weight: fn(&Weights) -> f64| weights.iter().map(weight).collect();
        Self {
            inverse: real_filter(model.backend, model.grid, symbol),
            mu: each(|weights| weights.mu),
            rho: each(|weights| weights.rho),
            sigma: each(|weights| weights.sigma),
            witness: RefCell::default(),
            model,
            coupling,
            weights,
        }
    }

    /// The same inclusion under other weights, and z carried over: t ← 𝐏_new⁻¹𝐏_old t.
    pub fn reweighted(&self, weights: Vec<Weights>, mut z: State<'a>) -> (Self, State<'a>) {
        let Self { model, coupling, .. } = *self;
        let ratio = metric_ratio(model, coupling, Some(&self.weights), &weights);
        z.parts[1] =
            z.parts[1].take().map(|t| real_filter(model.backend, model.grid, ratio).apply(&t));
        (Self::new(model, coupling, weights), z)
    }

    fn state(&self, parts: [Option<Buffer>; 5]) -> State<'a> {
        Blocks { backend: self.model.backend, parts }
    }

    fn next_tv_dual(&self, v: Option<Buffer>, e: &Buffer) -> Option<Buffer> {
        let Model { backend, grid, lambda, .. } = *self.model;
        let grouping = self.model.tv()?;
        let v = match self.coupling {
            Coupling::Skew { .. } => v,
            Coupling::InSubspace => Some(backend.gradient(e, grid, &self.sigma, { v }.as_ref())),
        };
        v.map(|v| backend.project_ball(&v, grouping, lambda))
    }

    fn next_data_dual(&self, q: Option<Buffer>, e: &Buffer) -> Buffer {
        let Model { backend, forward, ref data, .. } = *self.model;
        let predicted = forward.apply(e);
        let q = q.unwrap_or_else(|| backend.zeros(predicted.shape()));
        let q = backend.data_dual(&q, &predicted, &self.mu, data);
        if let Some(witness) = &mut *self.witness.borrow_mut() {
            witness.push((e.clone(), sample(backend, &predicted)));
        }
        q
    }

    fn next_box_dual(&self, dual: Option<Buffer>, e: &Buffer) -> Buffer {
        let Model { backend, ref bounds, .. } = *self.model;
        let dual = dual.unwrap_or_else(|| backend.zeros(e.shape()));
        backend.box_dual(&dual, e, &self.rho, self.model.l1(), bounds)
    }

    /// −(box dual + M*q + ∇*v), the last only if ∇x is in the subspace.
    fn descent(&self, box_dual: &Buffer, q: &Buffer, v: Option<&Buffer>) -> Buffer {
        let Model { backend, grid, forward, .. } = *self.model;
        let back = forward.adjoint(q);
        match v.filter(|_| self.coupling == Coupling::InSubspace) {
            Some(v) => backend.combine(&[
                (-1.0, box_dual),
                (-1.0, &back),
                (1.0, &backend.divergence(v, grid)),
            ]),
            None => backend.combine(&[(-1.0, box_dual), (-1.0, &back)]),
        }
    }
}

impl<'a> Problem for Lifted<'a> {
    type Vector = State<'a>;

    fn resolvent(&self, z: State<'a>, step: f64) -> State<'a> {
        assert_eq!(step, 1.0, "the weights take the place of the step");
        let backend = self.model.backend;
        let [x, t, box_dual, q, v] = z.parts;
        let e = sum(backend, [(1.0, &x), (1.0, &{ t })]).expect("a state has an image");
        let v = self.next_tv_dual(v, &e);
        let box_dual = self.next_box_dual(box_dual, &e);
        let q = self.next_data_dual(q, &{ e });
        let t = Some(self.inverse.apply(&self.descent(&box_dual, &q, v.as_ref())));
        let x = sum(backend, [(1.0, &x), (1.0, &t)]);
        self.state([x, t, Some(box_dual), Some(q), v])
    }

    /// (𝐏⁻¹∇*v, 0, 0, 0, −σ∇x).
    fn b(&self, z: &State<'a>) -> State<'a> {
        let Model { backend, grid, .. } = *self.model;
        let [x, .., v] = &z.parts;
        let (x, v) = if self.beta() > 0.0 { (x.as_ref(), v.as_ref()) } else { (None, None) };
        let pull = v.map(|v| backend.combine(&[(-1.0, &backend.divergence(v, grid))]));
        let minus_sigma: Vec<f64> = self.sigma.iter().map(|sigma| -sigma).collect();
        let bx = pull.map(|pull| self.inverse.apply(&pull));
        self.state([bx, None, None, None, x.map(|x| backend.gradient(x, grid, &minus_sigma, None))])
    }

    fn beta(&self) -> f64 {
        match (self.coupling, self.model.tv()) {
            (Coupling::Skew { beta }, Some(_)) => beta,
            _ => 0.0,
        }
    }
}

/// For each slice, the symbol of 𝐏 under the weights `above`, or else 1, over that under `below`.
fn metric_ratio(
    model: &Model,
    coupling: Coupling,
    above: Option<&[Weights]>,
    below: &[Weights],
) -> Vec<f32> {
    let kappa = if model.tv().is_some() { coupling.kappa() } else { 0.0 };
    let metric = |weights: Weights| {
        let Weights { mu, rho, sigma, boost } = weights;
        let [mu, rho, sigma] = [mu * boost, rho, kappa * sigma].map(|weight| weight as f32);
        move |q: f32, laplacian: f32| {
            let (data, tv) = (rho + mu * q, sigma * laplacian);
            if coupling == Coupling::InSubspace { data + tv } else { data.max(tv) }
        }
    };
    let majorant = &model.majorant.symbol;
    let mut symbol = laplacian(model.grid);
    (1..below.len()).for_each(|_| symbol.extend_from_within(..majorant.len()));
    symbol.par_chunks_mut(majorant.len()).enumerate().for_each(|(slice, symbol)| {
        let (above, below) = (above.map(|above| metric(above[slice])), metric(below[slice]));
        for (value, &q) in symbol.iter_mut().zip(majorant) {
            *value = above.map_or(1.0, |above| above(q, *value)) / below(q, *value);
        }
    });
    symbol
}
