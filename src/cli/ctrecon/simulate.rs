//! `ctrecon simulate`.

use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::{ArgGroup, ValueEnum};
use ndarray::Array2;

use super::geometry_flags::{GeometryFlags, Sourced};
use super::{describe, geometry_file};
use crate::cli::devices::DeviceFlags;
use crate::cli::flags::PrintFlags;
use crate::cli::manual::HELP_LAYOUT;
use crate::cli::summary::{Summary, short};
use crate::cli::values::{count, count_up_to, number};
use crate::cli::{Outcome, interrupt};
use crate::ct::photons::Exposure;
use crate::ct::scan::{Center, Settings};
use crate::ct::{self, Geometry, phantom};
use crate::error::{Result, ensure, input_error};
use crate::io::{self, ImageInfo, Inputs};

const ABOUT: &str =
    "Makes a sinogram from a phantom or an image, with its geometry file beside it.";
pub(super) const USAGE: &str =
    "ctrecon simulate <--phantom <NAME>|--image <FILE>> --views <N> --bins <N> -o <FILE> [OPTIONS]";
const EXAMPLES: &str = "  \
  ctrecon simulate --phantom shepp-logan --views 60 --bins 256 -o scan.npy
  ctrecon simulate --image slice.tif --views 90 --bins 400 --photons 1e5 -o scan.tif";

/// The phantom has no unit, so its photons are counted as if no ray were more attenuated than this.
const PHANTOM_DEPTH: f64 = 4.0;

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
    /// A square image of attenuation per unit length, which sets --size
    #[arg(long, value_name = "FILE")]
    image: Option<PathBuf>,
    /// How many evenly spaced views, unless --angles lists them
    #[arg(long, value_name = "N", value_parser = count_up_to(ct::MAX_VIEWS))]
    views: Option<usize>,
    /// How many detector bins
    #[arg(long, value_name = "N", value_parser = count)]
    bins: usize,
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
    let mut summary = Summary::new(args.print);
    let exposure = args.photons.map(|photons| Exposure::new(photons, args.seed)).transpose()?;
    let Sourced { mut settings, files: mut inputs } =
        args.geometry.read(&Inputs::default(), &[])?;
    let image =
        args.image.as_deref().map(|path| read_object(path, args.geometry.size)).transpose()?;
    inputs.extend(args.image.clone());
    settings.size = image.as_ref().map(Array2::nrows).or(settings.size);
    let geometry = resolve_geometry(args.views, args.bins, &settings)?;
    let beside = plan_outputs(&args, &inputs, &mut summary)?;
    let device = args.device.open()?;
    device.attempt(|device| ct::check_projection(device, &geometry))?;
    settings.warnings().into_iter().for_each(|warning| summary.warn(warning));
    describe::geometry(&geometry, geometry.center, false, &mut summary);

    let start = Instant::now();
    let image = image.unwrap_or_else(|| phantom::shepp_logan(geometry.size));
    let mut sinogram = ct::project(&device, image.view(), &geometry)?;
    device.warning().into_iter().for_each(|warning| summary.warn(warning));
    summary.device(&device);
    if let Some(exposure) = exposure {
        add_noise(&mut sinogram, &exposure, args.phantom.is_some(), &mut summary)?;
    }
    summary.key("seconds", start.elapsed().as_secs_f64());
    if interrupt::requested() {
        return Ok(Outcome::Interrupted);
    }

    io::write_array(&args.output, sinogram.view(), ImageInfo::default())?;
    summary.file("output", &args.output);
    if let Some(path) = beside {
        geometry_file::write(&path, &geometry, &settings)?;
        summary.file("geometry_file", &path);
    }
    if let Some(path) = &args.truth {
        let info = ImageInfo { pixel_size: Some(geometry.pixel_size), stacked: false };
        io::write_array(path, image.view(), info)?;
        summary.file("truth", path);
    }
    summary.print()?;
    Ok(Outcome::Done)
}

fn read_object(path: &Path, size: Option<usize>) -> Result<Array2<f32>> {
    let (image, _) = io::read_image(path)?;
    let (name, (rows, columns)) = (path.display(), image.dim());
    ensure!(rows == columns, "--image {name} is {rows} × {columns}; pad it to a square");
    ensure!(
        size.is_none_or(|size| size == rows),
        "--image {name} sets the size to {rows}; leave out --size"
    );
    Ok(image)
}

pub(super) fn resolve_geometry(
    views: Option<usize>,
    bins: usize,
    settings: &Settings,
) -> Result<Geometry> {
    let views = views.or(settings.angles.as_ref().map(Vec::len));
    let views =
        views.ok_or_else(|| input_error!("there are no views; give --views or --angles"))?;
    ensure!(
        settings.center != Some(Center::Auto),
        "--center auto needs a scan to search; to simulate one, give a column"
    );
    let geometry = settings.geometry(views, bins)?;
    geometry.check()?;
    Ok(geometry)
}

/// Checks every output. Returns where the geometry file goes, if one is to be written.
fn plan_outputs(args: &Args, inputs: &[PathBuf], summary: &mut Summary) -> Result<Option<PathBuf>> {
    let mut outputs: Vec<_> = std::iter::once(&args.output).chain(&args.truth).cloned().collect();
    outputs.iter().try_for_each(|path| io::check_array_format(path))?;
    let beside = geometry_file::beside(&args.output);
    let obstacle = if io::is_preview(&args.output) {
        Some("a .png is only a preview, so write .tif or .npy to reconstruct from")
    } else if inputs.iter().any(|input| io::is_same_file(&beside, input)) {
        Some("it is an input, so give the same geometry flags when you reconstruct")
    } else {
        outputs.push(beside.clone());
        None
    };
    io::check_outputs(&outputs, inputs)?;
    if let Some(obstacle) = obstacle {
        summary.warn(format!("{} is not written: {obstacle}", beside.display()));
    }
    Ok(obstacle.is_none().then_some(beside))
}

fn add_noise(
    sinogram: &mut Array2<f32>,
    exposure: &Exposure,
    is_phantom: bool,
    summary: &mut Summary,
) -> Result<()> {
    let deepest = f64::from(sinogram.iter().copied().fold(0.0, f32::max));
    let density = if is_phantom { (PHANTOM_DEPTH / deepest).min(1.0) } else { 1.0 };
    let starved = exposure.apply(sinogram, density)?;

    let mut noise = format!("{} photons a ray, seed {}", short(exposure.photons), exposure.seed);
    if density < 1.0 {
        noise += &format!(", through {} of the phantom's attenuation", short(density));
    }
    summary.line("noise", noise);
    if starved > 0 {
        summary.warn(format!(
            "{starved} of {} rays counted no photon and read too low (the deepest line integral \
             is {deepest:.1}); raise --photons, or scale down the image's values or the lengths",
            sinogram.len()
        ));
    }
    Ok(())
}
