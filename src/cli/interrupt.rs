//! Signals. The first Ctrl-C asks the work to stop, and the second quits at once.

use std::sync::atomic::{AtomicBool, Ordering};

use super::console;
use super::outcome::Outcome;
use crate::error::{Error, Result};

static REQUESTED: AtomicBool = AtomicBool::new(false);
static HAS_NOTHING_TO_LOSE: AtomicBool = AtomicBool::new(false);

/// Call this before any thread starts, since a thread inherits its blocked signals.
pub(super) fn catch() -> Result<()> {
    // A write past the file-size limit then fails as on a full disk, where it would have killed us.
    #[cfg(unix)]
    let _ = nix::sys::signal::SigSet::from(nix::sys::signal::SIGXFSZ).thread_block();
    let handler = || {
        if REQUESTED.swap(true, Ordering::Relaxed) || HAS_NOTHING_TO_LOSE.load(Ordering::Relaxed) {
            std::process::exit(Outcome::Interrupted.exit_code().into());
        }
        console::message("stopping", "press Ctrl-C again to quit at once");
    };
    ctrlc::set_handler(handler)
        .map_err(|error| Error::Device(format!("cannot catch Ctrl-C: {error}")))
}

/// Does work that writes nothing, during which the first Ctrl-C quits too.
pub(super) fn at_once<T>(work: impl FnOnce() -> T) -> T {
    HAS_NOTHING_TO_LOSE.store(true, Ordering::Relaxed);
    let result = work();
    HAS_NOTHING_TO_LOSE.store(false, Ordering::Relaxed);
    result
}

pub(super) fn requested() -> bool {
    REQUESTED.load(Ordering::Relaxed)
}
