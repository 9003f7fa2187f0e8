//! What a report shows of a scan: one slice, and two cuts across a volume.

use std::ops::ControlFlow;

use ndarray::{Array2, ArrayView2, Axis};

use super::plan::ScanPlan;
use crate::error::Result;
use crate::pipeline::preview::{Allowance, Kind, Preview, Reduced, Residual, direct_options};
use crate::{Algorithm, Device, Observer, Options, Solution, ct};

const PADDED: &str =
    "What lies in the padding is not in the result, so its projection remains here.";

const SLANTED: &str =
    "This takes the row for a fan through the slice, as it is only in the source's plane.";

/// The middle row and the middle column of each slice.
#[derive(Default)]
pub(super) struct Sections([Vec<f32>; 2]);

impl Sections {
    pub fn push(&mut self, slice: ArrayView2<f32>) {
        for (axis, section) in self.0.iter_mut().enumerate() {
            section.extend(slice.index_axis(Axis(axis), slice.nrows() / 2));
        }
    }

    fn reduced(self, size: usize, allowance: Allowance) -> Vec<(&'static str, Reduced)> {
        let labels = ["Section through the middle row", "Section through the middle column"];
        let reduced = |(label, values): (_, Vec<f32>)| {
            let section = ArrayView2::from_shape((values.len() / size, size), &values).ok()?;
            (!values.is_empty()).then(|| (label, Reduced::grey(section, allowance)))
        };
        labels.into_iter().zip(self.0).filter_map(reduced).collect()
    }
}

/// A slice that outlives the loop, for a check.
pub(super) struct KeptSlice {
    /// In the whole scan.
    pub index: usize,
    pub sinogram: Array2<f32>,
    pub solved: Solution<Array2<f32>>,
}

impl KeptSlice {
    pub fn solve_again(
        &self,
        plan: &ScanPlan,
        device: &Device,
        options: &Options,
        observer: Observer,
    ) -> Result<Solution<Array2<f32>>> {
        let sinograms = self.sinogram.view().insert_axis(Axis(0));
        Ok(plan.solver(device, options)?.solve(sinograms, observer)?.swap_remove(0))
    }
}

pub(super) fn of_slice(
    plan: &ScanPlan,
    slice: KeptSlice,
    sections: Sections,
    allowance: Allowance,
    device: &Device,
) -> Result<Preview> {
    let (scan, reduced) = (&plan.scan, |image: Array2<f32>| Reduced::grey(image.view(), allowance));
    let direct = direct_options(&plan.options, Algorithm::Fbp)
        .map(|options| {
            slice.solve_again(plan, device, &options, &mut |_| ControlFlow::Continue(()))
        })
        .transpose()?
        .map(|direct| direct.map(reduced));

    let KeptSlice { index, sinogram, solved } = slice;
    let mut residual = Residual::new(sinogram.dim().into(), allowance);
    for (ray, predicted) in ct::project(device, solved.image.view(), &scan.geometry)?.indexed_iter()
    {
        residual.add(ray.into(), sinogram[ray] - predicted);
    }
    let remark = match &plan.volume {
        Some(volume) if volume.as_cone().is_some() && index.abs_diff(volume.height / 2) > 1 => {
            SLANTED
        }
        _ if scan.geometry.pad > 0 => PADDED,
        _ => "",
    };
    let slices = plan.all_slices();
    Ok(Preview {
        psf: None,
        sections: sections.reduced(scan.geometry.size, allowance),
        kind: Kind::Sinogram,
        place: (slices > 1).then(|| format!("slice {index}, counted from 0, of {slices}")),
        input: reduced(sinogram),
        result: solved.map(reduced),
        remark,
        direct,
        residual,
        allowance,
    })
}
