//! `ctrecon simulate`.

use std::path::PathBuf;

use clap::{ArgGroup, ValueEnum};

use super::settings::GeometryFlags;
use crate::cli::devices::DeviceFlags;
use crate::cli::flags::PrintFlags;
use crate::cli::manual::HELP_LAYOUT;
use crate::cli::outcome::Outcome;
use crate::cli::progress::Terminal;
use crate::cli::values::{count, count_up_to, number};
use crate::error::Result;
use crate::pipeline::Job;
use crate::pipeline::scan::{MAX_VIEWS, ProjectionRequest, ScanSimulation};

const ABOUT: &str =
    "Makes a sinogram from a phantom or an image, with its geometry file beside it.";
pub(super) const USAGE: &str =
    "ctrecon simulate <--phantom <NAME>|--image <FILE>> --views <N> --bins <N> -o <FILE> [OPTIONS]";
const EXAMPLES: &str = "  \
  ctrecon simulate --phantom shepp-logan --views 60 --bins 256 -o scan.npy
  ctrecon simulate --image slice.tif --views 90 --bins 400 --photons 1e5 -o scan.tif";

#[derive(clap::Args)]
#[command(about = ABOUT, before_help = EXAMPLES, help_template = HELP_LAYOUT)]
#[command(override_usage = USAGE)]
#[command(allow_negative_numbers = true, next_help_heading = "Object and scan")]
#[command(group = ArgGroup::new("object").required(true).args(["phantom", "image"]))]
#[group(skip)]
pub(super) struct Args {
    /// A built-in object, with values from 0 to 1
    #[arg(long, value_name = "NAME")]
    phantom: Option<Phantom>,
    /// A square image of attenuation per unit length, which sets --size; for a cone, a volume
    #[arg(long, value_name = "FILE")]
    image: Option<PathBuf>,
    /// How many evenly spaced views, unless --angles lists them
    #[arg(long, value_name = "N", value_parser = count_up_to(MAX_VIEWS))]
    views: Option<usize>,
    /// How many detector bins
    #[arg(long, value_name = "N", value_parser = count)]
    bins: usize,
    /// How many detector rows, for a cone [default: the volume's height]
    #[arg(long, value_name = "N", value_parser = count)]
    rows: Option<usize>,
    /// Add the noise of this many photons per ray [default: no noise]
    #[arg(long, value_name = "N", value_parser = number)]
    photons: Option<f64>,
    /// The same seed gives the same noise
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// The sinogram, [view, bin]: .tif or .npy, or .png for a preview
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Also write the object, for use with --reference
    #[arg(long, value_name = "FILE")]
    truth: Option<PathBuf>,
    #[command(flatten)]
    geometry: GeometryFlags,
    #[command(flatten)]
    device: DeviceFlags,
    #[command(flatten)]
    print: PrintFlags,
}

#[derive(Clone, Copy, ValueEnum)]
enum Phantom {
    SheppLogan,
}

pub(super) fn run(args: Args) -> Result<Outcome> {
    let Args { image, views, bins, rows, photons, seed, output, truth, .. } = args;
    let geometry = args.geometry.request();
    let scan = ProjectionRequest { views, bins: Some(bins), rows, geometry };
    let simulation = ScanSimulation { image, scan, photons, seed, output, truth };
    let (device, terminal) = (args.device.open()?, Terminal::new(args.print.quiet));
    match simulation.run(&mut Job::new(&device, &terminal))? {
        Some(summary) => args.print.print(&summary).map(|()| Outcome::Done),
        None => Ok(Outcome::Interrupted),
    }
}
