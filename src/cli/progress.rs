//! The progress bar, which shows only on a terminal.

use std::ops::ControlFlow;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::{console, interrupt};
use crate::{Observer, Options, Progress};

const TEMPLATE: &str = "{prefix} {wide_bar} {pos}/{len} iterations, {elapsed}{msg}";
const STACK_TEMPLATE: &str = "{prefix} {wide_bar} {pos}/{len} slices, {elapsed}, {eta} left{msg}";

/// Runs a solve with an observer that moves the bar and breaks off on Ctrl-C.
pub(super) fn watch<T>(
    title: &str,
    options: &Options,
    quiet: bool,
    solve: impl FnOnce(Observer) -> T,
) -> T {
    let bar =
        if quiet { ProgressBar::hidden() } else { new_bar(title, TEMPLATE, options.iterations) };
    let (tolerance, shown) = (options.tolerance, !bar.is_hidden());
    let result = solve(&mut |progress: Progress| {
        bar.set_position(progress.iteration as u64);
        if shown {
            bar.set_message(message(progress, tolerance));
        }
        carry_on()
    });
    bar.finish_and_clear();
    result
}

fn message(Progress { distance, part, parts, .. }: Progress, tolerance: f64) -> String {
    let tile = (parts > 1).then(|| format!(", tile {} of {parts}", part + 1));
    let distance = distance.filter(|_| tolerance > 0.0);
    let goal = distance.map(|distance| format!(", at {distance:.1e}, stops at {tolerance:.1e}"));
    tile.into_iter().chain(goal).collect()
}

fn new_bar(title: &str, template: &str, length: usize) -> ProgressBar {
    let style = ProgressStyle::with_template(template).expect("the template is valid");
    let bar =
        ProgressBar::new(length as u64).with_style(style).with_prefix(console::printable(title));
    if !bar.is_hidden() {
        // The clock keeps moving while the solver sets up.
        bar.enable_steady_tick(Duration::from_millis(250));
    }
    bar
}

/// The bar of a stack, which counts slices and tells the time left. Dropping it clears it.
pub(super) struct StackBar(ProgressBar);

impl StackBar {
    pub fn new(slices: usize, done: usize, quiet: bool) -> Self {
        if quiet {
            return Self(ProgressBar::hidden());
        }
        let bar = new_bar("solving", STACK_TEMPLATE, slices).with_position(done as u64);
        // Slices from an earlier run say nothing of this one's pace.
        bar.reset_eta();
        Self(bar.with_finish(ProgressFinish::AndClear))
    }

    /// Runs the solve of one batch with an observer that breaks off on Ctrl-C.
    pub fn watch<T>(&self, solve: impl FnOnce(Observer) -> T) -> T {
        solve(&mut |Progress { iteration, .. }| {
            if !self.0.is_hidden() {
                self.0.set_message(format!(", iteration {iteration}"));
            }
            carry_on()
        })
    }

    pub fn advance(&self, slices: usize) {
        self.0.inc(slices as u64);
    }
}

fn carry_on() -> ControlFlow<()> {
    if interrupt::requested() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}
