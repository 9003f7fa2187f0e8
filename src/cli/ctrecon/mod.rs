//! `ctrecon`: reconstructing a scan, and simulating one.

mod reconstruct;
mod settings;
mod simulate;

use std::ffi::OsString;

use clap::{CommandFactory, Parser, Subcommand};

use super::flags::{offer_for_scans, offer_only};
use super::manual::{HELP_LAYOUT, ManualFlags};
use super::outcome::Outcome;
use super::parse::parse;
use crate::Algorithm;
use crate::error::Result;

const ABOUT: &str =
    "Reconstructs X-ray CT slices and volumes from sinograms or raw scans, by total variation.";
const EXAMPLES: &str = "  \
  ctrecon --sinogram scan.h5
  ctrecon --sinogram projections/ --flat flat.tif --dark dark.tif -o slices/ --resume
  ctrecon --sinogram scan.npy --angles angles.txt -o slice.tif
  ctrecon --sinogram scan.tif --source-origin 410 --source-detector 550
  ctrecon simulate --phantom shepp-logan --views 60 --bins 256 -o scan.npy";

#[derive(Parser)]
#[command(name = "ctrecon", version, max_term_width = 100)]
#[command(about = ABOUT, before_help = EXAMPLES, help_template = HELP_LAYOUT)]
#[command(override_usage = format!("ctrecon --sinogram <PATH> [OPTIONS]\n       {}", simulate::USAGE))]
#[command(arg_required_else_help = true, allow_negative_numbers = true)]
#[command(args_conflicts_with_subcommands = true, subcommand_negates_reqs = true)]
#[command(mut_arg("alg", |alg| offer_only(alg, Algorithm::is_for_scans)))]
#[command(mut_arg("min", offer_for_scans))]
#[command(mut_arg("prior", |prior| prior.default_value("tv")))]
#[command(mut_arg("tol", |tol| tol.default_value("0.004")))]
pub(super) struct Args {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    manual: ManualFlags,
    #[command(flatten)]
    reconstruct: reconstruct::Args,
}

#[derive(Subcommand)]
enum Command {
    Simulate(simulate::Args),
}

pub(super) fn run(line: &[OsString]) -> Result<Outcome> {
    let args: Args = parse(line)?;
    if let Some(answered) = args.manual.answer::<Args>() {
        return answered;
    }
    match args.command {
        Some(Command::Simulate(args)) => simulate::run(args),
        None => reconstruct::run(args.reconstruct, Args::command(), line),
    }
}
