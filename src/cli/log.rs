//! Progress as lines in a log, where there is no terminal to draw a bar on.

use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::thread;
use std::time::Duration;

use indicatif::{HumanDuration, ProgressBar};

use super::console;

/// Lines come a tenth of the elapsed time apart, within these bounds. So a short job prints none.
const PAUSES: [Duration; 2] = [Duration::from_secs(5), Duration::from_secs(120)];

/// It tells of a hidden bar, until it is dropped.
pub(super) struct Log {
    _keeps_alive: Sender<()>,
}

impl Log {
    /// The bar counts `units`. If it `ends_when_full`, the time that is left can be told too.
    pub fn of(bar: ProgressBar, units: &'static str, ends_when_full: bool) -> Self {
        let (keeps_alive, dropped) = channel();
        let start = bar.position();
        thread::spawn(move || {
            let pause = || (bar.elapsed() / 10).clamp(PAUSES[0], PAUSES[1]);
            while dropped.recv_timeout(pause()) == Err(RecvTimeoutError::Timeout) {
                let (done, all, elapsed) =
                    (bar.position(), bar.length().unwrap_or(0), bar.elapsed());
                let left = (ends_when_full && done > start).then(|| {
                    let left =
                        elapsed.mul_f64(all.saturating_sub(done) as f64 / (done - start) as f64);
                    format!(", about {} left", HumanDuration(left))
                });
                let (elapsed, left, message) =
                    (HumanDuration(elapsed), left.unwrap_or_default(), bar.message());
                console::message(
                    &bar.prefix(),
                    &format!("{done}/{all} {units}, {elapsed}{left}{message}"),
                );
            }
        });
        Self { _keeps_alive: keeps_alive }
    }
}
