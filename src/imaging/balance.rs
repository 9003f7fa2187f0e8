//! Runs a method on the lifted problem in rounds, and adapts the penalties between them.
//!
//! Each penalty moves toward ‖dual change‖ / ‖primal change‖ over the last round, and the method
//! restarts. The rounds end at iterations 14, 23, 36, 55, … and the last at 2,135. So the penalties
//! still adapt when a default run stops, and the convergence theorems cover only the iterations
//! between two changes, and all those after the last.

use std::rc::Rc;

use super::lifted::Lifted;
use super::metric::{Coupling, Metric, Penalties};
use super::model::Model;
use super::probe::Probe;
use super::sample::Sample;
use super::scheme::{Iteration, LiftedMethod};
use super::spectrum::real_filter;
use super::state::State;
use crate::backend::{Buffer, Operator, Sum};
use crate::error::Result;

/// The first iterations leap from the start, which says nothing of the slow approach that follows.
const WARM_UP: usize = 8;
/// Each round is half as long again as the one before.
const FIRST_ROUND: usize = 6;
/// After these the penalties stay fixed.
const ROUNDS: usize = 13;
/// μ, ρ and σ aim at these multiples of ‖dual change‖ / ‖primal change‖. They were tuned on the
/// training cases of benches/study.
const AIMS: [f64; 3] = [0.8, 1.6, 0.8];
/// Each penalty stays within this factor of its initial value, which f32 can bear.
const PENALTY_RANGE: f64 = 1e5;

pub(super) struct Balancer<'a> {
    model: &'a Model<'a>,
    method: LiftedMethod,
    coupling: Coupling,
    initial: Vec<Penalties>,
    /// `None` only while the penalties change.
    round: Option<Round<'a>>,
    /// The iterations at which the coming rounds end, the next one last.
    round_ends: Vec<usize>,
    done: usize,
    /// The state at the start of this round.
    origin: Option<Snapshot>,
}

/// The method at work on the problem, under one choice of penalties.
struct Round<'a> {
    lifted: Rc<Lifted<'a>>,
    iteration: Iteration<'a>,
}

impl<'a> Balancer<'a> {
    /// Also readies the start for the method.
    pub fn new(
        model: &'a Model<'a>,
        method: LiftedMethod,
        penalties: &[Penalties],
        start: &mut State<'a>,
    ) -> Result<Self> {
        let coupling = method.coupling()?;
        let initial = with_sigma_times(coupling.kappa().sqrt().recip(), penalties);
        let lengths = std::iter::successors(Some(FIRST_ROUND), |length| Some(length * 3 / 2));
        let mut round_ends = vec![WARM_UP];
        lengths.take(ROUNDS).for_each(|length| round_ends.insert(0, round_ends[0] + length));
        round_ends.pop();
        let lifted = Rc::new(Lifted::new(model, coupling, initial.clone()));
        lifted.adopt(start);
        let round = Some(Round { iteration: method.start(lifted.clone()), lifted });
        Ok(Self { model, method, coupling, initial, round, round_ends, done: 0, origin: None })
    }

    /// The penalties now, as a later solve would be given them.
    pub fn penalties(&self) -> Vec<Penalties> {
        let round = self.round.as_ref();
        let now = round.map_or(&self.initial, |round| &round.lifted.metric.penalties);
        with_sigma_times(self.coupling.kappa().sqrt(), now)
    }

    pub fn next(&mut self, mut z: State<'a>) -> Result<State<'a>> {
        if self.round_ends.pop_if(|end| *end == self.done).is_some() {
            self.next_round(&mut z)?;
        }
        let round = self.round.as_mut().expect("a round has begun");
        if let Some(&end) = self.round_ends.last() {
            if self.origin.is_none() && self.done >= WARM_UP {
                self.origin = Some(Snapshot::of(&z));
            }
            if self.done + 2 == end && !self.model.forward.majorant.is_exact {
                round.lifted.probe.replace(Some(Probe::default()));
            }
        }
        self.done += 1;
        Ok((round.iteration)(z))
    }

    fn next_round(&mut self, z: &mut State<'a>) -> Result<()> {
        // The method's memory and 𝐏⁻¹ go first, to make room.
        let lifted = self.round.take().expect("a round has begun").lifted;
        let (old, probe) = (lifted.metric.penalties.clone(), lifted.probe.take());
        drop(lifted);

        let Self { model, coupling, .. } = *self;
        let metric = Metric { model, coupling, penalties: self.adapted(&old, probe, z)? };
        // 𝐏t depends on the duals alone, and they stay.
        z.correction = z.correction.take().map(|t| metric.inverse_times(Some(&old)).consume(t));
        let lifted = Rc::new(Lifted::new(model, coupling, metric.penalties));
        self.round = Some(Round { iteration: self.method.start(lifted.clone()), lifted });
        Ok(())
    }

    /// Moves each penalty halfway to its aim, on a log scale.
    fn adapted(
        &mut self,
        old: &[Penalties],
        probe: Option<Probe>,
        z: &State,
    ) -> Result<Vec<Penalties>> {
        let Model { backend, forward, .. } = *self.model;
        let majorant = real_filter(backend, forward.grid, forward.majorant.symbol.clone());
        let shortfalls = probe.map(|probe| probe.ratios(backend, &*majorant)).transpose()?;
        let origin = self.origin.take().expect("a round has an origin");
        let duals = origin.dual_changes(z)?;
        let primals = origin.primal_changes(z, self.model, &*majorant)?;

        let adapted = |slice: usize| {
            let (old, initial) = (old[slice], self.initial[slice]);
            let next = |index: usize, old: f64, initial: f64, factor_in_metric: f64| {
                let primal = factor_in_metric.sqrt() * primals[index][slice];
                let aim =
                    if primal > 0.0 { AIMS[index] * duals[index][slice] / primal } else { old };
                (old * (aim / old).clamp(0.01, 100.0).sqrt())
                    .clamp(initial / PENALTY_RANGE, initial * PENALTY_RANGE)
            };
            let shortfall = shortfalls.as_ref().map_or(0.0, |ratios| ratios[slice]);
            Penalties {
                mu: next(0, old.mu, initial.mu, old.boost),
                rho: next(1, old.rho, initial.rho, 1.0),
                sigma: next(2, old.sigma, initial.sigma, self.coupling.kappa()),
                boost: if shortfall > old.boost { 1.1 * shortfall } else { old.boost },
            }
        };
        Ok((0..old.len()).map(adapted).collect())
    }
}

/// A skew coupling puts κσ in the metric, and does best with σ/√κ.
fn with_sigma_times(factor: f64, penalties: &[Penalties]) -> Vec<Penalties> {
    penalties.iter().map(|&slice| Penalties { sigma: factor * slice.sigma, ..slice }).collect()
}

/// What is kept of a state, to measure how far it moves. Changes are in the order of μ, ρ and σ,
/// with a value for each slice.
struct Snapshot {
    image: Buffer,
    duals: [Option<Sample>; 3],
}

impl Snapshot {
    fn of(z: &State) -> Self {
        let duals = [&z.data_dual, &z.box_dual, &z.tv_dual]
            .map(|dual| dual.as_ref().map(|dual| Sample::of(z.backend, dual)));
        Self { image: z.image().clone(), duals }
    }

    fn dual_changes(&self, z: &State) -> Result<Vec<Vec<f64>>> {
        let change = |(new, old): (&Option<Sample>, &Option<Sample>)| match new {
            Some(new) => new.distance(z.backend, old.as_ref()),
            None => Ok(vec![0.0; self.image.shape().slices]),
        };
        Self::of(z).duals.iter().zip(&self.duals).map(change).collect()
    }

    /// √⟨d, Qd⟩, ‖d‖ and ‖Ld‖, for the change d of the image.
    fn primal_changes(
        self,
        z: &State,
        model: &Model,
        majorant: &dyn Operator,
    ) -> Result<Vec<Vec<f64>>> {
        let mut d = self.image;
        model.backend.accumulate(&mut d, -1.0, &[(1.0, z.image())]);
        let squared = Sum::Dot(&d, &d);
        let prior = model.prior.dual_block().map_or(squared, |block| block.squared_length(&d));
        let mut sums = model.backend.sums(&[Sum::Dot(&d, &majorant.apply(&d)), squared, prior])?;
        sums.iter_mut().flatten().for_each(|square| *square = square.max(0.0).sqrt());
        Ok(sums)
    }
}
