//! The adaptive prior: a second stage that gives back the texture which TV paints over.
//!
//! A TV result is the pilot of the patch filter F of `backend/patches.rs`. Since I − F is linear,
//! symmetric and between 0 and 1, it is the proximal map of a convex quadratic φ. So min data(Mx) +
//! κ·φ(Cx), where C mixes the channels, is a monotone inclusion like the model with TV. With L = C
//! and the penalty σ = κ, the dual's step is
//!
//! ```text
//! v⁺ = F(v + κ·Ce).
//! ```
//!
//! No other σ has a closed form, which is why only the lifted methods can run it. Each round solves
//! that problem roughly, and its result is the next one's pilot. More rounds gain nothing.

use std::cell::RefCell;
use std::rc::Rc;

use super::lifted::Lifted;
use super::metric::Penalties;
use super::model::Model;
use super::prior::{DualBlock, Regulariser};
use super::recorder::Recorder;
use super::scheme::{LiftedMethod, Scheme};
use super::solve::{Start, conclude, solve};
use super::state::State;
use super::{Observer, Options, Progress, Solution, Strength};
use crate::backend::{Backend, Buffer, DualStep, Grid, Sum};
use crate::error::Result;
use crate::splitting::{Driver, Status};

const ROUNDS: usize = 3;
/// The iterations in a round of Spingarn's method. The others take shorter steps, and more of them.
const ROUND: f64 = 8.0;
/// A pilot stops this much further from its minimiser than a result would.
const ROUGHNESS: f64 = 2.0;
/// With less of a share than this, the TV result is so much of the answer that it is finished first.
const MOSTLY: f64 = 0.6;
/// μ grows by this, since TV leaves it too low for a round to settle.
const FIRMER: f64 = 3.0;

/// Solves one slice of a model with TV, and then with the prior that `strength` gives for that result.
pub(crate) fn solve_adaptively<'a>(
    model: &'a Model<'a>,
    start: Start<'a>,
    options: &Options,
    observer: Observer,
    strength: &dyn Fn(&[f32]) -> Strength,
) -> Result<Solution<Vec<f32>>> {
    let Scheme::Lifted(method) = Scheme::of(options.algorithm)? else {
        unreachable!("the options were checked")
    };
    let wanted = ROUNDS * (ROUND * method.coupling()?.kappa()).round() as usize;
    let (limit, tolerance) = (options.iterations, options.tolerance);
    let mut minimise = |start, done: usize, iterations: usize, tolerance: f64| {
        let options = Options { iterations: iterations - done, tolerance, ..options.clone() };
        let observer = &mut |at: Progress| observer(at.after(done));
        solve(model, start, &options, observer).map(|(mut slices, end)| (slices.remove(0), end))
    };

    let pilot_limit = limit - wanted.min(limit / 2);
    let (mut pilot, mut end) = minimise(start, 0, pilot_limit, ROUGHNESS * tolerance)?;
    let mut chosen = strength(&pilot.image);
    let room = if chosen.share > 0.0 { pilot_limit } else { limit };
    if chosen.share < MOSTLY && pilot.status != Status::Interrupted && pilot.iterations < room {
        let (rest, earlier) = (pilot.iterations, pilot.map(drop));
        (pilot, end) = minimise(end, rest, room, tolerance)?;
        pilot = earlier.followed_by(pilot);
        chosen = strength(&pilot.image);
    }

    let (done, pilot_status) = (pilot.iterations, pilot.status);
    let count = wanted.min(limit - done);
    if chosen.share == 0.0 || count == 0 || pilot_status == Status::Interrupted {
        return Ok(Solution { strength: Some(Strength { share: 0.0, ..chosen }), ..pilot });
    }
    let pilot = pilot.map(drop);
    let options = Options { iterations: count, ..options.clone() };
    let refined =
        refine(model, &method, end, chosen, &options, &mut |at| observer(at.after(done)))?;
    let status = match refined.status {
        Status::Interrupted => Status::Interrupted,
        _ if count < wanted => Status::MaxIterations,
        _ => pilot_status,
    };
    Ok(Solution { status, strength: Some(chosen), ..pilot.followed_by(refined) })
}

/// Runs the rounds, in as many iterations as the options allow. The objective stays that of `tv`,
/// since φ has no formula.
fn refine<'a>(
    tv: &'a Model<'a>,
    method: &LiftedMethod,
    Start { mut state, penalties }: Start<'a>,
    strength: Strength,
    options: &Options,
    observer: Observer,
) -> Result<Solution<Vec<f32>>> {
    let (backend, units) = (tv.backend, tv.units);
    let prior = Adaptive::new(
        backend,
        tv.prior,
        tv.forward.grid,
        strength.level / units.image,
        state.image(),
    );
    state.tv_dual = prior.dual_for(state.tv_dual.take());
    let pilot = tv.feasible(state.image().clone());

    let sigma = strength.weight * units.image / units.lambda();
    let Penalties { mu, rho, .. } = penalties[0];
    let penalties = vec![Penalties { sigma, rho: rho.min(sigma), mu: FIRMER * mu, ..penalties[0] }];
    let model = Model { prior: &prior, ..tv.clone() };
    let lifted = Rc::new(Lifted::new(&model, method.coupling()?, penalties));
    lifted.adopt(&mut state);

    let mut recorder = options.history.then(|| Recorder::new(tv, state.image()));
    let (mut iteration, mut done) = (method.start(lifted), 0);
    let next = |z| {
        let z: State = iteration(z);
        done += 1;
        if done % options.iterations.div_ceil(ROUNDS) == 0 {
            prior.pilot.replace(prior.mixed(z.image().clone(), false));
        }
        recorder.iter_mut().try_for_each(|recorder| recorder.record(z.image()))?;
        Ok(z)
    };
    let end = Driver::default()
        .max_iterations(options.iterations)
        .criterion(|_, _| Ok(None))
        .callback(|iteration, _, _| {
            observer(Progress { iteration, distance: None, part: 0, parts: 1 })
        })
        .run(next, state)?;
    drop(iteration);

    let (status, iterations, mut x) = (end.status, end.iterations, end.point.image().clone());
    drop(end);
    backend.accumulate(&mut x, strength.share, &[(1.0 - strength.share, &pilot)]);
    drop(pilot);
    Ok(conclude(tv, x, &[(status, iterations)], recorder, options)?.remove(0))
}

/// κ·φ(Cx), for the penalty κ.
pub(crate) struct Adaptive<'a> {
    backend: &'a dyn Backend,
    tv: &'a dyn Regulariser,
    /// The values in the symbol of a filter.
    frequencies: usize,
    level: f64,
    /// With its channels mixed.
    pilot: RefCell<Buffer>,
}

impl<'a> Adaptive<'a> {
    pub fn new(
        backend: &'a dyn Backend,
        tv: &'a dyn Regulariser,
        grid: Grid,
        level: f64,
        pilot: &Buffer,
    ) -> Self {
        let frequencies = grid.filtered_depth() * grid.rows * (grid.cols / 2 + 1);
        let prior = Self { backend, tv, frequencies, level, pilot: RefCell::new(pilot.clone()) };
        prior.pilot.replace_with(|pilot| prior.mixed(pilot.clone(), false));
        prior
    }

    /// The dual whose pull on the image is that of TV's, so that the start is in balance with the data.
    pub fn dual_for(&self, tv_dual: Option<Buffer>) -> Option<Buffer> {
        Some(self.mixed(self.tv.dual_block()?.adjoint(&tv_dual?, 1.0, &[]), false))
    }

    fn mixed(&self, x: Buffer, back: bool) -> Buffer {
        if x.shape().channels == 1 { x } else { self.backend.mix_channels(&x, back) }
    }
}

impl Regulariser for Adaptive<'_> {
    fn value<'x>(&self, x: &'x Buffer) -> (f64, Sum<'x>) {
        self.tv.value(x)
    }

    fn dual_block(&self) -> Option<&dyn DualBlock> {
        Some(self)
    }
}

impl DualBlock for Adaptive<'_> {
    fn zero_dual(&self, x: &Buffer) -> Buffer {
        self.backend.zeros(x.shape())
    }

    fn dual_step(&self, dual: &mut Buffer, x: &Buffer, DualStep { penalty, relaxation }: DualStep) {
        let mut moved = self.mixed(x.clone(), false);
        self.backend.accumulate(&mut moved, penalty[0], &[(1.0, dual)]);
        let target = self.backend.patch_filter(&moved, &self.pilot.borrow(), self.level);
        self.backend.accumulate(dual, 1.0 - relaxation, &[(relaxation, &target)]);
    }

    fn apply(&self, x: &Buffer, scale: &[f64]) -> Buffer {
        self.backend.combine(&[(scale[0], &self.mixed(x.clone(), false))])
    }

    fn adjoint(&self, v: &Buffer, scale: f64, terms: &[(f64, &Buffer)]) -> Buffer {
        let mut sum = self.mixed(v.clone(), true);
        self.backend.accumulate(&mut sum, scale, terms);
        sum
    }

    fn squared_length<'x>(&self, x: &'x Buffer) -> Sum<'x> {
        Sum::Dot(x, x)
    }

    fn symbol(&self) -> Vec<f32> {
        vec![1.0; self.frequencies]
    }

    fn squared_norm(&self) -> f64 {
        1.0
    }
}
