//! `ctrecon`: reconstructing a scan, and simulating one.

mod describe;
mod geometry_file;
mod geometry_flags;
mod reconstruct;
mod simulate;

use clap::{Arg, Parser, Subcommand};

use super::Outcome;
use super::values::one_of;
use crate::Algorithm;
use crate::error::Result;

const ABOUT: &str = "\
Reconstructs an X-ray CT slice from its sinogram, by total variation.

Examples:
  ctrecon --sinogram scan.mat
  ctrecon --sinogram scan.npy --angles angles.txt -o slice.tif
  ctrecon --sinogram scan.tif --source-origin 410 --source-detector 550
  ctrecon simulate --phantom shepp-logan --views 60 --bins 256 -o scan.npy";

#[derive(Parser)]
#[command(name = "ctrecon", version, about = ABOUT, max_term_width = 100)]
#[command(
    override_usage = "ctrecon --sinogram <FILE> [OPTIONS]\n       ctrecon simulate [OPTIONS]"
)]
#[command(arg_required_else_help = true, allow_negative_numbers = true)]
#[command(args_conflicts_with_subcommands = true, subcommand_negates_reqs = true)]
#[command(mut_arg("alg", without_wiener))]
pub(super) struct Args {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    reconstruct: reconstruct::Args,
}

#[derive(Subcommand)]
enum Command {
    Simulate(simulate::Args),
}

fn without_wiener(alg: Arg) -> Arg {
    let offered = Algorithm::ALL.iter().filter(|&&algorithm| algorithm != Algorithm::Wiener);
    alg.value_parser(one_of(offered, Algorithm::name))
}

pub(super) fn run(args: Args) -> Result<Outcome> {
    match args.command {
        Some(Command::Simulate(args)) => simulate::run(args),
        None => reconstruct::run(args.reconstruct),
    }
}
