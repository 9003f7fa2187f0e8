//! From a model to a solution: picks the method and runs the driver.

use std::ops::ControlFlow;

use super::balance::balanced;
use super::blocks::Blocks;
use super::lifted::{Coupling, Lifted, Weights};
use super::model::Model;
use super::plain::Plain;
use super::proximal_gradient::ProximalGradient;
use super::recorder::Recorder;
use super::stopping::Remainder;
use super::{Algorithm, Observer, Options, Progress, Solution};
use crate::backend::Buffer;
use crate::error::{Error, Result, ensure, input_error};
use crate::splitting::{
    CondatVu, Driver, Fbhf, Fhrb, Fista, Frb2, Fsdr, Isdr, Method, Orfb, Problem, ProximalPoint,
    Rifbhf, Status, Step,
};

/// How far a bound may push the image from data near 1, before its squares overflow.
const MAX_PUSH: f32 = 1e15;

/// One for each slice. An image is the whole grid, in the caller's units.
type Solutions = Vec<Solution<Vec<f32>>>;

/// Minimises the model from `start`.
pub(crate) fn solve(
    model: &Model,
    start: Buffer,
    options: &Options,
    observer: Observer,
) -> Result<Solutions> {
    for (flag, push) in [("--min", model.bounds.low), ("--max", -model.bounds.high)] {
        ensure!(push <= MAX_PUSH, "{flag} is far beyond the data's values; give it in their unit");
    }
    let algorithm = match options.algorithm {
        Algorithm::Auto => Algorithm::Spingarn,
        chosen => chosen,
    };
    let job = Job { model, start, algorithm, options, observer };
    let plain = || Plain::new(model);
    match algorithm {
        Algorithm::Spingarn | Algorithm::Auto => {
            job.lifted(ProximalPoint::default(), Coupling::InSubspace)
        }
        Algorithm::FrbPi => job.with_skew_tv(Fhrb::default()),
        Algorithm::FsdrPi => job.with_skew_tv(Fsdr),
        Algorithm::Fpihf => job.with_skew_tv(Fbhf),
        Algorithm::IsdrPi => job.with_skew_tv(Isdr::default()),
        Algorithm::OrfbPi => job.with_skew_tv(Orfb::default()),
        Algorithm::Frb2Pi => job.with_skew_tv(Frb2::default()),
        Algorithm::RifbhfPi => job.with_skew_tv(Rifbhf::default()),
        Algorithm::Fhrb => job.unlifted(plain(), Fhrb::default()),
        Algorithm::Fsdr => job.unlifted(plain(), Fsdr),
        Algorithm::Isdr => job.unlifted(plain(), Isdr::default()),
        Algorithm::Orfb => job.unlifted(plain(), Orfb::default()),
        Algorithm::Frb2 => job.unlifted(plain(), Frb2::default()),
        Algorithm::Fbhf => job.unlifted(plain(), Fbhf),
        Algorithm::Rifbhf => job.unlifted(plain(), Rifbhf::default()),
        Algorithm::CondatVu => job.primal_dual(plain(), CondatVu::default()),
        Algorithm::Pdhg => {
            job.primal_dual(Plain::with_data_dual(model), CondatVu::default().relaxation(1.7))
        }
        Algorithm::Fista => job.unlifted(ProximalGradient::new(model)?, Fista),
        Algorithm::Fbp | Algorithm::Wiener => Err(input_error!(
            "--alg {} is for the other kind of job; choose another",
            algorithm.name()
        )),
    }
}

struct Job<'a, 'o> {
    model: &'a Model<'a>,
    start: Buffer,
    algorithm: Algorithm,
    options: &'a Options,
    observer: Observer<'o>,
}

impl<'a> Job<'a, '_> {
    /// With C = 0 a method's step is a constant over β, so that constant is the β that makes it 1.
    fn with_skew_tv(self, method: impl Method + 'a) -> Result<Solutions> {
        let beta = method.default_step(1.0, 0.0)?;
        self.lifted(method, Coupling::Skew { beta })
    }

    fn lifted(self, method: impl Method + 'a, coupling: Coupling) -> Result<Solutions> {
        let softened =
            |&first: &Weights| Weights { sigma: first.sigma / coupling.kappa().sqrt(), ..first };
        let lifted = Lifted::new(
            self.model,
            coupling,
            self.model.first_weights.iter().map(softened).collect(),
        );
        self.drive(&mut balanced(lifted, method))
    }

    fn unlifted<const N: usize>(
        self,
        problem: impl Problem<Vector = Blocks<'a, N>>,
        method: impl Method,
    ) -> Result<Solutions> {
        let step = Step::Auto.resolve(&method, &problem)?;
        let mut iteration = method.iteration(problem, step);
        self.drive(&mut |z| Ok(iteration(z)))
    }

    fn primal_dual(self, problem: Plain<'a>, method: CondatVu) -> Result<Solutions> {
        let mut iteration = method.iteration(&problem, Step::Auto)?;
        self.drive(&mut |z| Ok(iteration(z)))
    }

    fn drive<const N: usize>(
        self,
        next: &mut dyn FnMut(Blocks<'a, N>) -> Result<Blocks<'a, N>>,
    ) -> Result<Solutions> {
        let Self { model, start, algorithm, options, observer, .. } = self;
        let mut recorder = options.history.then(|| Recorder::new(model, &start));
        let mut remainder = Remainder::new(model, options.tolerance);
        let outcome = Driver::default()
            .max_iterations(options.iterations)
            .tolerance(options.tolerance)
            .criterion(|iteration, z: &Blocks<N>| remainder.check(iteration, z.image()))
            .callback(|iteration, _, check| -> ControlFlow<()> {
                let distance = check.map(|check| check.error).filter(|error| error.is_finite());
                observer(Progress { iteration, distance, part: 0, parts: 1 })
            })
            .run(
                |z| {
                    let z = next(z)?;
                    recorder.iter_mut().try_for_each(|recorder| recorder.record(z.image()))?;
                    Ok(z)
                },
                Blocks::from_image(model.backend, start),
            )?;

        let x = model.feasible(&remainder.result({ outcome.point }.image().clone())?);
        let objectives = model.objective(&x)?;
        if !objectives.iter().all(|objective| objective.is_finite()) {
            return Err(Error::Diverged { iteration: outcome.iterations });
        }
        let images = model.download(&x, options)?;
        let solution = |(slice, image): (usize, &[f32])| {
            let early = remainder.early[slice].as_ref().map(|(iterations, _)| *iterations);
            let iterations = early.unwrap_or(outcome.iterations);
            Solution {
                image: image.to_vec(),
                status: if early.is_some() { Status::Converged } else { outcome.status },
                algorithm,
                iterations,
                lambda: options.lambda.unwrap_or(model.lambda * model.units.lambda()),
                noise_sigma: None,
                objective: objectives[slice],
                tiles: 1,
                warnings: Vec::new(),
                history: recorder
                    .as_ref()
                    .map_or(Vec::new(), |all| all.records[slice][..iterations].to_vec()),
            }
        };
        Ok(images.chunks(x.shape().slice_len()).enumerate().map(solution).collect())
    }
}
