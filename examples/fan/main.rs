//! The four examples of Fan, Qin and Tan: ISDR against SDR and FRB.

#[path = "../common/mod.rs"]
pub mod common;
mod feasibility;
mod inequality;
mod minimisation;
mod recovery;

use std::process::ExitCode;

use clap::Parser;
use common::Result;
use common::report::{self, Flags};

/// The inertia of Examples 4.1 to 4.3.
const INERTIA: f64 = 0.3;

/// Fan, Qin and Tan's four examples
#[derive(Parser)]
struct Args {
    #[command(flatten)]
    flags: Flags,
}

fn run(Args { flags }: Args) -> Result<()> {
    println!("ISDR runs unchecked: the paper's inertias are over 0.2, where it may diverge.");
    minimisation::print(&flags)?;
    feasibility::print(&flags)?;
    recovery::print(&flags)?;
    inequality::print(&flags)
}

fn main() -> ExitCode {
    report::exit(run(Args::parse()))
}
