//! `deblur`: restoring pictures, and blurring one to try it on.

mod batch;
pub(super) mod call;
mod crop;
mod exhibit;
mod flags;
mod outputs;
mod page;
mod references;
mod restore;
mod simulate;

use std::path::Path;

use clap::{Parser, Subcommand};

use super::Outcome;
use super::flags::offer_all_but;
use super::manual::{HELP_LAYOUT, ManualFlags};
use crate::Algorithm;
use crate::error::{Error, Result};

const ABOUT: &str = "Sharpens pictures whose blur is known, by total variation.";
const EXAMPLES: &str = "  \
  deblur photo.jpg --psf disk:4 --linear-light
  deblur shaken.png --psf motion:15,30 --crop 400,300,256,256 -o try.png
  deblur stars/*.tif --psf psf.tif --prior l1 -o sharp/
  deblur simulate sharp.png --psf gaussian:2 --noise-sigma 0.01 -o blurred.png";

#[derive(Parser)]
#[command(name = "deblur", version, max_term_width = 100)]
#[command(about = ABOUT, before_help = EXAMPLES, help_template = HELP_LAYOUT)]
#[command(override_usage = format!("deblur <INPUT>... --psf <SPEC> [OPTIONS]\n       {}", simulate::USAGE))]
#[command(arg_required_else_help = true, allow_negative_numbers = true)]
#[command(args_conflicts_with_subcommands = true, subcommand_negates_reqs = true)]
#[command(mut_arg("alg", |alg| offer_all_but(alg, Algorithm::Fbp)))]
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

pub(super) fn run(args: Args) -> Result<Outcome> {
    if let Some(answered) = args.manual.answer::<Args>() {
        return answered;
    }
    match args.command {
        Some(Command::Simulate(args)) => simulate::run(args),
        None => batch::run(args.restore),
    }
}

/// Adds the file's name to an error of the library, which sees only arrays.
fn naming(input: &Path, error: Error) -> Error {
    match error {
        Error::Input(cause) => Error::Input(format!("{}: {cause}", input.display())),
        Error::Device(cause) => Error::Device(format!("{}: {cause}", input.display())),
        other => other,
    }
}
