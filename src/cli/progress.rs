//! The progress bar, which shows only on a terminal.

use std::ops::ControlFlow;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use super::{console, interrupt};
use crate::{Observer, Options, Progress};

const TEMPLATE: &str = "{prefix} {wide_bar} {pos}/{len} iterations, {elapsed}{msg}";

/// Runs a solve with an observer that moves the bar and breaks off on Ctrl-C.
pub(super) fn watch<T>(
    title: &str,
    options: &Options,
    quiet: bool,
    solve: impl FnOnce(Observer) -> T,
) -> T {
    let bar = if quiet { ProgressBar::hidden() } else { new_bar(title, options.iterations) };
    let (tolerance, shown) = (options.tolerance, !bar.is_hidden());
    let result = solve(&mut |progress: Progress| {
        bar.set_position(progress.iteration as u64);
        if shown {
            bar.set_message(message(progress, tolerance));
        }
        if interrupt::requested() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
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

fn new_bar(title: &str, iterations: usize) -> ProgressBar {
    let style = ProgressStyle::with_template(TEMPLATE).expect("the template is valid");
    let bar = ProgressBar::new(iterations as u64)
        .with_style(style)
        .with_prefix(console::printable(title));
    if !bar.is_hidden() {
        // The clock keeps moving while the solver sets up.
        bar.enable_steady_tick(Duration::from_millis(250));
    }
    bar
}
