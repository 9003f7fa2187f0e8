//! `ctrecon --sinogram PATH`: from the arguments to a plan, for one slice or for a stack.

use std::ops::Range;
use std::path::{Path, PathBuf};

use super::geometry_flags::GeometryFlags;
use super::input::Input;
use super::scan_flags::ScanFlags;
use super::selection::Selection;
use super::{describe, slice, stack};
use crate::cli::devices::{self, DeviceFlags};
use crate::cli::flags::{CheckFlags, PrintFlags, SolverFlags};
use crate::cli::report::Report;
use crate::cli::summary::Summary;
use crate::cli::values::{one_of, size};
use crate::cli::{Outcome, job};
use crate::error::{Result, ensure};
use crate::io::Inputs;
use crate::io::volume::Volume;
use crate::{Device, Noise, Options, io};

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Args {
    #[command(flatten)]
    pub files: FileFlags,
    #[command(flatten)]
    pub scan: ScanFlags,
    #[command(flatten)]
    pub geometry: GeometryFlags,
    #[command(flatten)]
    solver: SolverFlags,
    /// The kind of noise; poisson weights each ray by its transmitted counts
    #[arg(
        long,
        value_name = "NAME",
        default_value = "gaussian",
        help_heading = "Model and solver"
    )]
    #[arg(value_parser = one_of(Noise::ALL, Noise::name))]
    noise: Noise,
    #[command(flatten)]
    pub device: DeviceFlags,
    /// A cap such as 512M or 8G on reading, solving and writing together [default: 2G, or what one
    /// slice needs]
    #[arg(long, value_name = "SIZE", value_parser = size, help_heading = "Device")]
    memory: Option<u64>,
    /// List the GPU adapters and stop
    #[arg(long, help_heading = "Device")]
    list_devices: bool,
    #[command(flatten)]
    pub checks: CheckFlags,
    #[command(flatten)]
    print: PrintFlags,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Input and output")]
pub(super) struct FileFlags {
    /// The scan: HDF5, NeXus, .npy, TIFF, PNG, .mat, text, or a folder of projections. Beside
    /// scan.npy, a scan.toml gives the geometry
    #[arg(long, value_name = "PATH", required_unless_present = "list_devices")]
    pub sinogram: Option<PathBuf>,
    /// The result: .tif, .npy, a folder of one TIFF per slice, or .png for a preview of one slice
    /// [default: scan_recon.tif for scan.npy]
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    /// Only the slices from A up to but not including B, counted from 0; either end may be left out
    #[arg(long, value_name = "A:B", allow_hyphen_values = true)]
    pub slices: Option<Selection>,
    /// Carry on an interrupted stack, or start afresh if there is none
    #[arg(long)]
    resume: bool,
}

/// What is to be made of an [`Input`]. The files in it have been checked.
pub(super) struct Plan<'a> {
    pub output: &'a Path,
    pub slices: Range<usize>,
    pub options: Options,
    pub device: &'a Device,
    pub checks: &'a CheckFlags,
    pub resume: bool,
    pub report: Option<&'a mut Report>,
}

impl Args {
    pub fn options(&self, history: bool) -> Result<Options> {
        Ok(Options { noise: self.noise, memory: self.memory, ..self.solver.options(history)? })
    }
}

pub(super) fn run(args: Args) -> Result<Outcome> {
    let Args { files, checks, .. } = &args;
    let Some(path) = files.sinogram.as_deref().filter(|_| !args.list_devices) else {
        return devices::list(args.print.json);
    };
    let options = args.options(checks.need_history())?;
    let output = &files.output.clone().unwrap_or_else(|| default_output(path));
    if !Volume::is_folder(output) {
        io::check_array_format(output)?;
    }
    // Before the scan is surveyed, which already uses the threads.
    let device = &args.device.open()?;

    let mut summary = Summary::new(args.print);
    let input =
        Input::open(&Inputs::default(), path, &args.scan, &args.geometry, None, &mut summary)?;
    let slices = files.slices.unwrap_or_default().of(input.scan.slices)?;
    let to_folder = input.scan.stacked && Volume::is_folder(output);
    let is_stack = to_folder || slices.len() > 1;
    let reference = checks.reference.as_deref().filter(|_| is_stack).map(files_of_volume);
    let mut inputs = input.files();
    inputs.extend(reference.iter().flatten().map(PathBuf::as_path));
    if to_folder {
        Volume::check_folder(output, slices.clone(), &inputs)?;
        job::check_files(&[], &inputs, checks)?;
    } else {
        check_file(output, slices.len(), &inputs, checks)?;
    }
    describe::data(&input.scan, options.noise, &mut summary);

    let run = if is_stack { stack::run } else { slice::run };
    let mut report = checks.report.as_deref().map(|path| Report::new::<super::Args>(path, 1));
    let plan = Plan {
        output,
        slices,
        options,
        device,
        checks,
        resume: files.resume,
        report: report.as_mut(),
    };
    let outcome = run(input, plan, &mut summary)?;
    report.map(|report| report.write(path, &mut summary)).transpose()?;
    summary.print()?;
    Ok(outcome)
}

/// A volume may be a folder, or link to other files. The scorer tells of one that does not open.
fn files_of_volume(path: &Path) -> Vec<PathBuf> {
    let files = io::open_scan(path, None).map(|volume| volume.files);
    files.into_iter().flatten().chain([path.to_owned()]).collect()
}

fn check_file(output: &Path, slices: usize, inputs: &[&Path], checks: &CheckFlags) -> Result<()> {
    let name = output.display();
    io::check_array_format(output)?;
    ensure!(
        slices == 1 || !io::is_preview(output),
        "cannot write {slices} slices to {name}: a .png shows one; pick it with --slices, or use \
         .tif, .npy or a folder"
    );
    let folder =
        std::path::absolute(output).ok().and_then(|path| path.parent()?.canonicalize().ok());
    let is_that_folder = |path: &&Path| path.is_dir() && path.canonicalize().ok() == folder;
    ensure!(
        !inputs.iter().any(is_that_folder),
        "cannot write {name} among the scan's frames, where it would be taken for one; give -o in \
         another folder"
    );
    job::check_files(&[output], inputs, checks)?;
    if slices > 1 { Volume::check_working_files(output, inputs) } else { Ok(()) }
}

fn default_output(input: &Path) -> PathBuf {
    let mut name = input.file_stem().unwrap_or("scan".as_ref()).to_owned();
    name.push("_recon.tif");
    name.into()
}
