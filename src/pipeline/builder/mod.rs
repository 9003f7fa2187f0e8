//! The public ways from a file or an array to a result, as the commands go.

mod picture;
mod scan;

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

pub use self::picture::{Picture, Restoration};
pub use self::scan::{Projections, Scan, Volume};
use super::job::{Job, Monitor};
use crate::error::Result;
use crate::{Device, Observer, Progress};

/// Also gives the job's warnings.
fn run<T>(
    device: &Device,
    observer: Observer,
    work: impl FnOnce(&mut Job) -> Result<T>,
) -> Result<(T, Vec<String>)> {
    let monitor = Observing { observer: Mutex::new(observer), has_stopped: false.into() };
    let mut job = Job::new(device, &monitor);
    Ok((work(&mut job)?, job.warnings().to_vec()))
}

struct Observing<'a> {
    observer: Mutex<Observer<'a>>,
    has_stopped: AtomicBool,
}

impl Monitor for Observing<'_> {
    fn progress(&self, progress: Progress) -> ControlFlow<()> {
        let verdict = self.observer.lock().unwrap_or_else(PoisonError::into_inner)(progress);
        self.has_stopped.fetch_or(verdict.is_break(), Relaxed);
        verdict
    }

    fn has_stopped(&self) -> bool {
        self.has_stopped.load(Relaxed)
    }
}
