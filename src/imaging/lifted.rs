//! The model as a partial inverse whose projection is one Fourier solve.
//!
//! The model is min f(x) + h(Mx) + g(Lx): the bounds and any ℓ1 term, the data term, and a prior
//! such as TV, for which L = ∇. It is lifted to the subspace V = {(x, Mx, Sx)}, with the norm
//! ρ‖·‖² + μ‖·‖² + ‖·‖². S is any map with S*S = 𝐏 − ρI − μM*M, for a periodic filter 𝐏 that makes
//! this positive semidefinite. On V the norm is ‖x‖²_𝐏, so a projection onto V is a solve with 𝐏.
//!
//! A point z of the lifted space is stored as its part in V, which is the image x, and its part in
//! V⊥, which is (t + p/ρ, Mt + q/μ, St). Here p and q are the duals of f and
//! h, and orthogonality to V says that the correction t is −𝐏⁻¹(p + M*q). The objective ignores Sx,
//! so S cancels and is never formed. The resolvent of the partial inverse is then
//!
//! ```text
//! e  = x + t                          the extrapolated image
//! p⁺ = prox_{ρf*}(p + ρe)
//! q⁺ = prox_{μh*}(q + μMe)
//! t⁺ = −𝐏⁻¹(p⁺ + M*q⁺)
//! x⁺ = x + t⁺
//! ```
//!
//! The prior enters in one of two ways: see [`Coupling`].
//!
//! - As the skew map B(x, v) = (𝐏⁻¹L*v, −σLx), where the resolvent also projects v. FRB and FSDR on
//!   this problem are FRB-PI and FSDR-PI: Algorithms 3.1 and 3.4 of Roldán, with C = 0, the step 1,
//!   and the projection P_V written out. `tests/lockstep.rs` runs both forms side by side.
//! - As one more block of V, with v⁺ = prox_{σg*}(v + σLe) and with L*v⁺ added to t⁺. Then B = 0,
//!   and the relaxed resolvent is Spingarn's method. That is also ADMM with the proximal term
//!   ‖·‖²_{S*S}, and the near-circulant splitting of Ryu, Ko and Won (SIAM J. Sci. Comput. 42, 2020).
//!
//! If M*M is itself a filter and h is ½‖· − b‖², as with a periodic blur, Spingarn's method needs no
//! dual for h. With μ = 1 and q⁺ = Mx − b, the step t⁺ minimises the data term exactly.
//!
//! The convergence theorems hold for fixed penalties ρ, μ and σ. `balance.rs` adapts them at first.

use std::cell::RefCell;

use super::metric::{Coupling, Metric, Penalties};
use super::model::Model;
use super::probe::Probe;
use super::state::State;
use crate::backend::{Buffer, DualStep, Operator};
use crate::splitting::Problem;

/// The inclusion for one choice of penalties. Its step is 1.
pub(super) struct Lifted<'a> {
    pub model: &'a Model<'a>,
    pub metric: Metric<'a>,
    /// 𝐏⁻¹.
    inverse: Box<dyn Operator>,
    /// While there is one, it is shown each e and Me.
    pub probe: RefCell<Option<Probe>>,
}

impl<'a> Lifted<'a> {
    pub fn new(model: &'a Model<'a>, coupling: Coupling, penalties: Vec<Penalties>) -> Self {
        let metric = Metric { model, coupling, penalties };
        Self { model, inverse: metric.inverse(), metric, probe: RefCell::default() }
    }

    /// Gives a state from another solve the correction that its duals have in this problem.
    pub fn adopt(&self, z: &mut State<'a>) {
        let Model { backend, data, .. } = self.model;
        z.correction = None;
        z.tv_dual.take_if(|_| self.model.prior.dual_block().is_none());
        if z.box_dual.is_some() || z.data_dual.is_some() || z.tv_dual.is_some() {
            let shape = z.image().shape();
            z.box_dual.get_or_insert_with(|| backend.zeros(shape));
            z.data_dual.get_or_insert_with(|| backend.zeros(data.measured.shape()));
            z.correction = Some(self.correction(z));
        }
    }

    /// z + α(Jz − z), in place, for the resolvent J and the relaxation α.
    ///
    /// t is linear in the duals, so relaxing them relaxes it, and x⁺ = x + (α − 1)t + t⁺.
    pub fn relaxed_resolvent(&self, mut z: State<'a>, relaxation: f64) -> State<'a> {
        let backend = self.model.backend;
        let extrapolated = match z.correction.take() {
            None => z.image().clone(),
            Some(mut t) => {
                if relaxation != 1.0 {
                    backend.accumulate(z.image_mut(), 1.0, &[(relaxation - 1.0, &t)]);
                }
                backend.accumulate(&mut t, 2.0 - relaxation, &[(1.0, z.image())]);
                t
            }
        };
        self.update_duals(&mut z, extrapolated, relaxation);
        let t = self.correction(&z);
        backend.accumulate(z.image_mut(), 1.0, &[(1.0, &t)]);
        State { correction: Some(t), ..z }
    }

    /// It takes e by value, so that e's memory is free again when the correction needs it.
    fn update_duals(&self, z: &mut State<'a>, e: Buffer, relaxation: f64) {
        let Model { backend, forward, prior, bounds, data, .. } = self.model;
        let step = |penalty| DualStep { penalty, relaxation };
        let (mu, rho) = (self.metric.each(|at| at.mu), self.metric.each(|at| at.rho));
        // In the skew form, B has already added σLx.
        let is_skew = self.metric.coupling != Coupling::InSubspace;
        let sigma = self.metric.each(|at| if is_skew { 0.0 } else { at.sigma });
        if let Some(block) = prior.dual_block() {
            block.dual_step(z.tv_dual.get_or_insert_with(|| block.zero_dual(&e)), &e, step(&sigma));
        }
        let p = z.box_dual.get_or_insert_with(|| backend.zeros(e.shape()));
        backend.box_dual(p, &e, step(&rho), prior.l1(), bounds);
        if self.metric.solves_data_term() {
            drop((e, z.data_dual.take()));
            let mut residual = forward.operator.apply(z.image());
            backend.accumulate(&mut residual, 1.0, &[(-1.0, &data.measured)]);
            z.data_dual = Some(residual);
            return;
        }
        let predicted = forward.operator.apply(&e);
        let q = z.data_dual.get_or_insert_with(|| backend.zeros(predicted.shape()));
        backend.data_dual(q, &predicted, step(&mu), data);
        if let Some(probe) = &mut *self.probe.borrow_mut() {
            probe.observe(*backend, e, &predicted);
        }
    }

    /// t = −𝐏⁻¹(p + M*q + L*v), with the last term only if Lx is in the subspace.
    fn correction(&self, z: &State<'a>) -> Buffer {
        let Model { backend, forward, prior, .. } = self.model;
        let (p, q) = z.box_dual.as_ref().zip(z.data_dual.as_ref()).expect("the duals were set");
        let block = prior.dual_block().filter(|_| self.metric.coupling == Coupling::InSubspace);
        let mut descent = forward.operator.adjoint(q);
        match block.zip(z.tv_dual.as_ref()) {
            Some((block, v)) => descent = block.adjoint(v, -1.0, &[(-1.0, p), (-1.0, &descent)]),
            None => backend.accumulate(&mut descent, -1.0, &[(-1.0, p)]),
        }
        self.inverse.consume(descent)
    }
}

impl<'a> Problem for Lifted<'a> {
    type Vector = State<'a>;

    fn resolvent(&self, z: State<'a>, step: f64) -> State<'a> {
        assert_eq!(step, 1.0, "the penalties take the place of the step");
        self.relaxed_resolvent(z, 1.0)
    }

    fn b(&self, z: &State<'a>) -> State<'a> {
        let zero = State::zero_on(self.model.backend);
        let Some(block) = self.model.prior.dual_block().filter(|_| self.beta() > 0.0) else {
            return zero;
        };
        State {
            image: z.tv_dual.as_ref().map(|v| self.inverse.consume(block.adjoint(v, 1.0, &[]))),
            tv_dual: z.image.as_ref().map(|x| block.apply(x, &self.metric.each(|at| -at.sigma))),
            ..zero
        }
    }

    fn beta(&self) -> f64 {
        match (self.metric.coupling, self.model.prior.dual_block()) {
            (Coupling::Skew { beta }, Some(_)) => beta,
            _ => 0.0,
        }
    }
}
