//! `deblur simulate`.

use std::path::PathBuf;

use super::flags::{BlurFlags, EncodingFlags};
use crate::cli::devices::DeviceFlags;
use crate::cli::flags::PrintFlags;
use crate::cli::manual::HELP_LAYOUT;
use crate::cli::outcome::Outcome;
use crate::cli::progress::Terminal;
use crate::cli::values::not_negative;
use crate::error::Result;
use crate::pipeline::Job;
use crate::pipeline::picture::BlurSimulation;

const ABOUT: &str = "Blurs a picture and adds noise.";
pub(super) const USAGE: &str = "deblur simulate <INPUT> --psf <SPEC> -o <FILE> [OPTIONS]";
const EXAMPLES: &str = "  \
  deblur simulate sharp.png --psf disk:3 --noise-sigma 0.01 -o blurred.png
  deblur simulate sharp.png --psf box:9 --boundary periodic -o blurred.npy";

#[derive(clap::Args)]
#[command(about = ABOUT, before_help = EXAMPLES, help_template = HELP_LAYOUT)]
#[command(override_usage = USAGE)]
#[command(allow_negative_numbers = true, next_help_heading = "Input and output")]
#[group(skip)]
pub(super) struct Args {
    /// A sharp picture: PNG, JPEG, TIFF, FITS, WebP, BMP, PNM or .npy
    #[arg(help_heading = None)]
    input: PathBuf,
    /// The blurred picture
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    encoding: EncodingFlags,
    #[command(flatten)]
    blur: BlurFlags,
    /// The Gaussian noise's standard deviation, with integer pixels scaled to 0..1
    #[arg(long, value_name = "X", default_value_t = 0.0, value_parser = not_negative)]
    noise_sigma: f64,
    /// The same seed gives the same noise
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    device: DeviceFlags,
    #[command(flatten)]
    print: PrintFlags,
}

pub(super) fn run(args: Args) -> Result<Outcome> {
    let Args { input, output, noise_sigma, seed, .. } = args;
    let (encoding, blur) = (args.encoding.encoding(), args.blur.request(None));
    let simulation = BlurSimulation { input, output, encoding, blur, noise_sigma, seed };
    let (device, terminal) = (args.device.open()?, Terminal::new(args.print.quiet));
    match simulation.run(&mut Job::new(&device, &terminal))? {
        Some(summary) => args.print.print(&summary).map(|()| Outcome::Done),
        None => Ok(Outcome::Interrupted),
    }
}
