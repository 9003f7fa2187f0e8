//! Where a job runs, and who hears of it.

use std::ops::ControlFlow;
use std::time::Instant;

use crate::backend::Work;
use crate::error::Result;
use crate::{Device, Observer, Options, Progress};

/// Follows a job, from the job's own threads.
pub trait Monitor: Sync {
    /// Hears of each warning as it arises, so that a long run on wrong settings can be stopped.
    fn warn(&self, _warning: &str) {}

    /// Hears of a stage as it begins, and of `None` as it ends.
    fn stage(&self, _stage: Option<Stage>) {}

    /// Hears of each iteration, and may break off the job. Parts count through the whole job.
    fn progress(&self, progress: Progress) -> ControlFlow<()>;

    /// Hears that so many more slices of a stack are finished.
    fn advance(&self, _slices: usize) {}

    /// Hears that the work on the next slices is worth so many of them, though none is finished.
    fn advance_within(&self, _slices: f64) {}

    /// Whether the caller has given up, so that no more work should begin.
    fn has_stopped(&self) -> bool;
}

impl dyn Monitor + '_ {
    pub(super) fn during<T>(&self, stage: Stage, work: impl FnOnce() -> T) -> T {
        self.stage(Some(stage));
        let result = work();
        self.stage(None);
        result
    }
}

/// A stretch of work that deserves a progress bar.
#[derive(Clone, Copy)]
pub enum Stage<'a> {
    /// One slice, or one of so many pages.
    Solve { title: &'a str, options: &'a Options, pages: usize },
    /// So many slices, of which an earlier run has `done` some.
    Stack { slices: usize, done: usize },
}

pub struct Job<'a> {
    pub(crate) device: Device,
    pub(crate) monitor: &'a dyn Monitor,
    /// Leads each warning, to tell several inputs apart.
    prefix: String,
    warnings: Vec<String>,
}

impl<'a> Job<'a> {
    pub fn new(device: &Device, monitor: &'a dyn Monitor) -> Self {
        Self { device: device.clone(), monitor, prefix: String::new(), warnings: Vec::new() }
    }

    /// The job of one input among several.
    pub(crate) fn named(self, name: impl std::fmt::Display) -> Self {
        Self { prefix: format!("{name}: "), ..self }
    }

    /// Settles the device, once the job's size is known.
    pub(super) fn choose_device(&mut self, work: Work) {
        self.device = self.device.for_job(work);
    }

    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    pub(super) fn warn(&mut self, warning: impl AsRef<str>) {
        let warning = format!("{}{}", self.prefix, warning.as_ref());
        self.monitor.warn(&warning);
        self.warnings.push(warning);
    }

    pub(super) fn warn_all(&mut self, warnings: impl IntoIterator<Item = impl AsRef<str>>) {
        warnings.into_iter().for_each(|warning| self.warn(warning));
    }

    /// Runs solve `index` of `count`, each of which may have parts. Also gives its seconds.
    pub(super) fn timed<T>(
        &self,
        [index, count]: [usize; 2],
        solve: impl FnOnce(Observer) -> Result<T>,
    ) -> Result<(T, f64)> {
        let (began, monitor) = (Instant::now(), self.monitor);
        let solved = solve(&mut |own: Progress| {
            let (part, parts) = (index * own.parts + own.part, count * own.parts);
            monitor.progress(Progress { part, parts, ..own })
        })?;
        Ok((solved, began.elapsed().as_secs_f64()))
    }
}
