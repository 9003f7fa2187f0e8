//! The experiments of Zong, Tang and Zhang: total-variation deblurring by RIFBHF.

#[path = "../common/mod.rs"]
pub mod common;
mod comparison;
mod model;
mod paper;
mod tables;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, ValueEnum};
use common::Result;
use common::picture::Picture;
use common::report::{self, Flags};
use resolvent::splitting::Step;

/// Zong, Tang and Zhang's Tables 3 and 4, and their comparison with FBHF and Chambolle-Pock
#[derive(Parser)]
struct Args {
    /// A sharp PNG or JPEG; the paper's is Barbara, 512 × 512
    image: PathBuf,
    /// Run this part alone
    #[arg(long)]
    only: Option<Part>,
    #[command(flatten)]
    flags: Flags,
}

#[derive(Clone, Copy, ValueEnum)]
enum Part {
    Table3,
    Table4,
    Comparison,
}

/// The paper steps by χ itself, where its theorem asks for less. Here β² = 8 and ζ = 1.
fn paper_step() -> Step {
    Step::Unchecked(4.0 / (1.0 + (1.0 + 16.0 * 8.0_f64).sqrt()))
}

fn run(Args { image, only, flags }: Args) -> Result<()> {
    let picture = Picture::open(&image)?;
    println!("FBHF and RIFBHF run unchecked: γ = χ, and every λ with α > 0 is over its bound.");
    let parts = only.as_ref().map_or(Part::value_variants(), std::slice::from_ref);
    parts.iter().try_for_each(|part| match part {
        Part::Table3 => tables::print(&picture, &paper::TABLE_3, flags.full),
        Part::Table4 => tables::print(&picture, &paper::TABLE_4, flags.full),
        Part::Comparison => comparison::print(&picture, &flags),
    })
}

fn main() -> ExitCode {
    report::exit(run(Args::parse()))
}
