//! Refusing a job that the system has no memory for, where it would otherwise abort or be killed.

mod linux;

use std::path::Path;

use crate::error::{Result, ensure};

/// The default budget of a GPU, and of a system that does not tell its memory.
pub(crate) const MODEST_BUDGET: u64 = 2 << 30;
/// So little is not worth asking the system about.
const TRIFLE: u64 = 16 << 20;

/// The most that this process may hold. What other programs use just now is left out, so that a
/// job is not refused one minute and taken the next.
#[derive(Debug, PartialEq)]
struct Ceiling {
    bytes: u64,
    /// What sets it, as the start of a sentence that ends in the size.
    source: &'static str,
}

fn ceiling() -> Option<Ceiling> {
    linux::ceiling(Path::new("/"))
}

/// Refuses `what` unless the process can hold `bytes`.
pub(crate) fn require(what: &str, bytes: u64, advice: &str) -> Result<()> {
    if bytes <= TRIFLE {
        return Ok(());
    }
    let needs = format!("{what} needs {}M of memory", bytes.div_ceil(1 << 20));
    match ceiling() {
        Some(Ceiling { bytes: most, source }) => {
            ensure!(bytes <= most, "{needs}, and {source} {}M; {advice}", most >> 20)
        }
        None => ensure!(is_granted(bytes), "{needs}, which the system refuses; {advice}"),
    }
    Ok(())
}

/// What a job may take where the caller sets no limit, unless its smallest part needs more. The other
/// half is for the files' cache and for other programs.
pub(crate) fn default_budget() -> u64 {
    ceiling().map_or(MODEST_BUDGET, |ceiling| ceiling.bytes / 2)
}

/// As much of a budget as can be spent with room to spare.
pub(crate) fn affordable(budget: u64) -> u64 {
    ceiling().map_or(budget, |ceiling| budget.min(ceiling.bytes / 4 * 3))
}

fn is_granted(bytes: u64) -> bool {
    let mut trial = Vec::<u8>::new();
    let granted = usize::try_from(bytes).is_ok_and(|bytes| trial.try_reserve_exact(bytes).is_ok());
    // The optimiser may otherwise remove an allocation that is never used, and its failure too.
    drop(std::hint::black_box(trial));
    granted
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_exbibyte_is_refused_with_its_size() {
        let message = require("the job", 1 << 60, "shrink it").unwrap_err().to_string();
        assert!(message.starts_with("the job needs 1099511627776M of memory"), "{message}");
        assert!(message.ends_with("; shrink it"), "{message}");
        assert!(!is_granted(1 << 60) && is_granted(2 * TRIFLE));
        assert_eq!(require("the job", 2 * TRIFLE, ""), Ok(()));
    }
}
