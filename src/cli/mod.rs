//! The commands. This module is public only for the binaries and the Python package.
//!
//! A command parses its arguments, resolves them into a plan, and only then spends any work. What
//! is one command's own lies in its folder; the files here serve any command.

mod account;
pub mod call;
mod console;
mod ctrecon;
mod deblur;
mod devices;
mod flags;
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
mod history;
mod interrupt;
mod job;
mod manual;
mod progress;
mod reference;
mod report;
mod summary;
mod values;

use std::ffi::OsString;
use std::process::ExitCode;
use std::sync::OnceLock;

use crate::error::{Error, Result};

/// Runs `ctrecon` on the process's arguments.
pub fn ctrecon() -> ExitCode {
    run(ctrecon::run).into()
}

/// Runs `deblur` on the process's arguments.
pub fn deblur() -> ExitCode {
    run(deblur::run).into()
}

/// An interpreter sets this, since its process's arguments begin with its own.
static COMMAND_LINE: OnceLock<Vec<OsString>> = OnceLock::new();

fn command_line() -> &'static [OsString] {
    COMMAND_LINE.get_or_init(|| std::env::args_os().collect())
}

/// How a command ended. Of several inputs, the one that comes last in this order counts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Outcome {
    Done,
    BadInput,
    Failed,
    Interrupted,
}

impl Outcome {
    /// Prints the error.
    fn reporting(error: &Error) -> Self {
        console::message("error", &error.to_string());
        if matches!(error, Error::Input(_)) { Self::BadInput } else { Self::Failed }
    }

    fn exit_code(self) -> u8 {
        match self {
            Self::Done => 0,
            Self::Failed => 1,
            Self::BadInput => 2,
            Self::Interrupted => 130,
        }
    }
}

fn run<Args: clap::Parser>(command: impl FnOnce(Args) -> Result<Outcome>) -> u8 {
    let args = Args::parse_from(command_line());
    let outcome = interrupt::catch().and_then(|()| command(args));
    outcome.unwrap_or_else(|error| Outcome::reporting(&error)).exit_code()
}
