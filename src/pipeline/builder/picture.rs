//! The public way from a blurred picture or z-stack to a sharp one.

use std::path::{Path, PathBuf};

use ndarray::{Array, Array4, ArrayD, Dimension};

use super::run;
use crate::error::{Result, input_error};
use crate::io::Input;
use crate::pipeline::picture::{DeblurPlan, DeblurRequest, Encoding, Restored};
use crate::{Device, Observer, Options, Status};

/// A picture, a batch of pages or a microscope's stack, to be restored as `deblur` would.
#[derive(Clone)]
#[must_use]
pub struct Picture {
    input: Input,
    request: DeblurRequest,
    voxel_size: Option<[f64; 2]>,
}

/// What came of a [`Picture`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Restoration {
    /// As [page, row, column, channel], where a volume's planes are pages. After an interruption, the
    /// pages that were not begun are left out. It has none if they went to a file.
    pub pages: Array4<f32>,
    /// The worst among the pages.
    pub status: Status,
    /// The first page's, as given or as estimated. A volume's is [z, row, column].
    pub psf: ArrayD<f32>,
    /// What `deblur` would warn of.
    pub warnings: Vec<String>,
}

impl Picture {
    /// A file that `deblur` reads.
    pub fn from_file(path: impl Into<PathBuf>) -> Self {
        Self { input: Input::from(path), request: DeblurRequest::default(), voxel_size: None }
    }

    /// [row, column], with any pages or planes first and up to 4 channels last.
    pub fn from_array(samples: Array<f32, impl Dimension>) -> Self {
        Self { input: Input::array("<image>", samples.into_dyn()), ..Self::from_file("") }
    }

    /// As `--psf` takes it: a file, or a formula such as `disk:4` or `widefield:1.4,520`. By default the
    /// blur is estimated.
    pub fn psf(mut self, psf: impl Into<PathBuf>) -> Self {
        self.request.blur.psf = Some(Input::from(psf));
        self
    }

    /// The picture of a point. With the axes [z, row, column] it makes a volume of each z-stack. As
    /// in a picture, a last axis of up to four counts as channels.
    pub fn psf_array(mut self, taps: Array<f32, impl Dimension>) -> Self {
        self.request.blur.psf = Some(Input::array("<psf>", taps.into_dyn()));
        self
    }

    /// A pixel's width and the step between planes, in µm. By default they are the file's.
    pub fn voxel_size(self, width: f64, depth: f64) -> Self {
        Self { voxel_size: Some([width, depth]), ..self }
    }

    /// The model and the solver. Without them, the prior and the tolerance go by the kind of input.
    pub fn options(mut self, options: Options) -> Self {
        (self.request.prior, self.request.tolerance) =
            (Some(options.prior), Some(options.tolerance));
        self.request.options = options;
        self
    }

    /// Solves one page or volume after another.
    pub fn restore(&self, device: &Device, observer: Observer) -> Result<Restoration> {
        let plan = self.plan()?;
        let ((pages, restored), warnings) =
            run(device, observer, |job| plan.run_in_memory(&self.input, job))?;
        Ok(Restoration::of(pages, restored, warnings))
    }

    /// The same into a file, which keeps the input's type and metadata as far as its format can.
    pub fn restore_to(
        &self,
        output: impl AsRef<Path>,
        device: &Device,
        observer: Observer,
    ) -> Result<Restoration> {
        let (plan, output) = (self.plan()?, output.as_ref());
        let (restored, warnings) = run(device, observer, |job| {
            plan.run_to_file(&self.input, output, Encoding::DEFAULT, job)
        })?;
        Ok(Restoration::of(Array4::default([0; 4]), restored, warnings))
    }

    fn plan(&self) -> Result<DeblurPlan> {
        let parse = |[width, depth]: [f64; 2]| format!("{width},{depth}").parse();
        let voxel_size = self
            .voxel_size
            .map(parse)
            .transpose()
            .map_err(|advice| input_error!("--voxel-size: {advice}"))?;
        DeblurPlan::new(DeblurRequest {
            voxel_size: voxel_size.unwrap_or_default(),
            ..self.request.clone()
        })
    }
}

impl Restoration {
    fn of(
        pages: Array4<f32>,
        Restored { report, psf, .. }: Restored,
        warnings: Vec<String>,
    ) -> Self {
        Self { pages, status: report.status(), psf, warnings }
    }
}

impl std::fmt::Debug for Picture {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Picture").field("input", &self.input.name()).finish_non_exhaustive()
    }
}
