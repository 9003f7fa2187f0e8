//! `deblur`: restoring pictures, and blurring one to try it on.

mod batch;
mod flags;
mod simulate;

use std::ffi::OsString;

use clap::{CommandFactory, Parser, Subcommand};

use super::flags::{TOLERANCE, offer_for_pictures, offer_only};
use super::manual::{HELP_LAYOUT, ManualFlags};
use super::outcome::Outcome;
use super::parse::parse;
use crate::Algorithm;
use crate::error::Result;

const ABOUT: &str =
    "Finds a picture's blur, or takes a known one, and undoes it by total variation.";
const EXAMPLES: &str = "  \
  deblur photo.jpg
  deblur photo.jpg --psf disk:4 --linear-light
  deblur shaken.png --psf motion:15,30 --crop 400,300,256,256 -o try.png
  deblur stars/*.fits --psf moffat:3.2 --prior l1 -o sharp/
  deblur cells.ome.tif --psf widefield:1.4,520
  deblur simulate sharp.png --psf gaussian:2 --noise-sigma 0.01 -o blurred.png";

#[derive(Parser)]
#[command(name = "deblur", version, max_term_width = 100)]
#[command(about = ABOUT, before_help = EXAMPLES, help_template = HELP_LAYOUT)]
#[command(override_usage = format!("deblur <INPUT>... [OPTIONS]\n       {}", simulate::USAGE))]
#[command(arg_required_else_help = true, allow_negative_numbers = true)]
#[command(args_conflicts_with_subcommands = true, subcommand_negates_reqs = true)]
#[command(mut_arg("alg", |alg| offer_only(alg, Algorithm::is_for_pictures)))]
#[command(mut_arg("psf", flags::offer_estimates))]
#[command(mut_arg("prior", offer_for_pictures))]
#[command(mut_arg("tol", |tol| tol.help(format!("{TOLERANCE} [default: 0.004, or 0.05 for a volume]"))))]
pub(super) struct Args {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    manual: ManualFlags,
    #[command(flatten)]
    restore: batch::Args,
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
        None => batch::run(args.restore, Args::command(), line),
    }
}
