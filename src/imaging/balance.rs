//! Runs a method on the lifted problem in rounds, and tunes the weights between them.

use std::rc::Rc;

use super::lifted::{Lifted, State, Weights};
use super::model::Model;
use super::sample::{Sample, sample};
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
    let (model, first_weights) = (lifted.model, lifted.weights.clone());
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
            let weights = tune(&lifted, &first_weights, origin, &z)?;
            let reweighted;
            (reweighted, z) = lifted.reweighted(weights, z);
            lifted = Rc::new(reweighted);
            iteration = restart(&lifted);
            round_end = ends.next();
        }
        if origin.is_none() && done >= WARM_UP && round_end.is_some() {
            origin = Some(Snapshot::of(&z));
        }
        if Some(done + 2) == round_end && !model.majorant.proven {
            lifted.witness.replace(Some(Vec::new()));
        }
        done += 1;
        Ok(iteration(z))
    }
}

/// What is kept of a state, to measure how far it moves.
struct Snapshot {
    x: Buffer,
    /// In the order of μ, ρ and σ.
    duals: [Option<Sample>; 3],
}

impl Snapshot {
    fn of(z: &State) -> Self {
        let [.., box_dual, q, v] = &z.parts;
        let duals = [q, box_dual, v].map(|dual| dual.as_ref().map(|dual| sample(z.backend, dual)));
        Self { x: z.image().clone(), duals }
    }
}

/// Moves each weight halfway, in log, to the one that evens out its primal and dual movement.
fn tune(lifted: &Lifted, first: &[Weights], origin: Snapshot, z: &State) -> Result<Vec<Weights>> {
    let (model, backend) = (lifted.model, lifted.model.backend);
    let majorant = real_filter(backend, model.grid, model.majorant.symbol.clone());
    let shortfalls = shortfalls(lifted, &*majorant)?;
    let mut duals = Vec::new();
    for (new, old) in Snapshot::of(z).duals.into_iter().zip(origin.duals) {
        let unmoved = || Ok(vec![0.0; model.slices()]);
        duals.push(new.map_or_else(unmoved, |new| new.distance(backend, old.as_ref()))?);
    }
    let dx = backend.combine(&[(1.0, z.image()), (-1.0, &{ origin.x })]);
    let gradient = model.gradient(&dx);
    let primals = [
        norms(model, &dx, &majorant.apply(&dx))?,
        norms(model, &dx, &dx)?,
        norms(model, &gradient, &gradient)?,
    ];

    let tuned = |slice: usize| {
        let (old, first) = (lifted.weights[slice], first[slice]);
        let next = |index: usize, old: f64, first: f64, stiffness: f64| {
            let primal = stiffness.sqrt() * primals[index][slice];
            let ratio =
                if primal > 0.0 { AIMS[index] * duals[index][slice] / primal / old } else { 1.0 };
            (old * ratio.clamp(0.01, 100.0).sqrt())
                .clamp(first / WEIGHT_RANGE, first * WEIGHT_RANGE)
        };
        Weights {
            mu: next(0, old.mu, first.mu, old.boost),
            rho: next(1, old.rho, first.rho, 1.0),
            sigma: next(2, old.sigma, first.sigma, lifted.coupling.kappa()),
            boost: if shortfalls[slice] > old.boost { 1.1 * shortfalls[slice] } else { old.boost },
        }
    };
    Ok((0..model.slices()).map(tuned).collect())
}

/// ‖Md‖²/⟨d, Qd⟩ for the last move d of e, from projections that were made anyway. A mode that Q
/// fails to bound grows until it dominates d, and shows here as a ratio above 1.
fn shortfalls(lifted: &Lifted, majorant: &dyn Operator) -> Result<Vec<f64>> {
    let (model, backend) = (lifted.model, lifted.model.backend);
    let witness = lifted.witness.take().unwrap_or_default();
    let [.., (old_e, old_me), (e, me)] = &witness[..] else { return Ok(vec![0.0; model.slices()]) };
    let (moved, whole) = (me.distance(backend, Some(old_me))?, me.distance(backend, None)?);
    let d = backend.combine(&[(1.0, e), (-1.0, old_e)]);
    drop(witness);
    let bound = norms(model, &d, &majorant.apply(&d))?;
    let ratio = |slice: usize| {
        // A smaller move is mostly the rounding of Me.
        let is_real = moved[slice] > 3e-5 * whole[slice] && bound[slice] > 0.0;
        if is_real { (moved[slice] / bound[slice]).powi(2) } else { 0.0 }
    };
    Ok((0..model.slices()).map(ratio).collect())
}

/// √⟨a, b⟩ for each slice.
fn norms(model: &Model, a: &Buffer, b: &Buffer) -> Result<Vec<f64>> {
    let sums = model.backend.sums(&[Sum::Dot(a, b)])?;
    Ok(sums[0].iter().map(|square| square.max(0.0).sqrt()).collect())
}
