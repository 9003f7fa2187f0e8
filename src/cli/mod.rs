//! The commands. This module is public only so that the binaries can call it.
//!
//! A command parses its arguments, resolves them into a plan, and only then spends any work. What
//! is one command's own lies in its folder; the files here serve any command.

mod console;
mod ctrecon;
mod devices;
mod flags;
mod history;
mod interrupt;
mod job;
mod progress;
mod reference;
mod summary;
mod values;

use std::process::ExitCode;

use crate::error::{Error, Result};

const FAILED: u8 = 1;
const BAD_INPUT: u8 = 2;
const INTERRUPTED: u8 = 130;

/// Runs `ctrecon` on the process's arguments.
pub fn ctrecon() -> ExitCode {
    run(ctrecon::run)
}

/// How a command ended, short of an error.
enum Outcome {
    Done,
    Interrupted,
}

fn run<Args: clap::Parser>(command: impl FnOnce(Args) -> Result<Outcome>) -> ExitCode {
    let args = Args::parse();
    match interrupt::catch().and_then(|()| command(args)) {
        Ok(Outcome::Done) => ExitCode::SUCCESS,
        Ok(Outcome::Interrupted) => ExitCode::from(INTERRUPTED),
        Err(error) => {
            console::message("error", &error.to_string());
            ExitCode::from(if matches!(error, Error::Input(_)) { BAD_INPUT } else { FAILED })
        }
    }
}
