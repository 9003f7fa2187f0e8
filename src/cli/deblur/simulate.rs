//! `deblur simulate`.

use std::path::PathBuf;
use std::time::Instant;

use ndarray::Array3;
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rand_distr::{Distribution, StandardNormal};

use super::flags::{BlurFlags, EncodingFlags};
use crate::cli::devices::DeviceFlags;
use crate::cli::flags::PrintFlags;
use crate::cli::manual::HELP_LAYOUT;
use crate::cli::summary::{Summary, short};
use crate::cli::values::not_negative;
use crate::cli::{Outcome, interrupt};
use crate::error::{Result, ensure};
use crate::{deblur, io};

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
    /// A sharp picture: PNG, JPEG, TIFF or .npy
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
    let Args { input, output, encoding, noise_sigma, seed, .. } = &args;
    let blur = args.blur.read(&io::Inputs::default())?;
    io::check_picture_format(output, 1, encoding.depth)?;
    let inputs: Vec<_> = blur.file().into_iter().chain([input.as_path()]).collect();
    io::check_outputs(std::slice::from_ref(output), &inputs)?;
    let mut picture = io::read_picture(input)?;
    let device = args.device.open()?;

    let start = Instant::now();
    picture.samples = deblur::blur(&device, picture.samples.view(), &blur.psf, blur.boundary)
        .map_err(|error| super::naming(input, error))?;
    add_noise(&mut picture.samples, *noise_sigma, *seed)?;
    if interrupt::requested() {
        return Ok(Outcome::Interrupted);
    }

    let mut summary = Summary::new(args.print);
    summary.key("seconds", start.elapsed().as_secs_f64());
    summary.file("input", input);
    blur.describe(&mut summary);
    summary.line("noise", format!("sigma {}, seed {seed}", short(*noise_sigma)));
    device.warning().into_iter().for_each(|warning| summary.warn(warning));
    summary.device(&device);
    picture.depth = encoding.depth.unwrap_or(picture.depth);
    let mut pending = Some(picture);
    let written = io::write_pictures(output, 1, encoding.quality, || Ok(pending.take()))?;
    written.persist(output)?.into_iter().for_each(|warning| summary.warn(warning));
    summary.file("output", output);
    summary.print()?;
    Ok(Outcome::Done)
}

fn add_noise(samples: &mut Array3<f32>, sigma: f64, seed: u64) -> Result<()> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    for sample in samples {
        let noise: f64 = StandardNormal.sample(&mut random);
        *sample += (sigma * noise) as f32;
        ensure!(sample.is_finite(), "--noise-sigma {sigma:e} overflows the samples; give less");
    }
    Ok(())
}
