//! A solve from start to finish, whatever the problem: run it, save it, score it.

use std::path::{Path, PathBuf};
use std::time::Instant;

use ndarray::{Array2, ArrayView2};

use super::flags::CheckFlags;
use super::reference::Reference;
use super::summary::{Summary, short};
use super::{Outcome, history, progress};
use crate::error::Result;
use crate::imaging::metrics;
use crate::{BackendKind, Device, Observer, Options, Solution, Status, io};

type Image = Array2<f32>;

/// What a command brings to a job.
pub(super) trait Problem {
    /// The result's rows and columns.
    fn shape(&self) -> (usize, usize);
    /// The files that it was read from, which no output may replace.
    fn inputs(&self) -> Vec<&Path>;
    fn solve(
        &self,
        device: &Device,
        options: &Options,
        observer: Observer,
    ) -> Result<Solution<Image>>;
    fn write(&self, path: &Path, image: ArrayView2<f32>) -> Result<()>;
}

/// A solve whose inputs have all been read and whose outputs can all be written.
pub(super) struct Job<P> {
    problem: P,
    options: Options,
    output: PathBuf,
    history: Option<PathBuf>,
    reference: Option<Reference>,
    compare_cpu: bool,
}

impl<P: Problem> Job<P> {
    pub fn plan(problem: P, options: Options, output: PathBuf, checks: CheckFlags) -> Result<Self> {
        let CheckFlags { reference, compare_cpu, history } = checks;
        let mut inputs = problem.inputs();
        inputs.extend(reference.as_deref());
        let finished = std::iter::once(&output).chain(&history);
        let outputs: Vec<_> =
            finished.flat_map(|path| [path.clone(), io::partial_name(path)]).collect();
        io::check_outputs(&outputs, &inputs)?;

        let reference =
            reference.map(|path| Reference::read(&path, problem.shape())).transpose()?;
        Ok(Self { problem, options, output, history, reference, compare_cpu })
    }

    pub fn run(&self, device: &Device, summary: &mut Summary) -> Result<Outcome> {
        let (solution, seconds) = self.solve("solving", device, &self.options, summary)?;
        summary.device(device);
        self.describe_model(&solution, summary);
        self.describe_run(&solution, seconds, summary);
        self.save(&solution, summary)?;
        if let Some(reference) = &self.reference {
            reference.score(solution.image.view(), summary);
        }
        match solution.status {
            Status::Interrupted => Ok(Outcome::Interrupted),
            _ if self.compare_cpu => self.compare(&solution, seconds, summary),
            _ => Ok(Outcome::Done),
        }
    }

    /// The solution, and the seconds that it took.
    fn solve(
        &self,
        title: &'static str,
        device: &Device,
        options: &Options,
        summary: &Summary,
    ) -> Result<(Solution<Image>, f64)> {
        let start = Instant::now();
        let solution = progress::watch(title, options, summary.is_quiet(), |observer| {
            self.problem.solve(device, options, observer)
        })?;
        Ok((solution, start.elapsed().as_secs_f64()))
    }

    fn describe_model(&self, solution: &Solution<Image>, summary: &mut Summary) {
        let Options { prior, min, max, .. } = self.options;
        let [min, max] = [min, max].map(|bound| bound.map_or("none".into(), short));
        summary.line("model", format!("prior {}, min {min}, max {max}", prior.name()));
        let origin = solution.noise.map(|noise| format!(" (auto, for noise of {noise:.2e})"));
        summary.line("lambda", short(solution.lambda) + &origin.unwrap_or_default());
        summary.key("prior", prior.name());
        summary.key("lambda", solution.lambda);
    }

    fn describe_run(&self, solution: &Solution<Image>, seconds: f64, summary: &mut Summary) {
        let &Solution { algorithm, status, iterations, objective, .. } = solution;
        let (name, tolerance) = (algorithm.name(), short(self.options.tolerance));
        let origin = if algorithm == self.options.algorithm { "" } else { " (auto)" };
        summary.line("algorithm", format!("{name}{origin}, tol {tolerance}"));
        summary.line(
            "status",
            format!("{} after {iterations} iterations, {seconds:.2} s", status.name()),
        );
        summary.line("objective", short(objective));
        summary.key("algorithm", name);
        summary.key("status", status.name());
        summary.key("iterations", iterations);
        summary.key("seconds", seconds);
        summary.key("objective", objective);
        if status == Status::MaxIterations && self.options.tolerance > 0.0 {
            summary.warn(format!(
                "the cap of {iterations} iterations came before --tol {tolerance} was met; raise \
                 --iterations to go further"
            ));
        }
    }

    fn save(&self, solution: &Solution<Image>, summary: &mut Summary) -> Result<()> {
        let name = |path: &Path| match solution.status {
            Status::Interrupted => io::partial_name(path),
            _ => path.to_owned(),
        };
        let output = name(&self.output);
        self.problem.write(&output, solution.image.view())?;
        summary.file("output", &output);
        if let Some(path) = self.history.as_deref().map(name) {
            history::write(&path, &solution.history)?;
            summary.file("history", &path);
        }
        Ok(())
    }

    /// Repeats the same iterations on the reference backend.
    fn compare(
        &self,
        solution: &Solution<Image>,
        seconds: f64,
        summary: &mut Summary,
    ) -> Result<Outcome> {
        let options = Options {
            algorithm: solution.algorithm,
            lambda: Some(solution.lambda),
            iterations: solution.iterations.max(1),
            tolerance: 0.0,
            history: false,
            ..self.options.clone()
        };
        let device = Device::open(BackendKind::Reference, None)?;
        let (oracle, oracle_seconds) = self.solve("comparing", &device, &options, summary)?;
        if oracle.status == Status::Interrupted {
            summary.warn("--compare-cpu was interrupted; the result itself is complete");
            return Ok(Outcome::Interrupted);
        }
        let (image, oracle) = (solution.image.view(), oracle.image.view());
        let psnr = metrics::psnr(image, oracle, metrics::range(oracle));
        let snr = metrics::snr(image, oracle);
        let times =
            format!("{seconds:.2} s against {oracle_seconds:.2} s on the reference backend");
        summary.line("compare-cpu", format!("PSNR {psnr:.1} dB, SNR {snr:.1} dB; {times}"));
        summary.decibels("cpu_psnr", psnr);
        summary.decibels("cpu_snr", snr);
        summary.key("cpu_seconds", oracle_seconds);
        Ok(Outcome::Done)
    }
}
