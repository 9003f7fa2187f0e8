//! From a model to a solution: sets the method up and runs the driver.

use std::ops::ControlFlow;
use std::rc::Rc;

use super::balance::Balancer;
use super::metric::Penalties;
use super::model::Model;
use super::proximal_gradient::ProximalGradient;
use super::recorder::Recorder;
use super::scheme::{AnyMethod, AnyProblem, Iteration, Scheme};
use super::state::State;
use super::stopping::StoppingCriterion;
use super::unlifted::Unlifted;
use super::{Observer, Options, Progress, Solution};
use crate::backend::Buffer;
use crate::error::{Error, Result, ensure};
use crate::splitting::{Driver, Outcome, Status, Step};

/// How far a bound may push the image from data near 1, before its squares overflow.
const MAX_PUSH: f32 = 1e15;

/// Where a solve begins. The end of one can begin another, whose model may differ in all but its
/// shapes and units.
pub(crate) struct Start<'a> {
    pub state: State<'a>,
    /// For each slice.
    pub penalties: Vec<Penalties>,
}

/// Minimises the model. It gives each slice's whole grid in the caller's units, and where it ended.
pub(crate) fn solve<'a, 'b: 'a>(
    model: &'a Model<'a>,
    start: Start<'b>,
    options: &Options,
    observer: Observer,
) -> Result<(Vec<Solution<Vec<f32>>>, Start<'b>)> {
    for (flag, push) in [("--min", model.bounds.low), ("--max", -model.bounds.high)] {
        ensure!(push <= MAX_PUSH, "{flag} is far beyond the data's values; give it in their unit");
    }
    let backend = start.state.backend;
    let mut recorder = options.history.then(|| Recorder::new(model, start.state.image()));
    let mut criterion = StoppingCriterion::new(model, options.tolerance);
    let driver = Driver::default()
        .max_iterations(options.iterations)
        .tolerance(options.tolerance)
        .criterion(|iteration, z: &State| criterion.check(iteration, z.image()))
        .callback(|iteration, _, check| -> ControlFlow<()> {
            let distance = check.map(|check| check.error).filter(|error| error.is_finite());
            observer(Progress { iteration, distance, part: 0, parts: 1 })
        });
    let (outcome, penalties) = iterate(model, start, options, driver, recorder.as_mut())?;
    let State { image, box_dual, data_dual, tv_dual, .. } = outcome.point;
    let state = State { backend, image, correction: None, box_dual, data_dual, tv_dual };

    let (x, early) = criterion.result(state.image())?;
    let end = |early: &Option<usize>| match *early {
        Some(iterations) => (Status::Converged, iterations),
        None => (outcome.status, outcome.iterations),
    };
    let ends = Vec::from_iter(early.iter().map(end));
    Ok((conclude(model, x, &ends, recorder, options)?, Start { state, penalties }))
}

/// The slices of x as solutions. `ends` has the status and the iterations of each.
pub(super) fn conclude(
    model: &Model,
    x: Buffer,
    ends: &[(Status, usize)],
    recorder: Option<Recorder>,
    options: &Options,
) -> Result<Vec<Solution<Vec<f32>>>> {
    let x = model.feasible(x);
    let objectives = model.objective(&x)?;
    if !objectives.iter().all(|objective| objective.is_finite()) {
        return Err(Error::Diverged { iteration: ends.iter().map(|end| end.1).max().unwrap_or(0) });
    }
    let solution = |(slice, image): (usize, Vec<f32>)| {
        let ((status, iterations), lambda) = (ends[slice], options.lambda.unwrap_or_default());
        let records = recorder.as_ref().map(|all| all.records[slice][..iterations].to_vec());
        let bare = Solution::direct(options.algorithm.resolved(), image, lambda, objectives[slice]);
        Solution { status, iterations, history: records.unwrap_or_default(), ..bare }
    };
    Ok(model.download(x, options)?.into_iter().enumerate().map(solution).collect())
}

/// Runs the method to its end, and gives the penalties that it had there.
pub(super) fn iterate<'a>(
    model: &'a Model<'a>,
    Start { mut state, penalties }: Start<'a>,
    options: &Options,
    driver: Driver<State<'a>>,
    mut recorder: Option<&mut Recorder>,
) -> Result<(Outcome<State<'a>>, Vec<Penalties>)> {
    let run = |next: &mut dyn FnMut(State<'a>) -> Result<State<'a>>, start| {
        let recorded = |z| {
            let z = next(z)?;
            recorder.iter_mut().try_for_each(|recorder| recorder.record(z.image()))?;
            Ok(z)
        };
        driver.run(recorded, start)
    };
    let unlifted;
    let mut iteration: Box<dyn FnMut(State<'a>) -> State<'a>> = match Scheme::of(options.algorithm)?
    {
        Scheme::Lifted(method) => {
            let mut balancer = Balancer::new(model, method, &penalties, &mut state)?;
            return Ok((run(&mut |z| balancer.next(z), state)?, balancer.penalties()));
        }
        Scheme::Unlifted(method) => {
            let problem = Unlifted::new(model, penalties[0], false);
            problem.adopt(&mut state);
            at_default_step(&*method, Rc::new(problem))?
        }
        Scheme::PrimalDual { method, data_dual } => {
            unlifted = Unlifted::new(model, penalties[0], data_dual);
            unlifted.adopt(&mut state);
            Box::new(method.iteration(&unlifted, Step::Auto)?)
        }
        Scheme::ProximalGradient(method) => {
            state = State::from_image(model.backend, state.image().clone());
            at_default_step(&*method, Rc::new(ProximalGradient::new(model)?))?
        }
    };
    Ok((run(&mut |z| Ok(iteration(z)), state)?, penalties))
}

fn at_default_step<'a>(method: &dyn AnyMethod, problem: AnyProblem<'a>) -> Result<Iteration<'a>> {
    let step = method.step_for(problem.beta(), problem.zeta())?;
    Ok(method.start(problem, step))
}
