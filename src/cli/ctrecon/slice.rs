//! Reconstructing one slice into one image file.

use std::path::Path;

use ndarray::{Array2, Array3, Axis, Ix2};

use super::input::Input;
use super::reconstruct::Plan;
use crate::cli::Outcome;
use crate::cli::job::{Job, Problem};
use crate::cli::reference::{self, Reference};
use crate::cli::summary::Summary;
use crate::ct::Reconstructor;
use crate::error::Result;
use crate::io::{self, ImageInfo};
use crate::{Device, Observer, Options, Solution};

pub(super) fn run(mut input: Input, plan: Plan, summary: &mut Summary) -> Result<Outcome> {
    let Plan { output, slices, options, device, checks, resume, report } = plan;
    let size = input.scan.geometry.size;
    let reference =
        checks.reference.as_deref().map(|path| read_reference(path, size)).transpose()?;
    if input.scan.stacked || resume {
        super::describe::slices(&slices, input.scan.slices, 0, summary);
    }
    if input.scan.slices == 1 {
        // The slice is its own sample, and a second copy would only take memory.
        input.scan.samples = Array3::default((0, 0, 0));
    }
    let sinogram = input.scan.read(slices.clone())?.remove_axis(Axis(0));
    input.scan.missing_warning().into_iter().for_each(|warning| summary.warn(warning));
    let (slice, scan) = (Slice { sinogram, input: &input }, &input.scan);

    let mut job = Job::new(device, options.clone(), checks, summary.is_quiet());
    let image = job.solve("solving", &slice)?;
    let info = ImageInfo { pixel_size: Some(scan.geometry.pixel_size), stacked: scan.stacked };
    io::write_array(&job.destination(output), image.view(), info)?;
    job.report(output, summary)?;
    let scores = reference.map(|reference| reference.score(image.view().insert_axis(Axis(2))));
    reference::report(scores.as_slice(), summary);
    if let Some(report) = report {
        let solved = (image.view(), job.last());
        super::exhibit::show(report, (slices.start, &slice), solved, device, &options)?;
    }
    job.finish(&slice, image.view(), summary)
}

fn read_reference(path: &Path, size: usize) -> Result<Reference> {
    let (image, full_scale) = io::read_image(path)?;
    Reference::new(path, image.insert_axis(Axis(2)), full_scale, (size, size, 1))
}

/// One sinogram of a scan. Its λ is that of the whole scan.
pub(super) struct Slice<'a> {
    pub sinogram: Array2<f32>,
    pub input: &'a Input,
}

impl Problem for Slice<'_> {
    type Axes = Ix2;

    fn solve(
        &self,
        device: &Device,
        options: &Options,
        observer: Observer,
    ) -> Result<Solution<Array2<f32>>> {
        let Input { scan, support, .. } = self.input;
        let mut solver = Reconstructor::new(device, &scan.geometry, options)?;
        solver.confine(support)?;
        if scan.slices > 1 {
            solver.settle_lambda(scan.samples.view())?;
        }
        Ok(solver.solve(self.sinogram.view().insert_axis(Axis(0)), observer)?.swap_remove(0))
    }
}
