//! The projector and its transpose as functions, with the flags of `ctrecon simulate`.

use std::path::PathBuf;

use clap::Parser;
use ndarray::{Array2, ArrayView2};

use super::describe;
use super::geometry_flags::GeometryFlags;
use super::simulate::resolve_geometry;
use crate::Device;
use crate::cli::call::{Answer, Call, Made};
use crate::cli::devices::DeviceFlags;
use crate::cli::values::{count, count_up_to};
use crate::ct::scan::Settings;
use crate::ct::{self, Geometry};
use crate::error::{Result, input_error};

#[derive(Parser)]
struct Args {
    /// The image or the sinogram, whose shape gives what the flags leave out.
    input: Option<PathBuf>,
    #[arg(long, value_name = "N", value_parser = count_up_to(ct::MAX_VIEWS))]
    views: Option<usize>,
    #[arg(long, value_name = "N", value_parser = count)]
    bins: Option<usize>,
    #[command(flatten)]
    geometry: GeometryFlags,
    #[command(flatten)]
    device: DeviceFlags,
}

type Direction = fn(&Device, ArrayView2<f32>, &Geometry) -> Result<Array2<f32>>;

pub(in crate::cli) fn geometry(call: &Call) -> Result<Answer> {
    let args: Args = call.parse()?;
    let settings = args.geometry.read(&call.inputs(), &[])?.settings;
    let bins = args.bins.or(settings.size);
    let bins = bins.ok_or_else(|| input_error!("the detector has no width; give --bins"))?;
    run(call, &args, &settings, (args.views, bins), None)
}

/// By default the detector has a bin for each column of the image.
pub(in crate::cli) fn project(call: &Call) -> Result<Answer> {
    let (args, mut settings, image) = read(call)?;
    let size = *settings.size.insert(args.geometry.size.unwrap_or(image.nrows()));
    run(call, &args, &settings, (args.views, args.bins.unwrap_or(size)), Some((ct::project, image)))
}

pub(in crate::cli) fn backproject(call: &Call) -> Result<Answer> {
    let (args, settings, sinogram) = read(call)?;
    let shape = (args.views.or(Some(sinogram.nrows())), args.bins.unwrap_or(sinogram.ncols()));
    run(call, &args, &settings, shape, Some((ct::backproject, sinogram)))
}

fn read(call: &Call) -> Result<(Args, Settings, Array2<f32>)> {
    let (args, inputs): (Args, _) = (call.parse()?, call.inputs());
    let name = args.input.as_deref().ok_or_else(|| input_error!("there is nothing to project"))?;
    let mut array = inputs.scan(name, None)?.data;
    let shape = array.shape().to_vec();
    let plane = array.read(0, 0..shape[0])?.into_dimensionality().map_err(|_| {
        input_error!("{} has the shape {shape:?}; give one 2-D array", name.display())
    })?;
    let settings = args.geometry.read(&inputs, &[])?.settings;
    Ok((args, settings, plane))
}

fn run(
    call: &Call,
    args: &Args,
    settings: &Settings,
    (views, bins): (Option<usize>, usize),
    work: Option<(Direction, Array2<f32>)>,
) -> Result<Answer> {
    let geometry = resolve_geometry(views, bins, settings)?;
    call.on_device(&args.device, |device, summary| {
        device.attempt(|device| ct::check_projection(device, &geometry))?;
        settings.warnings().into_iter().for_each(|warning| summary.warn(warning));
        describe::geometry(&geometry, geometry.center, false, summary);
        let made = work.map(|(direction, array)| direction(device, array.view(), &geometry));
        device.warning().into_iter().for_each(|warning| summary.warn(warning));
        Ok(Made { image: made.transpose()?.map(Array2::into_dyn), ..Made::default() })
    })
}
