//! What a run can do besides solving, so that its user can judge the result.

use std::path::{Path, PathBuf};

use ndarray::{Array3, ArrayView3};

use super::job::{Job, Stage};
use super::preview::Allowance;
use super::report::{Comparison, RunReport};
use crate::error::{Error, Result};
use crate::imaging::quality;
use crate::{BackendKind, Device, Observer, Options, Solution, Status, io};

/// By default there are none.
#[derive(Default)]
pub struct Checks {
    /// The true image, to score the result against.
    pub(crate) reference: Option<PathBuf>,
    /// Whether to repeat the last solve on the reference backend.
    pub(crate) compare_cpu: bool,
    pub(crate) history: Option<PathBuf>,
    /// Where the caller will write its report.
    pub(crate) report: Option<PathBuf>,
    /// How large the pictures of a preview may be, if one is wanted.
    pub(crate) preview: Option<Allowance>,
}

impl Checks {
    /// Whether any is wanted, which a finished result cannot give.
    pub(super) fn need_a_solve(&self) -> bool {
        self.compare_cpu
            || self.reference.is_some()
            || self.history.is_some()
            || self.report.is_some()
    }

    /// Checks that every file of a run can be written, finished or interrupted, and that none would
    /// replace an input.
    pub(crate) fn check_files(&self, outputs: &[&Path], inputs: &[&Path]) -> Result<()> {
        let inputs: Vec<_> = inputs.iter().copied().chain(self.reference.as_deref()).collect();
        let finished =
            outputs.iter().copied().chain(self.history.as_deref()).chain(self.report.as_deref());
        let outputs: Vec<_> =
            finished.flat_map(|path| [path.to_owned(), io::partial_name(path)]).collect();
        io::check_outputs(&outputs, &inputs)
    }
}

/// Solves one slice, page or volume again.
pub(super) type Solve<'a> =
    &'a dyn Fn(&Device, &Options, Observer) -> Result<Solution<Array3<f32>>>;

/// Repeats the iterations of the report's last solve, which gave `image`, on the reference backend.
pub(super) fn compare(
    report: &mut RunReport,
    image: ArrayView3<f32>,
    solve: Solve,
    job: &mut Job,
) -> Result<()> {
    let (solution, held) = (report.last(), (image.len() * size_of::<f32>()) as u64);
    // The stages of the adaptive prior each end by the tolerance, so a count cannot repeat them.
    let (iterations, tolerance) = match report.options.is_adaptive() {
        true => (report.options.iterations, report.options.tolerance),
        false => (solution.iterations.max(1), 0.0),
    };
    let options = &Options {
        algorithm: solution.algorithm,
        lambda: Some(solution.lambda),
        iterations,
        tolerance,
        history: false,
        memory: report.options.memory.map(|limit| limit.saturating_sub(held)),
        ..report.options.clone()
    };
    let device = Device::open(BackendKind::Reference, None)?;
    let stage = Stage::Solve { title: "comparing", options, pages: 1 };
    let oracle = job
        .monitor
        .during(stage, || job.timed([0, 1], |observer| solve(&device, options, observer)));
    report.comparison = Some(match oracle {
        Ok((oracle, seconds)) if oracle.status != Status::Interrupted => {
            let (image, oracle) = (image.view(), oracle.image.view());
            let psnr = quality::psnr(&image, &oracle, quality::range(&oracle));
            Comparison::Made { psnr, snr: quality::snr(&image, &oracle), seconds }
        }
        Ok(_) | Err(Error::Interrupted) => {
            job.warn("--compare-cpu was interrupted; the result itself is complete");
            Comparison::Interrupted
        }
        Err(error) => return Err(error),
    });
    Ok(())
}
