//! `deblur INPUT...`: what the inputs share, and one after another.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::Instant;

use super::flags::{BlurFlags, EncodingFlags, EstimateFlags, PictureFlags};
use crate::cli::devices::{self, DeviceFlags};
use crate::cli::flags::{CheckFlags, PrintFlags, SolverFlags};
use crate::cli::outcome::Outcome;
use crate::cli::progress::Terminal;
use crate::cli::report::Report;
use crate::cli::values::size;
use crate::cli::{console, interrupt};
use crate::error::{Result, ensure};
use crate::pipeline::picture::{DeblurPlan, DeblurRequest, Destination, Outputs, Restored};
use crate::pipeline::{Input, Job, Summary};
use crate::{Options, Status};

#[derive(clap::Args)]
#[command(next_help_heading = "Input and output")]
#[group(skip)]
pub(super) struct Args {
    /// Pictures or stacks: PNG, JPEG, TIFF, FITS, WebP, BMP, PNM or .npy
    #[arg(value_name = "INPUT", required_unless_present = "list_devices", help_heading = None)]
    inputs: Vec<PathBuf>,
    /// The result, or a folder for the results [default: photo_deblurred.jpg for photo.jpg]
    #[arg(short, long, value_name = "FILE|FOLDER")]
    output: Option<PathBuf>,
    #[command(flatten)]
    encoding: EncodingFlags,
    #[command(flatten)]
    blur: BlurFlags,
    #[command(flatten)]
    estimate: EstimateFlags,
    #[command(flatten)]
    picture: PictureFlags,
    #[command(flatten)]
    solver: SolverFlags,
    #[command(flatten)]
    device: DeviceFlags,
    /// A limit such as 512M or 8G; a picture that needs more is solved in tiles
    #[arg(long, value_name = "SIZE", value_parser = size, help_heading = "Device")]
    memory: Option<u64>,
    /// List the GPU adapters and stop
    #[arg(long, help_heading = "Device")]
    list_devices: bool,
    #[command(flatten)]
    checks: CheckFlags,
    #[command(flatten)]
    print: PrintFlags,
}

/// Restores an input to an output, with a preview if the page has room for one.
type Restore<'a> = &'a dyn Fn(&Path, &Path, Option<&Report>, &mut Job) -> Result<Restored>;

pub(super) fn run(args: Args, parser: clap::Command, line: &[OsString]) -> Result<Outcome> {
    if args.list_devices {
        return devices::list(args.print.json);
    }
    let Args { inputs, checks, print, memory, encoding, .. } = args;
    let PictureFlags {
        noise,
        noise_sigma,
        linear_light,
        mask,
        crop,
        voxel_size,
        background,
        outliers,
    } = args.picture;
    let EstimateFlags { psf_size, save_psf } = args.estimate;
    for (flag, file) in [("--history", &checks.history), ("--save-psf", &save_psf)] {
        ensure!(
            inputs.len() == 1 || file.is_none(),
            "{flag} records one input, and there are {}; run them one at a time",
            inputs.len()
        );
    }
    let options = Options { noise, memory, ..args.solver.options(checks.need_history())? };
    let (blur, mask) = (args.blur.request(psf_size), mask.map(Input::from));
    let (prior, voxel_size) = (args.solver.prior, voxel_size.unwrap_or_default());
    let plan = DeblurPlan::new(DeblurRequest {
        blur,
        noise_sigma,
        linear_light,
        mask,
        crop,
        prior,
        tolerance: args.solver.tol,
        options,
        voxel_size,
        background,
        outliers,
    })?;
    let outputs = Outputs::plan(&inputs, args.output.as_deref())?;
    let read: Vec<_> = inputs.iter().map(PathBuf::as_path).chain(plan.files()).collect();
    let written: Vec<_> = outputs.files.iter().map(PathBuf::as_path).collect();
    let (psf, encoding) = (save_psf.as_deref(), encoding.encoding());
    checks.checks(None).check_files(&[&written, psf.as_slice()].concat(), &read)?;

    let (device, terminal) = (args.device.open()?, Terminal::new(print.quiet));
    let new_job = || Job::new(&device, &terminal);
    let restore: Restore = &|input, result, page, job| {
        plan.run_to(&input.into(), Destination { result, encoding, psf }, &checks.checks(page), job)
    };
    let page = checks.report.as_deref().map(|page| Report::new(page, parser, line, inputs.len()));
    let [input] = &inputs[..] else {
        let jobs = inputs.iter().zip(written).map(|(input, output)| (&**input, output, new_job()));
        return restore_each(jobs.collect(), restore, page, print);
    };
    let Restored { mut report, mut summary, .. } =
        restore(input, written[0], page.as_ref(), &mut new_job())?;
    page.map(|page| page.write(input, report.preview.take(), &mut summary)).transpose()?;
    print.print(&summary)?;
    Ok(Outcome::of(&report))
}

/// An input that fails does not stop the rest. Ctrl-C does.
fn restore_each(
    jobs: Vec<(&Path, &Path, Job)>,
    restore: Restore,
    mut page: Option<Report>,
    print: PrintFlags,
) -> Result<Outcome> {
    let (start, count, mut summary) = (Instant::now(), jobs.len(), Summary::default());
    let (mut worst, mut results, mut done, mut failed) = (Outcome::Done, Vec::new(), 0, 0);
    for (input, output, job) in jobs {
        if interrupt::requested() {
            worst = Outcome::Interrupted;
            break;
        }
        let mut job = job.named(input.display());
        let (outcome, preview, part) = match restore(input, output, page.as_ref(), &mut job) {
            Ok(Restored { report, summary, .. }) => (Outcome::of(&report), report.preview, summary),
            Err(error) => {
                failed += 1;
                let mut part = Summary::of(&job);
                part.key("input", input.to_string_lossy());
                part.key("error", error.to_string());
                (Outcome::reporting(&error), None, part)
            }
        };
        done += usize::from(outcome == Outcome::Done);
        worst = worst.max(outcome);
        if let Some(page) = &mut page {
            page.add(input, output, preview, &part);
        }
        if !print.json && !print.quiet && !part.lines().is_empty() {
            console::print(&(console::table(part.lines()) + "\n"))?;
        }
        results.push(part.json());
        summary.warnings.extend(part.warnings);
    }

    let is_short = results.iter().any(|result| result["status"] == Status::MaxIterations.name());
    let status = match worst {
        Outcome::Interrupted => Status::Interrupted.name(),
        Outcome::BadInput | Outcome::Failed => "failed",
        Outcome::Done if is_short => Status::MaxIterations.name(),
        Outcome::Done => Status::Converged.name(),
    };
    let seconds = start.elapsed().as_secs_f64();
    summary.line("restored", format!("{done} of {count} inputs, {seconds:.2} s"));
    summary.key("status", status);
    summary.key("seconds", seconds);
    summary.key("failed", failed);
    summary.key("results", results);
    page.map(|page| page.write_batch(&mut summary)).transpose()?;
    print.print(&summary)?;
    Ok(worst)
}
