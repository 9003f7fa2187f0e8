//! What `--report` shows of a scan: one slice.

use std::ops::{ControlFlow, Range};

use ndarray::{Array2, ArrayView2, ArrayView3, Axis};

use super::input::Input;
use super::slice::Slice;
use crate::cli::job::Problem;
use crate::cli::report::{Exhibit, Kind, Material, Reduced, Report, Residual, direct_options};
use crate::error::Result;
use crate::{Algorithm, Device, Options, Solution, ct};

const PADDED: &str = "What lies in the padding is not in the result, so its shadow remains here.";

/// Shows the slice that has this `index` in the scan, whose `solution` gave `image`.
pub(super) fn show(
    report: &mut Report,
    (index, slice): (usize, &Slice),
    (image, solution): (ArrayView2<f32>, &Solution<()>),
    device: &Device,
    options: &Options,
) -> Result<()> {
    let Some(allowance) = report.allowance() else { return Ok(()) };
    let Slice { sinogram, input: Input { scan, .. } } = slice;
    let direct = direct_options(options, Algorithm::Fbp)
        .map(|options| slice.solve(device, &options, &mut |_| ControlFlow::Continue(())))
        .transpose()?
        .map(|direct| direct.map(|image| Reduced::grey(image.view(), allowance)));

    let mut residual = Residual::new(sinogram.dim().into(), allowance);
    for (ray, predicted) in ct::project(device, image, &scan.geometry)?.indexed_iter() {
        residual.add(ray.into(), sinogram[ray] - predicted);
    }
    let material = Material {
        kind: Kind::Sinogram,
        place: (scan.slices > 1)
            .then(|| format!("slice {index}, counted from 0, of {}", scan.slices)),
        input: Reduced::grey(sinogram.view(), allowance),
        result: Reduced::grey(image, allowance),
        remark: if scan.geometry.pad > 0 { PADDED } else { "" },
        direct,
        residual,
        solution,
    };
    report.show(Exhibit::new(material, allowance));
    Ok(())
}

/// Of a stack's slices as they go by, keeps the one nearest the middle.
pub(super) struct Specimen {
    next: usize,
    wanted: usize,
    /// Its index, its sinogram and its solution.
    kept: Option<(usize, Array2<f32>, Solution<Array2<f32>>)>,
}

impl Specimen {
    /// The slices before `first` were solved by an earlier run.
    pub fn new(slices: &Range<usize>, first: usize) -> Self {
        Self { next: first, wanted: slices.start.midpoint(slices.end).max(first), kept: None }
    }

    pub fn offer(&mut self, sinograms: ArrayView3<f32>, solutions: &[Solution<Array2<f32>>]) {
        if let Some(ahead) = self.wanted.checked_sub(self.next) {
            let nearest = ahead.min(solutions.len() - 1);
            let sinogram = sinograms.index_axis(Axis(0), nearest).to_owned();
            self.kept = Some((self.next + nearest, sinogram, solutions[nearest].clone()));
        }
        self.next += solutions.len();
    }

    /// A resumed run that found every slice finished has nothing to show.
    pub fn show(
        self,
        report: &mut Report,
        input: &Input,
        device: &Device,
        options: &Options,
    ) -> Result<()> {
        let Some((index, sinogram, solved)) = self.kept else { return Ok(()) };
        let (slice, solution) = (Slice { sinogram, input }, solved.clone().map(drop));
        show(report, (index, &slice), (solved.image.view(), &solution), device, options)
    }
}
