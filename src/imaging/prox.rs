//! The proximal point of the prior and the bounds, in the metric of a filter Q:
//!
//! ```text
//! argmin ½‖x − u‖²_Q + g(Lx),   low ≤ x ≤ high.
//! ```
//!
//! It is a periodic deblurring, and needs no projector. By default it is found by Chambolle and Pock's
//! method (J. Math. Imaging Vis. 40, 2011), over-relaxed, whose primal step is one Fourier solve:
//!
//! ```text
//! x⁺ = u + (Q + τ)⁻¹(τ(x − u) − p − L*v),   τ = ρ + σ‖L‖²
//! ```
//!
//! The duals p and v then take steps of ρ and σ at 2x⁺ − x.

use super::forward::{ForwardModel, Majorant};
use super::metric::Penalties;
use super::model::{Model, Units};
use super::prior::Regulariser;
use super::scheme::RELAXATION;
use super::solve::{Start, iterate};
use super::spectrum::real_filter;
use super::state::State;
use super::{Algorithm, Options};
use crate::backend::{Backend, Bounds, Buffer, DataTerm, DualStep, Grid, HasStopped, Loss};
use crate::error::Result;
use crate::splitting::Driver;

/// How many iterations of a named method stand for one of the default's, if it is lifted and if not.
const ITERATION_FACTORS: [usize; 2] = [4, 16];

pub(crate) struct Prox<'a> {
    pub backend: &'a dyn Backend,
    pub grid: Grid,
    /// The symbol of Q, for one plane.
    pub metric: &'a [f32],
    pub prior: &'a dyn Regulariser,
    pub bounds: &'a Bounds,
    /// μ counts only for a named method.
    pub penalties: Penalties,
}

impl Prox<'_> {
    /// Takes so many iterations toward the proximal point of the `target` u.
    pub fn solve(
        &self,
        target: &Buffer,
        z: &mut State,
        iterations: usize,
        has_stopped: HasStopped,
    ) {
        let Self { backend, prior, penalties: Penalties { rho, sigma, .. }, .. } = *self;
        let block = prior.dual_block();
        let tau = rho + block.map_or(0.0, |block| sigma * block.squared_norm());
        let inverse = self.metric.iter().map(|&q| (q + tau as f32).recip()).collect();
        let inverse = real_filter(backend, self.grid, inverse);
        let step = |penalty| DualStep { penalty, relaxation: RELAXATION };
        let (rho, sigma) = ([rho], [sigma]);

        let p = z.box_dual.get_or_insert_with(|| backend.zeros(target.shape()));
        let mut v =
            block.map(|block| (block, z.tv_dual.get_or_insert_with(|| block.zero_dual(target))));
        let mut offset = z.image.take().expect("an iterate has an image");
        backend.accumulate(&mut offset, 1.0, &[(-1.0, target)]);
        for left in (0..iterations).rev() {
            let terms = [(tau, &offset), (-1.0, &*p)];
            let mut e = inverse.consume(match &v {
                Some((block, v)) => block.adjoint(v, -1.0, &terms),
                None => backend.combine(&terms),
            });
            backend.accumulate(&mut e, 2.0, &[(1.0, target), (-1.0, &offset)]);
            v.iter_mut().for_each(|(block, v)| block.dual_step(v, &e, step(&sigma)));
            backend.box_dual(p, &e, step(&rho), prior.l1(), self.bounds);
            if left == 0 || has_stopped() {
                // The result is x⁺ itself, which relaxing would overshoot.
                backend.accumulate(&mut offset, 0.5, &[(0.5, &e), (0.5, target)]);
                break;
            }
            let half = RELAXATION / 2.0;
            backend.accumulate(&mut offset, 1.0 - half, &[(half, &e), (-half, target)]);
        }
        z.image = Some(offset);
    }

    /// [`Self::solve`] by any iterative method, as the model with M = √Q and the data Mu.
    pub fn solve_by(
        &self,
        algorithm: Algorithm,
        target: &Buffer,
        z: &mut State,
        iterations: usize,
    ) -> Result<()> {
        let Self { backend, grid, metric, prior, .. } = *self;
        let operator = real_filter(backend, grid, metric.iter().map(|q| q.sqrt()).collect());
        let measured = operator.apply(target);
        let mut residual = operator.apply(z.image());
        backend.accumulate(&mut residual, 1.0, &[(-1.0, &measured)]);
        let majorant = Majorant { symbol: metric.to_vec(), is_exact: true };
        let model = Model {
            backend,
            forward: &ForwardModel { grid, operator, majorant },
            data: DataTerm { measured, weights: None, loss: Loss::Squared, saturation: f32::MAX },
            peaks: vec![1.0],
            prior,
            bounds: self.bounds.clone(),
            units: Units { image: 1.0, objective: 1.0 },
            kept: None,
            kept_planes: None,
            baseline: None,
        };
        let state = std::mem::replace(z, State::zero_on(z.backend));
        let state = State { data_dual: Some(residual), ..state };
        let driver = Driver::default()
            .max_iterations(iterations * ITERATION_FACTORS[usize::from(!algorithm.is_lifted())])
            .criterion(|_, _| Ok(None));
        let start = Start { state, penalties: vec![self.penalties] };
        let end =
            iterate(&model, start, &Options { algorithm, ..Options::default() }, driver, None)?.0;
        State { image: z.image, box_dual: z.box_dual, tv_dual: z.tv_dual, .. } = end.point;
        Ok(())
    }
}
