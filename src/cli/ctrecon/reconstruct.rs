//! `ctrecon --sinogram PATH`.

use std::ffi::OsString;
use std::path::PathBuf;

use super::settings::{GeometryFlags, ScanFlags};
use crate::cli::devices::{self, DeviceFlags};
use crate::cli::flags::{CheckFlags, PrintFlags, SolverFlags};
use crate::cli::interrupt;
use crate::cli::outcome::Outcome;
use crate::cli::progress::Terminal;
use crate::cli::report::Report;
use crate::cli::values::{one_of, size};
use crate::error::Result;
use crate::pipeline::scan::{Output, ScanPlan, ScanRequest, Selection};
use crate::pipeline::values::{SCAN_NOISES, noise_name};
use crate::pipeline::{Input, Job};
use crate::{Noise, Options};

/// Under this name, clap does not take the `Option` to mean that the flag may be absent.
type NoiseChoice = Option<Noise>;

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Args {
    #[command(flatten)]
    files: FileFlags,
    #[command(flatten)]
    scan: ScanFlags,
    #[command(flatten)]
    geometry: GeometryFlags,
    #[command(flatten)]
    solver: SolverFlags,
    /// The kind of noise; poisson weights each ray by its transmitted counts, and auto takes it for
    /// raw counts
    #[arg(long, value_name = "NAME", default_value = "auto", help_heading = "Model and solver")]
    #[arg(value_parser = one_of(SCAN_NOISES, noise_name))]
    noise: NoiseChoice,
    #[command(flatten)]
    device: DeviceFlags,
    /// A limit such as 512M or 8G on reading, solving and writing together [default: half of the
    /// machine's, or 2G on a GPU]
    #[arg(long, value_name = "SIZE", value_parser = size, help_heading = "Device")]
    memory: Option<u64>,
    /// Where what does not fit in --memory waits [default: beside the output]
    #[arg(long, value_name = "DIR", help_heading = "Device")]
    scratch: Option<PathBuf>,
    /// List the GPU adapters and stop
    #[arg(long, help_heading = "Device")]
    list_devices: bool,
    /// Check every kernel on the GPU, time it beside the CPU, and stop
    #[arg(long, help_heading = "Device")]
    self_test: bool,
    #[command(flatten)]
    checks: CheckFlags,
    #[command(flatten)]
    print: PrintFlags,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Input and output")]
struct FileFlags {
    /// The scan: HDF5, NeXus, .npy, TIFF, PNG, .mat, MRC, FITS, EDF, text, a folder of projections, or a
    /// scanner's .xtekct, .pca or .log. Beside
    /// scan.npy, a scan.toml gives the geometry
    #[arg(long, value_name = "PATH", required_unless_present_any = ["list_devices", "self_test"])]
    sinogram: Option<PathBuf>,
    /// The result: .tif, .npy, a folder of one TIFF per slice, or .png for a preview of one slice
    /// [default: scan_recon.tif for scan.npy]
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    /// Only the slices from A up to but not including B, counted from 0; either end may be left out
    #[arg(long, value_name = "A:B", allow_hyphen_values = true)]
    slices: Option<Selection>,
    /// Carry on an interrupted stack, or start afresh if there is none
    #[arg(long)]
    resume: bool,
}

pub(super) fn run(args: Args, parser: clap::Command, line: &[OsString]) -> Result<Outcome> {
    let Args { files, scan, checks, print, noise, memory, .. } = args;
    if args.self_test {
        return args.device.self_test(print);
    }
    let Some(path) = files.sinogram.filter(|_| !args.list_devices) else {
        return devices::list(print.json);
    };
    let output = files.output.map_or(Ok(Output::after(&path, files.resume)), |named| {
        Output::named(named, files.resume)
    })?;
    let request = ScanRequest {
        geometry: args.geometry.request(),
        dataset: scan.dataset,
        flat: scan.flat.map(Input::from),
        dark: scan.dark.map(Input::from),
        support: scan.support.into(),
        slices: files.slices.unwrap_or_default(),
        noise,
        scratch: args.scratch,
        wants_objective: print.json,
        options: Options { memory, ..args.solver.options(checks.need_history())? },
        ..ScanRequest::new(Input::from(&path))
    }
    .for_output(&output);
    // Before the plan, which already uses the threads.
    let (device, terminal) = (args.device.open()?, Terminal::new(print.quiet));
    let (mut plan, mut job) =
        (interrupt::at_once(|| ScanPlan::new(request))?, Job::new(&device, &terminal));

    let page = checks.report.as_deref().map(|page| Report::new(page, parser, line, 1));
    let mut report = plan.run_to(&output, &checks.checks(page.as_ref()), &mut job)?;
    let mut summary = plan.summary(Some(&report), &job);
    page.map(|page| page.write(&path, report.preview.take(), &mut summary)).transpose()?;
    print.print(&summary)?;
    Ok(Outcome::of(&report))
}
