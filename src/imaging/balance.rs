//! Runs a method on the lifted problem in rounds, and tunes the weights between them.

use std::rc::Rc;

use super::blocks::sum;
use super::lifted::{Lifted, State, Weights};
use super::model::Model;
use super::spectrum::real_filter;
use crate::backend::{Buffer, Operator, Sum};
use crate::error::Result;
use crate::splitting::Method;

/// The first iterations leap from the start, which says nothing of the slow approach that follows.
const WARM_UP: usize = 8;
/// Each round is half as long again as the one before.
const FIRST_ROUND: usize = 6;
/// After these the weights stay fixed, so that the convergence theorems apply.
const ROUNDS: usize = 13;
/// μ, ρ and σ aim at these multiples of how far their dual moved over how far their primal moved.
const AIMS: [f64; 3] = [0.8, 1.6, 0.8];
/// Each weight stays within this factor of its start, which f32 can bear.
const WEIGHT_RANGE: f64 = 1e5;

/// The map from each state to the next, restarts included.
pub(super) fn balanced<'a>(
    lifted: Lifted<'a>,
    method: impl Method + 'a,
) -> impl FnMut(State<'a>) -> Result<State<'a>> {
    let Model { backend, grid, majorant, .. } = *lifted.model;
    let tuner = Tuner {
        majorant: real_filter(backend, grid, majorant.symbol.clone()),
        first_weights: lifted.weights.clone(),
    };
    let restart = move |lifted: &Rc<Lifted<'a>>| method.clone().iteration(lifted.clone(), 1.0);
    let mut lifted = Rc::new(lifted);
    let mut iteration = restart(&lifted);
    let ends = std::iter::successors(Some(FIRST_ROUND), |length| Some(length * 3 / 2));
    let mut ends = ends.take(ROUNDS).scan(WARM_UP, |end, length| {
        *end += length;
        Some(*end)
    });
    let (mut done, mut round_end, mut origin) = (0, ends.next(), None);
    move |mut z| {
        if let Some(origin) = origin.take_if(|_| Some(done) == round_end) {
            // Dropping the method first frees what it remembers.
            iteration = restart(&lifted);
            let weights = tuner.tune(&lifted, origin, &z)?;
            let reweighted;
            (reweighted, z) = lifted.reweighted(weights, z);
            lifted = Rc::new(reweighted);
            iteration = restart(&lifted);
            round_end = ends.next();
        }
        if origin.is_none() && done >= WARM_UP && round_end.is_some() {
            let [x, _, box_dual, q, v] = z.parts.clone();
            origin = Some([x, box_dual, q, v]);
        }
        if Some(done + 2) == round_end && !majorant.proven {
            lifted.witness.replace(Some(Vec::new()));
        }
        done += 1;
        Ok(iteration(z))
    }
}

struct Tuner {
    /// Q.
    majorant: Box<dyn Operator>,
    first_weights: Vec<Weights>,
}

impl Tuner {
    /// Moves each weight halfway, in log, to the one that evens out its primal and dual movement.
    fn tune(
        &self,
        lifted: &Lifted,
        origin: [Option<Buffer>; 4],
        z: &State,
    ) -> Result<Vec<Weights>> {
        let (model, backend) = (lifted.model, lifted.model.backend);
        let shortfalls = self.shortfalls(lifted)?;
        let [x, _, box_dual, q, v] = &z.parts;
        let [old_x, old_box_dual, old_q, old_v] = origin;
        let moved = |new, old| sum(backend, [(1.0, new), (-1.0, &old)]);
        let dx = moved(x, old_x).expect("a state has an image");
        let norms = |a: &Buffer, b: &Buffer| norms(model, a, b);
        let dual_norms = |new, old| match moved(new, old) {
            Some(step) => norms(&step, &step),
            None => Ok(vec![0.0; model.slices()]),
        };
        let duals =
            [dual_norms(q, old_q)?, dual_norms(box_dual, old_box_dual)?, dual_norms(v, old_v)?];
        let gradient = model.gradient(&dx);
        let primals = [
            norms(&dx, &self.majorant.apply(&dx))?,
            norms(&dx, &dx)?,
            norms(&gradient, &gradient)?,
        ];

        let tuned = |slice: usize| {
            let (old, first) = (lifted.weights[slice], self.first_weights[slice]);
            let next = |index: usize, old: f64, first: f64, stiffness: f64| {
                let primal = stiffness.sqrt() * primals[index][slice];
                let ratio = if primal > 0.0 {
                    AIMS[index] * duals[index][slice] / primal / old
                } else {
                    1.0
                };
                (old * ratio.clamp(0.01, 100.0).sqrt())
                    .clamp(first / WEIGHT_RANGE, first * WEIGHT_RANGE)
            };
            Weights {
                mu: next(0, old.mu, first.mu, old.boost),
                rho: next(1, old.rho, first.rho, 1.0),
                sigma: next(2, old.sigma, first.sigma, lifted.coupling.kappa()),
                boost: if shortfalls[slice] > old.boost {
                    1.1 * shortfalls[slice]
                } else {
                    old.boost
                },
            }
        };
        Ok((0..model.slices()).map(tuned).collect())
    }

    /// ‖Md‖²/⟨d, Qd⟩ for the last move d of e, from projections that were made anyway. A mode that
    /// Q fails to bound grows until it dominates d, and shows here as a ratio above 1.
    fn shortfalls(&self, lifted: &Lifted) -> Result<Vec<f64>> {
        let backend = lifted.model.backend;
        let witness = lifted.witness.take().unwrap_or_default();
        let [.., (old_e, old_me), (e, me)] = &witness[..] else {
            return Ok(vec![0.0; lifted.model.slices()]);
        };
        let d = backend.combine(&[(1.0, e), (-1.0, old_e)]);
        let md = backend.combine(&[(1.0, me), (-1.0, old_me)]);
        let qd = self.majorant.apply(&d);
        let sums = backend.sums(&[Sum::Dot(&md, &md), Sum::Dot(&d, &qd), Sum::Dot(me, me)])?;
        let ratio = |slice: usize| {
            let [moved, bound, whole] = [0, 1, 2].map(|index| sums[index][slice]);
            // A smaller move is mostly the rounding of Me.
            if moved > 1e-9 * whole && bound > 0.0 { moved / bound } else { 0.0 }
        };
        Ok((0..lifted.model.slices()).map(ratio).collect())
    }
}

/// √⟨a, b⟩ for each slice.
fn norms(model: &Model, a: &Buffer, b: &Buffer) -> Result<Vec<f64>> {
    let sums = model.backend.sums(&[Sum::Dot(a, b)])?;
    Ok(sums[0].iter().map(|square| square.max(0.0).sqrt()).collect())
}
