//! `ctrecon` as a function: the slices go to an array in place of a file.

use std::ops::Range;
use std::time::Instant;

use ndarray::{Array3, Axis};

use super::input::Input;
use super::reconstruct::Args;
use super::settled::Settled;
use super::{describe, stack};
use crate::cli::Outcome;
use crate::cli::call::{Answer, Call, Made, pile};
use crate::cli::job::Job;
use crate::cli::summary::Summary;
use crate::ct::Reconstructor;
use crate::error::{Result, input_error};
use crate::{Device, Options, Progress};

/// Adds the keys `settled` and `slice_axis` to the summary.
pub(in crate::cli) fn survey(call: &Call) -> Result<Answer> {
    let args = call.parse::<super::Args>()?.reconstruct;
    call.on_device(&args.device, |device, summary| {
        let Ready { input, solver, .. } = Ready::new(call, &args, device, summary)?;
        summary.key("lambda", solver.lambda());
        summary.key("settled", Settled::new(&input, solver.lambda()).to_text());
        summary.key("slice_axis", input.scan.stacked.then(|| input.scan.layout.slice_axis()));
        Ok(Made::default())
    })
}

pub(in crate::cli) fn reconstruct(call: &Call) -> Result<Answer> {
    let args = call.parse::<super::Args>()?.reconstruct;
    call.on_device(&args.device, |device, summary| {
        let mut ready = Ready::new(call, &args, device, summary)?;
        let mut job = Job::new(device, ready.options.clone(), &args.checks, true);
        let volume = ready.solve(call, &mut job)?;
        let scan = &ready.input.scan;
        scan.missing_warning().into_iter().for_each(|warning| summary.warn(warning));
        job.describe(summary);
        let image = volume.map(|volume| match scan.stacked {
            true => volume.into_dyn(),
            false => volume.remove_axis(Axis(0)).into_dyn(),
        });
        Ok(Made { image, history: job.into_history() })
    })
}

/// A scan that is ready to solve.
struct Ready {
    input: Input,
    slices: Range<usize>,
    options: Options,
    solver: Reconstructor,
    /// How many slices to read at once.
    step: usize,
}

impl Ready {
    fn new(call: &Call, args: &Args, device: &Device, summary: &mut Summary) -> Result<Self> {
        let settled = call.settled.as_deref().map(Settled::from_text).transpose()?;
        let (settled, mut options) = (settled.as_ref(), args.options(call.history)?);
        options.lambda = settled.map_or(options.lambda, |settled| settled.lambda);
        let path = args.files.sinogram.as_deref();
        let path = path.ok_or_else(|| input_error!("--sinogram is missing"))?;
        let input =
            Input::open(&call.inputs(), path, &args.scan, &args.geometry, settled, summary)?;
        let slices = args.files.slices.unwrap_or_default().of(input.scan.slices)?;
        describe::data(&input.scan, options.noise, summary);
        if input.scan.stacked {
            describe::slices(&slices, input.scan.slices, 0, summary);
        }
        let (solver, step) = stack::set_up(&input, device, &options, false)?;
        Ok(Self { input, slices, options, solver, step })
    }

    /// After an interruption, the slices that were not begun are left out.
    fn solve(&mut self, call: &Call, job: &mut Job) -> Result<Option<Array3<f32>>> {
        let Self { input, slices, solver, step, .. } = self;
        let (mut volume, mut part, parts) = (None, 0, slices.len().div_ceil(solver.batch_size()));
        for start in slices.clone().step_by(*step) {
            let sinograms = input.scan.read(start..slices.end.min(start + *step))?;
            for batch in sinograms.axis_chunks_iter(Axis(0), solver.batch_size()) {
                let began = Instant::now();
                let tell =
                    &mut |progress| call.caller.progress(Progress { part, parts, ..progress });
                let solved = solver.solve(batch, tell)?;
                let seconds = began.elapsed().as_secs_f64() / solved.len() as f64;
                for slice in solved {
                    pile(&mut volume, slice.image.view(), slices.len())?;
                    job.record(slice.map(drop), seconds);
                }
                part += 1;
                if call.caller.has_stopped() && part < parts {
                    job.cut_short();
                }
                if job.outcome() == Outcome::Interrupted {
                    return Ok(volume);
                }
            }
        }
        Ok(volume)
    }
}
