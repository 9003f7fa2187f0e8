//! How the solves behind one result went.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::history;
use super::job::Job;
use super::preview::Preview;
use super::scores::Scores;
use super::summary::{Summary, short};
use crate::error::Result;
use crate::imaging::Strength;
use crate::{Algorithm, Device, Options, Record, Solution, Status, io};

/// One solve, or one for each slice or page, all with the same λ.
pub struct RunReport {
    pub(super) options: Options,
    /// Where the last solve ran, which is the CPU if the GPU had failed by then.
    device: Device,
    /// Those of an earlier run come first.
    solves: Vec<Solution<()>>,
    /// Of each solve of this run.
    seconds: Vec<f64>,
    /// Whether any slice or page was left unfinished.
    pub(super) is_cut_short: bool,
    /// Whether it was asked to carry on an earlier run, if there was one.
    pub(super) is_resumable: bool,
    /// By their keys in the summary.
    files: Vec<(&'static str, PathBuf)>,
    pub(super) scores: Option<Scores>,
    pub(super) comparison: Option<Comparison>,
    pub(crate) preview: Option<Preview>,
}

/// The last solve beside its repeat on the reference backend.
pub(super) enum Comparison {
    Made { psnr: f64, snr: f64, seconds: f64 },
    Interrupted,
}

impl RunReport {
    /// `earlier` are the solves of a run that this one carries on.
    pub(super) fn new(options: &Options, earlier: Vec<Solution<()>>, job: &Job) -> Self {
        Self {
            options: options.clone(),
            device: job.device.pinned(),
            solves: earlier,
            seconds: Vec::new(),
            is_cut_short: false,
            is_resumable: false,
            files: Vec::new(),
            scores: None,
            comparison: None,
            preview: None,
        }
    }

    pub(super) fn record(&mut self, solution: Solution<()>, seconds: f64, job: &Job) {
        self.is_cut_short |= solution.status == Status::Interrupted;
        self.device = job.device.pinned();
        self.solves.push(solution);
        self.seconds.push(seconds);
    }

    /// Warns of what the solves found, and writes their history beside the `output`.
    pub(super) fn close(
        &mut self,
        output: Option<&Path>,
        history: Option<&Path>,
        job: &mut Job,
    ) -> Result<()> {
        job.warn_all(self.solves.iter().flat_map(|solve| &solve.warnings).collect::<BTreeSet<_>>());
        if self.status() == Status::MaxIterations && self.options.tolerance > 0.0 {
            job.warn(format!(
                "the limit of {} iterations came before --tol {} was met; raise --iterations to go \
                 further",
                self.iterations(),
                short(self.options.tolerance)
            ));
        }
        for (key, path) in [("output", output), ("history", history)] {
            let file = path.map(|path| (key, self.destination(path)));
            self.files.extend(file);
        }
        history.map_or(Ok(()), |path| history::write(&self.destination(path), &self.history()))
    }

    /// Where a file goes: under its partial name if the work was interrupted. A folder has none.
    pub(super) fn destination(&self, path: &Path) -> PathBuf {
        if self.is_cut_short && !path.is_dir() { io::partial_name(path) } else { path.to_owned() }
    }

    /// The worst of the solves'.
    pub(crate) fn status(&self) -> Status {
        match self.solves.iter().any(|solve| solve.status == Status::MaxIterations) {
            _ if self.is_cut_short => Status::Interrupted,
            true => Status::MaxIterations,
            false => Status::Converged,
        }
    }

    /// Whether the caller broke off the solves, or the comparison after them.
    pub(crate) fn was_interrupted(&self) -> bool {
        self.is_cut_short || matches!(self.comparison, Some(Comparison::Interrupted))
    }

    /// A list for each slice or page.
    pub fn history(&self) -> Vec<&[Record]> {
        self.solves.iter().map(|solve| &solve.history[..]).collect()
    }

    pub(super) fn solves(&self) -> &[Solution<()>] {
        &self.solves
    }

    /// How many solves an earlier run did.
    pub(super) fn resumed(&self) -> usize {
        self.solves.len() - self.seconds.len()
    }

    pub(super) fn last(&self) -> &Solution<()> {
        self.solves.last().expect("a run solves before it reports")
    }

    /// The solve that chooses λ.
    fn leader(&self) -> Option<&Solution<()>> {
        self.solves.iter().find(|solve| solve.has_chosen_lambda())
    }

    fn iterations(&self) -> usize {
        self.solves.iter().map(|solve| solve.iterations).max().unwrap_or(0)
    }

    /// The most that a solve of a scan made: its projections and backprojections, over 2.
    pub(super) fn passes(&self) -> f64 {
        let passes = |solve: &Solution<()>| {
            // Each iteration makes one of each, and an objective or a direct method only one.
            let objectives = solve.history.len() + usize::from(!solve.objective.is_nan());
            let direct = usize::from(!solve.algorithm.is_iterative());
            solve
                .passes
                .map_or(solve.iterations as f64 + 0.5 * (objectives + direct) as f64, |count| {
                    count.work
                })
        };
        self.solves.iter().map(passes).fold(0.0, f64::max)
    }

    pub(super) fn describe(&self, summary: &mut Summary) {
        summary.device(&self.device);
        self.describe_model(summary);
        self.describe_solves(summary);
        self.files.iter().for_each(|(key, path)| summary.file(key, path));
        self.scores.iter().for_each(|scores| scores.describe(summary));
        if let (Some(Comparison::Made { psnr, snr, seconds }), Some(own)) =
            (&self.comparison, self.seconds.last())
        {
            let times = format!("{own:.2} s against {seconds:.2} s on the reference backend");
            summary.line("compare-cpu", format!("PSNR {psnr:.1} dB, SNR {snr:.1} dB; {times}"));
            summary.decibels("cpu_psnr", *psnr);
            summary.decibels("cpu_snr", *snr);
            summary.key("cpu_seconds", *seconds);
        }
    }

    fn describe_model(&self, summary: &mut Summary) {
        let Options { prior, min, max, .. } = self.options;
        let Solution { lambda, noise_sigma, strength, background, .. } =
            *self.leader().unwrap_or_else(|| self.last());
        let [min, max] = [min, max].map(|bound| bound.map_or("none".into(), short));
        summary.line("model", format!("prior {}, min {min}, max {max}", prior.name()));
        let origin = noise_sigma.map(|noise| format!(" (auto, for noise of {noise:.2e})"));
        summary.line("lambda", short(lambda) + &origin.unwrap_or_default());
        summary.key("prior", prior.name());
        summary.key("lambda", lambda);
        if let Some(noise) = noise_sigma {
            summary.key("noise_sigma", noise);
        }
        if let Some(level) = background {
            summary.line("background", short(level));
            summary.key("background", level);
        }
        if let Some(Strength { weight, level, share }) = strength {
            let text = format!(
                "weight {weight:.3e}, level {level:.3e}, {:.0}% of the result",
                100.0 * share
            );
            summary.line(
                "adaptive",
                if share > 0.0 { text } else { "none; the result is TV's".into() },
            );
            summary.key("adaptive_weight", weight);
            summary.key("adaptive_level", level);
            summary.key("adaptive_share", share);
        }
    }

    /// Of several: the worst status, the most iterations, and the sums of the rest.
    fn describe_solves(&self, summary: &mut Summary) {
        let (status, iterations) = (self.status().name(), self.iterations());
        let objective: f64 = self.solves.iter().map(|solve| solve.objective).sum();
        let seconds = self.seconds.iter().fold(0.0, |sum, seconds| sum + seconds);
        let algorithm = self.last().algorithm;
        let (name, tolerance) = (algorithm.name(), short(self.options.tolerance));
        let origin = if algorithm == self.options.algorithm { "" } else { " (auto)" };
        if algorithm.is_iterative() {
            let is_inner = self.last().passes.is_some() && algorithm != Algorithm::FewPasses;
            let role = if is_inner {
                ", as the inner solver of few-passes, to fit in the memory"
            } else {
                ""
            };
            summary.line("algorithm", format!("{name}{origin}{role}, tol {tolerance}"));
            summary
                .line("status", format!("{status} after {iterations} iterations, {seconds:.2} s"));
        } else {
            summary.line("algorithm", format!("{name}{origin}, direct, {seconds:.2} s"));
        }
        if let Some(earlier) = self.last().passes.and_then(|count| count.resumed) {
            summary.line("resumed", format!("after iteration {earlier}"));
            summary.key("iterations_resumed", earlier);
        }
        if let Some(tiles @ 2..) = self.solves.iter().map(|solve| solve.tiles).max() {
            summary.line("tiles", tiles.to_string());
            summary.key("tiles", tiles);
        }
        if !objective.is_nan() {
            summary.line("objective", short(objective));
        }
        summary.key("algorithm", name);
        summary.key("status", status);
        summary.key("iterations", iterations);
        summary.key("seconds", seconds);
        summary.key("objective", objective);
    }
}
