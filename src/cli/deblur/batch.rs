//! `deblur INPUT...`: what the inputs share, and one after another.

use std::path::{Path, PathBuf};
use std::time::Instant;

use super::flags::{BlurFlags, EncodingFlags, PictureFlags};
use super::outputs::Outputs;
use super::page::Recipe;
use super::restore::Restorer;
use crate::cli::devices::{self, DeviceFlags};
use crate::cli::flags::{CheckFlags, PrintFlags, SolverFlags};
use crate::cli::report::Report;
use crate::cli::summary::Summary;
use crate::cli::values::size;
use crate::cli::{Outcome, interrupt, job};
use crate::error::{Result, ensure};
use crate::io::Inputs;
use crate::{Options, Status};

#[derive(clap::Args)]
#[command(next_help_heading = "Input and output")]
#[group(skip)]
pub(super) struct Args {
    /// Pictures or stacks: PNG, JPEG, TIFF or .npy
    #[arg(value_name = "INPUT", required_unless_present = "list_devices", help_heading = None)]
    pub inputs: Vec<PathBuf>,
    /// The result, or a folder for the results [default: photo_deblurred.jpg for photo.jpg]
    #[arg(short, long, value_name = "FILE|FOLDER")]
    output: Option<PathBuf>,
    #[command(flatten)]
    encoding: EncodingFlags,
    #[command(flatten)]
    blur: BlurFlags,
    #[command(flatten)]
    picture: PictureFlags,
    #[command(flatten)]
    solver: SolverFlags,
    #[command(flatten)]
    pub device: DeviceFlags,
    /// A cap such as 512M or 8G; a picture that needs more is solved in tiles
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

impl Args {
    pub fn options(&self, history: bool) -> Result<Options> {
        let (noise, memory) = (self.picture.noise, self.memory);
        Ok(Options { noise, memory, ..self.solver.options(history)? })
    }

    pub fn recipe(&self, inputs: &Inputs) -> Result<Recipe> {
        Recipe::new(inputs, self.blur.read(inputs)?, &self.picture)
    }
}

pub(super) fn run(args: Args) -> Result<Outcome> {
    if args.list_devices {
        return devices::list(args.print.json);
    }
    let Args { inputs, checks, print, .. } = &args;
    ensure!(
        inputs.len() == 1 || checks.history.is_none(),
        "--history records one input, and there are {}; run them one at a time",
        inputs.len()
    );
    let options = args.options(checks.need_history())?;
    let recipe = args.recipe(&Inputs::default())?;
    let outputs = Outputs::plan(inputs, args.output.as_deref())?;
    let read: Vec<_> = inputs.iter().map(PathBuf::as_path).chain(recipe.files()).collect();
    let written: Vec<_> = outputs.files.iter().map(PathBuf::as_path).collect();
    job::check_files(&written, &read, checks)?;

    let device = args.device.open()?;
    let restorer = Restorer { device, recipe, options, encoding: args.encoding, checks };
    let mut summary = Summary::new(*print);
    let new_report = |path| Report::new::<super::Args>(path, inputs.len());
    let mut report = checks.report.as_deref().map(new_report);
    let outcome = match &inputs[..] {
        [input] => {
            let outcome = restorer.restore(input, written[0], report.as_mut(), &mut summary)?;
            report.map(|report| report.write(input, &mut summary)).transpose()?;
            outcome
        }
        _ => restore_each(&restorer, inputs, &written, *print, report, &mut summary)?,
    };
    summary.print()?;
    Ok(outcome)
}

/// An input that fails does not stop the rest. Ctrl-C does.
fn restore_each(
    restorer: &Restorer,
    inputs: &[PathBuf],
    outputs: &[&Path],
    print: PrintFlags,
    mut report: Option<Report>,
    summary: &mut Summary,
) -> Result<Outcome> {
    let start = Instant::now();
    let (mut worst, mut results, mut done, mut failed) = (Outcome::Done, Vec::new(), 0, 0);
    for (input, output) in inputs.iter().zip(outputs) {
        if interrupt::requested() {
            worst = Outcome::Interrupted;
            break;
        }
        let mut part = Summary::of_one(print, input);
        let restored = restorer.restore(input, output, report.as_mut(), &mut part);
        let outcome = restored.unwrap_or_else(|error| {
            failed += 1;
            part.key("input", input.to_string_lossy());
            part.key("error", error.to_string());
            Outcome::reporting(&error)
        });
        done += usize::from(outcome == Outcome::Done);
        worst = worst.max(outcome);
        report.iter_mut().for_each(|report| report.add(input, output, &part));
        results.push(summary.absorb(part)?);
    }

    let capped = results.iter().any(|result| result["status"] == Status::MaxIterations.name());
    let status = match worst {
        Outcome::Interrupted => Status::Interrupted.name(),
        Outcome::BadInput | Outcome::Failed => "failed",
        Outcome::Done if capped => Status::MaxIterations.name(),
        Outcome::Done => Status::Converged.name(),
    };
    let seconds = start.elapsed().as_secs_f64();
    summary.line("restored", format!("{done} of {} inputs, {seconds:.2} s", inputs.len()));
    summary.key("status", status);
    summary.key("seconds", seconds);
    summary.key("failed", failed);
    summary.key("results", results);
    report.map(|report| report.write_batch(summary)).transpose()?;
    Ok(worst)
}
