//! From a model to a solution: picks the method and runs the driver.

use std::ops::ControlFlow;
use std::time::Instant;

use super::balance::balanced;
use super::blocks::Blocks;
use super::lifted::{Coupling, Lifted, Weights};
use super::model::Model;
use super::plain::Plain;
use super::proximal_gradient::ProximalGradient;
use super::stopping::{Remainder, movement, relative};
use super::{Algorithm, Observer, Options, Progress, Record, Solution};
use crate::backend::Buffer;
use crate::error::{Error, Result, input_error};
use crate::splitting::{
    CondatVu, Driver, Fbhf, Fhrb, Fista, Frb2, Fsdr, Isdr, Method, Orfb, Problem, ProximalPoint,
    Rifbhf, Step,
};

/// Minimises the model from `start`. The image comes back as the whole grid, in the caller's units.
pub(crate) fn solve(
    model: &Model,
    start: Buffer,
    weights: Weights,
    options: &Options,
    observer: Observer,
) -> Result<Solution<Vec<f32>>> {
    let algorithm = match options.algorithm {
        Algorithm::Auto => Algorithm::Spingarn,
        chosen => chosen,
    };
    let job = Job { model, start, weights, algorithm, options, observer };
    let plain = || Plain::new(model, weights);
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
        Algorithm::Pdhg => job.primal_dual(
            Plain::with_data_dual(model, weights),
            CondatVu::default().relaxation(1.7),
        ),
        Algorithm::Fista => job.unlifted(ProximalGradient::new(model)?, Fista),
        Algorithm::Wiener => Err(input_error!("--alg wiener is for deblurring; choose another")),
    }
}

struct Job<'a, 'o> {
    model: &'a Model<'a>,
    start: Buffer,
    weights: Weights,
    algorithm: Algorithm,
    options: &'a Options,
    observer: Observer<'o>,
}

impl<'a> Job<'a, '_> {
    /// With C = 0 a method's step is a constant over β, so that constant is the β that makes it 1.
    fn with_skew_tv(self, method: impl Method + 'a) -> Result<Solution<Vec<f32>>> {
        let beta = method.default_step(1.0, 0.0)?;
        self.lifted(method, Coupling::Skew { beta })
    }

    fn lifted(self, method: impl Method + 'a, coupling: Coupling) -> Result<Solution<Vec<f32>>> {
        let weights =
            Weights { sigma: self.weights.sigma / coupling.kappa().sqrt(), ..self.weights };
        let lifted = Lifted::new(self.model, coupling, vec![weights; self.model.slices()]);
        self.drive(&mut balanced(lifted, method))
    }

    fn unlifted<const N: usize>(
        self,
        problem: impl Problem<Vector = Blocks<'a, N>>,
        method: impl Method,
    ) -> Result<Solution<Vec<f32>>> {
        let step = Step::Auto.resolve(&method, &problem)?;
        let mut iteration = method.iteration(problem, step);
        self.drive(&mut |z| Ok(iteration(z)))
    }

    fn primal_dual(self, problem: Plain<'a>, method: CondatVu) -> Result<Solution<Vec<f32>>> {
        let mut iteration = method.iteration(&problem, Step::Auto)?;
        self.drive(&mut |z| Ok(iteration(z)))
    }

    fn drive<const N: usize>(
        self,
        next: &mut dyn FnMut(Blocks<'a, N>) -> Result<Blocks<'a, N>>,
    ) -> Result<Solution<Vec<f32>>> {
        let Self { model, start, algorithm, options, observer, .. } = self;
        let mut recorder = options.history.then(|| Recorder::new(model, &start));
        let outcome = Driver::default()
            .max_iterations(options.iterations)
            .tolerance(options.tolerance)
            .criterion(Remainder::new(model))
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

        let x = model.feasible(outcome.point.image());
        drop(outcome.point);
        let objective: f64 = model.objective(&x)?.iter().sum();
        if !objective.is_finite() {
            return Err(Error::Diverged { iteration: outcome.iterations });
        }
        Ok(Solution {
            image: model.download(&x, options)?,
            status: outcome.status,
            algorithm,
            iterations: outcome.iterations,
            lambda: options.lambda.unwrap_or(model.lambda * model.units.lambda()),
            noise: None,
            objective,
            tiles: 1,
            history: recorder.map(|recorder| recorder.records).unwrap_or_default(),
        })
    }
}

struct Recorder<'a> {
    model: &'a Model<'a>,
    began: Instant,
    last_image: Buffer,
    records: Vec<Record>,
}

impl<'a> Recorder<'a> {
    fn new(model: &'a Model<'a>, start: &Buffer) -> Self {
        Self {
            model,
            began: Instant::now(),
            last_image: model.feasible(start),
            records: Vec::new(),
        }
    }

    fn record(&mut self, x: &Buffer) -> Result<()> {
        let x = self.model.feasible(x);
        let [moved, norm] =
            movement(self.model, &x, &self.last_image)?.map(|each| each.iter().sum());
        self.records.push(Record {
            iteration: self.records.len() + 1,
            objective: self.model.objective(&x)?.iter().sum(),
            change: relative(moved, norm),
            seconds: self.began.elapsed().as_secs_f64(),
        });
        self.last_image = x;
        Ok(())
    }
}
