//! A job as the terminal shows it: warnings, and a progress bar or else a log.

use std::ops::ControlFlow;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::log::{Log, Subject};
use super::{console, interrupt};
use crate::Progress;
use crate::pipeline::{Monitor, Stage};

const TEMPLATE: &str = "{prefix} {wide_bar} {pos}/{len} iterations, {elapsed}{msg}";
const STACK_TEMPLATE: &str = "{prefix} {wide_bar} {pos}/{len} slices, {elapsed}, {eta} left{msg}";

/// It breaks off the job on Ctrl-C.
pub(super) struct Terminal {
    is_quiet: bool,
    bar: Mutex<Option<Bar>>,
    log: Log,
}

/// Dropping it clears it.
struct Bar {
    bar: ProgressBar,
    count: Count,
}

enum Count {
    Iterations {
        tolerance: f64,
        pages: usize,
    },
    /// With how many are finished.
    Slices(usize),
}

impl Terminal {
    pub fn new(is_quiet: bool) -> Self {
        Self { is_quiet, bar: Mutex::default(), log: Log::new() }
    }

    fn bar(&self) -> MutexGuard<'_, Option<Bar>> {
        self.bar.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Monitor for Terminal {
    fn warn(&self, warning: &str) {
        console::message("warning", warning);
    }

    fn stage(&self, stage: Option<Stage>) {
        let bar = stage.filter(|_| !self.is_quiet).map(|stage| match stage {
            Stage::Solve { title, options, pages } => Bar::new(
                title,
                options.iterations,
                Count::Iterations { tolerance: options.tolerance, pages },
            ),
            Stage::Stack { slices, done } => {
                if done > 0 {
                    console::message(
                        "resuming",
                        &format!("{done} of {slices} slices are finished"),
                    );
                }
                Bar::new("solving", slices, Count::Slices(done))
            }
        });
        self.log.follow(bar.as_ref().and_then(Bar::for_log));
        *self.bar() = bar;
    }

    fn progress(&self, progress: Progress) -> ControlFlow<()> {
        match &*self.bar() {
            Some(Bar { bar, count: Count::Iterations { tolerance, pages } }) => {
                bar.set_position(progress.iteration as u64);
                bar.set_message(message(progress, *tolerance, *pages));
            }
            Some(Bar { bar, .. }) => bar.set_message(format!(", iteration {}", progress.iteration)),
            None => {}
        }
        if self.has_stopped() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn advance(&self, slices: usize) {
        if let Some(Bar { bar, count: Count::Slices(done) }) = &mut *self.bar() {
            *done += slices;
            bar.set_position(bar.position().max(*done as u64));
        }
    }

    fn advance_within(&self, slices: f64) {
        if let Some(Bar { bar, count: Count::Slices(done) }) = &*self.bar() {
            bar.set_position(*done as u64 + slices as u64);
        }
    }

    fn has_stopped(&self) -> bool {
        interrupt::requested()
    }
}

fn message(
    Progress { distance, part, parts, .. }: Progress,
    tolerance: f64,
    pages: usize,
) -> String {
    let tiles = parts / pages;
    let tile = (tiles > 1).then(|| format!(", tile {} of {tiles}", part % tiles + 1));
    let distance = distance.filter(|_| tolerance > 0.0);
    let goal = distance.map(|distance| format!(", at {distance:.1e}, stops at {tolerance:.1e}"));
    tile.into_iter().chain(goal).collect()
}

impl Bar {
    fn new(title: &str, length: usize, count: Count) -> Self {
        let (template, done) = match count {
            Count::Iterations { .. } => (TEMPLATE, None),
            Count::Slices(done) => (STACK_TEMPLATE, Some(done as u64)),
        };
        let style = ProgressStyle::with_template(template).expect("the template is valid");
        let bar = ProgressBar::new(length as u64)
            .with_style(style)
            .with_prefix(console::printable(title));
        let bar = bar.with_position(done.unwrap_or(0)).with_finish(ProgressFinish::AndClear);
        // Slices from an earlier run say nothing of this one's pace.
        bar.reset_eta();
        if !bar.is_hidden() {
            // The clock keeps moving while the solver sets up.
            bar.enable_steady_tick(Duration::from_millis(250));
        }
        Self { bar, count }
    }

    fn for_log(&self) -> Option<Subject> {
        self.bar.is_hidden().then(|| match self.count {
            Count::Iterations { .. } => Subject::new(&self.bar, "iterations", false),
            Count::Slices(_) => Subject::new(&self.bar, "slices", true),
        })
    }
}
