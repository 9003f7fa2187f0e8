//! `ctrecon --sinogram FILE`.

use std::path::{Path, PathBuf};

use ndarray::{Array2, ArrayView2, Axis, Ix2};

use super::geometry_flags::{GeometryFlags, Sourced};
use super::{describe, geometry_file};
use crate::cli::Outcome;
use crate::cli::devices::{self, DeviceFlags};
use crate::cli::flags::{CheckFlags, PrintFlags, SolverFlags};
use crate::cli::job::{self, Job, Problem};
use crate::cli::reference::{self, Reference};
use crate::cli::summary::Summary;
use crate::cli::values::{count, one_of};
use crate::ct::scan::{Air, AngleUnit, Layout, Scan, Settings, Sources};
use crate::error::{Result, ensure, input_error};
use crate::io::{self, ImageInfo, ScanInfo};
use crate::{Device, Observer, Options, Solution, ct};

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Args {
    #[command(flatten)]
    files: FileFlags,
    #[command(flatten)]
    geometry: GeometryFlags,
    #[command(flatten)]
    solver: SolverFlags,
    #[command(flatten)]
    device: DeviceFlags,
    /// List the GPU adapters and stop
    #[arg(long, help_heading = "Device")]
    list_devices: bool,
    #[command(flatten)]
    checks: CheckFlags,
    #[command(flatten)]
    print: PrintFlags,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Input and output")]
struct FileFlags {
    /// Line integrals as .npy, TIFF, PNG or .mat. A <stem>.toml beside it gives the geometry
    #[arg(long, value_name = "FILE", required_unless_present = "list_devices")]
    sinogram: Option<PathBuf>,
    /// The image: .tif or .npy, or .png for a preview [default: <stem>_recon.tif]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The array to take from a file that holds several
    #[arg(long, value_name = "NAME")]
    dataset: Option<String>,
    /// The order of the axes [default: view-bin, or as the number of angles shows]
    #[arg(long, value_name = "ORDER", value_parser = one_of(Layout::ALL, Layout::name))]
    layout: Option<Layout>,
    /// Keep every N-th view
    #[arg(long, value_name = "N", value_parser = count)]
    every: Option<usize>,
    /// Subtract the level read in the air at the edges [default: auto for FIPS files]
    #[arg(long, value_name = "MODE", value_parser = one_of(Air::ALL, Air::name))]
    air: Option<Air>,
}

pub(super) fn run(args: Args) -> Result<Outcome> {
    let Some(input) = args.files.sinogram.as_deref().filter(|_| !args.list_devices) else {
        return devices::list(args.print.json);
    };
    let options = args.solver.options(args.checks.history.is_some())?;
    let output = args.files.output.clone().unwrap_or_else(|| default_output(input));
    io::check_array_format(&output)?;

    let mut summary = Summary::new(args.print);
    let slice = Slice::read(input, &args, &mut summary)?;
    let inputs: Vec<_> = slice.files.iter().map(PathBuf::as_path).collect();
    job::check_files(&[&output], &inputs, &args.checks)?;
    let reference =
        args.checks.reference.as_deref().map(|path| slice.reference(path)).transpose()?;
    let device = args.device.open()?;
    slice.scan.warnings.iter().for_each(|warning| summary.warn(warning));

    let mut job = Job::new(&device, options, &args.checks, summary.is_quiet());
    let image = job.solve("solving", &slice)?;
    slice.write(&job.destination(&output), image.view())?;
    job.report(&output, &mut summary)?;
    let scores = reference.map(|reference| reference.score(image.view().insert_axis(Axis(2))));
    reference::report(scores.as_slice(), &mut summary);
    let outcome = job.finish(&slice, image.view(), &mut summary)?;
    summary.print()?;
    Ok(outcome)
}

fn default_output(input: &Path) -> PathBuf {
    let mut name = input.file_stem().unwrap_or_default().to_owned();
    name.push("_recon.tif");
    name.into()
}

/// One slice of a scan, and where it came from.
struct Slice {
    scan: Scan<'static>,
    sinogram: Array2<f32>,
    /// Whether the input has a slice axis, which the output then keeps.
    stacked: bool,
    files: Vec<PathBuf>,
}

impl Slice {
    fn read(input: &Path, args: &Args, summary: &mut Summary) -> Result<Self> {
        let array = io::read_array(input, args.files.dataset.as_deref())?;
        let Sourced { settings, files } = gather_settings(input, args, array.scan)?;
        let name = input.display();
        let from: Vec<_> = files.iter().map(|file| file.to_string_lossy()).collect();
        let with =
            if from.is_empty() { String::new() } else { format!(" with {}", from.join(", ")) };
        let sources = Sources { data: Box::new(array.values), flats: None, darks: None };
        let mut scan = Scan::survey(sources, &settings)
            .map_err(|cause| input_error!("cannot reconstruct {name}{with}: {cause}"))?;
        let (slices, stacked) = (scan.slices, scan.stacked);
        ensure!(slices == 1, "{name} holds {slices} slices; save each as a 2-D array");
        let sinogram = scan.read(0..1)?.remove_axis(Axis(0));
        scan.warnings.extend(scan.missing_warning());

        summary.line("sinogram", format!("{name}{with}"));
        describe::preparation(&scan, &settings, summary);
        describe::geometry(&scan.geometry, summary);
        Ok(Self { scan, sinogram, stacked, files: [vec![input.to_owned()], files].concat() })
    }

    fn reference(&self, path: &Path) -> Result<Reference> {
        let (image, full_scale) = io::read_image(path)?;
        let size = self.scan.geometry.size;
        Reference::new(path, image.insert_axis(Axis(2)), full_scale, (size, size, 1))
    }

    fn write(&self, path: &Path, image: ArrayView2<f32>) -> Result<()> {
        let pixel_size = Some(self.scan.geometry.pixel_size);
        io::write_array(path, image, ImageInfo { pixel_size, stacked: self.stacked })
    }
}

/// In order of precedence: flags, `--geometry`, the file beside the input, the input's metadata.
fn gather_settings(input: &Path, args: &Args, metadata: ScanInfo) -> Result<Sourced> {
    let mut sourced = args.geometry.read()?;
    let beside = geometry_file::beside(input);
    if beside.is_file() {
        sourced = sourced.or_file(&beside)?;
    }
    let FileFlags { layout, every, air, .. } = args.files;
    let flags = Settings { layout, every, air, ..Settings::default() };
    let metadata = Settings {
        angle_unit: metadata.angles.is_some().then_some(AngleUnit::Degrees),
        angles: metadata.angles,
        source_origin: metadata.source_origin,
        source_detector: metadata.source_detector,
        detector_pitch: metadata.detector_pitch,
        air: metadata.fips.then_some(Air::Auto),
        ..Settings::default()
    };
    Ok(Sourced { settings: flags.or(sourced.settings).or(metadata), files: sourced.files })
}

impl Problem for Slice {
    type Axes = Ix2;

    fn solve(
        &self,
        device: &Device,
        options: &Options,
        observer: Observer,
    ) -> Result<Solution<Array2<f32>>> {
        ct::reconstruct(device, self.sinogram.view(), &self.scan.geometry, options, observer)
    }
}
