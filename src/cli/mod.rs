//! The commands: they parse flags into requests, and present what the pipeline reports. This module
//! is public only for the binaries and the Python package.

mod console;
mod ctrecon;
mod deblur;
mod devices;
mod flags;
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
mod interrupt;
mod log;
mod manual;
mod outcome;
mod parse;
mod progress;
mod report;
mod values;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::CommandFactory;

use self::outcome::Outcome;
use crate::error::Result;

/// Runs `ctrecon` on the process's arguments.
pub fn ctrecon() -> ExitCode {
    Command::Ctrecon.run(std::env::args_os().collect()).into()
}

/// Runs `deblur` on the process's arguments.
pub fn deblur() -> ExitCode {
    Command::Deblur.run(std::env::args_os().collect()).into()
}

#[derive(Clone, Copy)]
pub enum Command {
    Ctrecon,
    Deblur,
}

impl Command {
    /// Runs it as its binary would, signals and all, so only once in a process. Gives the exit code.
    pub fn run(self, command_line: Vec<OsString>) -> u8 {
        let outcome = self.attempt(&command_line);
        outcome.unwrap_or_else(|error| Outcome::reporting(&error)).exit_code()
    }

    fn attempt(self, line: &[OsString]) -> Result<Outcome> {
        interrupt::catch()?;
        match self {
            Self::Ctrecon => ctrecon::run(line),
            Self::Deblur => deblur::run(line),
        }
    }

    /// Each flag's long name, whether it takes a value, and its default.
    pub fn flags(self) -> Vec<(String, bool, Option<String>)> {
        let parser = match self {
            Self::Ctrecon => ctrecon::Args::command(),
            Self::Deblur => deblur::Args::command(),
        };
        let describe = |flag: &clap::Arg| {
            let default = flag.get_default_values().first().map(|text| text.display().to_string());
            Some((flag.get_long()?.into(), flag.get_action().takes_values(), default))
        };
        parser.get_arguments().filter_map(describe).collect()
    }
}
