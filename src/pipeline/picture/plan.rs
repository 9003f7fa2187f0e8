//! What the user says about pictures, and how every one of them is then treated.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use ndarray::Array2;

use super::blur::{Blur, BlurRequest, PagePsf, Source};
use super::crop::Crop;
use super::page::{Page, naming};
use crate::deblur::{self, Boundary, Psf, PsfEstimate, Settings, Tiling};
use crate::error::{Result, ensure, input_error};
use crate::io::{Input, Pages, Picture};
use crate::pipeline::{Job, Summary};
use crate::{Algorithm, Device, Options, Prior, memory};

/// Pixels around a crop, besides twice the PSF's size, over which the edge's influence dies down.
const CONTEXT: usize = 24;
/// Bytes that a sample takes while it is decoded: as stored, and as a float.
const DECODING_BYTES: usize = 7;

/// Each field is the flag of that name.
pub struct DeblurRequest {
    pub blur: BlurRequest,
    pub noise_sigma: Option<f64>,
    pub linear_light: bool,
    pub mask: Option<Input>,
    pub crop: Option<Crop>,
    /// It overrules that of the options. `None` chooses one.
    pub prior: Option<Prior>,
    pub options: Options,
}

/// A request with its files read. λ is chosen in a run, from the first page that is not blank. If the
/// PSF is estimated, each page has its own, and its own λ.
pub struct DeblurPlan {
    pub(super) blur: Blur,
    pub(super) crop: Option<Crop>,
    settings: Settings,
    mask: Option<(PathBuf, Array2<f32>)>,
    pub(super) options: Options,
}

impl DeblurPlan {
    pub fn new(request: DeblurRequest) -> Result<Self> {
        let DeblurRequest { blur, noise_sigma, linear_light, mask, crop, prior, mut options } =
            request;
        // Whoever names a λ or a method means the model that those are known for.
        let is_open = options.lambda.is_none() && options.algorithm == Algorithm::Auto;
        options.prior = prior.unwrap_or(if is_open { Prior::Adaptive } else { Prior::Tv });
        options.check()?;
        let blur = Blur::read(&blur)?;
        let settings =
            Settings { boundary: blur.boundary, noise_sigma, linear_light, saturation: None };
        let mask = mask.map(|input| read_mask(&input).map(|mask| (input.name().to_owned(), mask)));
        Ok(Self { blur, crop, settings, mask: mask.transpose()?, options })
    }

    /// The files that it was read from.
    pub(crate) fn files(&self) -> impl Iterator<Item = &Path> {
        self.blur.file().into_iter().chain(self.mask.iter().map(|(path, _)| path.as_path()))
    }

    pub(super) fn describe(&self, psf: &PagePsf, summary: &mut Summary) {
        self.blur.describe(psf, summary);
        let noise = self.options.noise.name();
        let light = if self.settings.linear_light { ", in linear light" } else { "" };
        summary.line("noise", format!("{noise}{light}"));
        summary.key("noise", noise);
    }

    /// The blur of an input's first page, with no solve.
    pub fn estimate(&self, input: &Input, job: &mut Job) -> Result<PsfEstimate> {
        match self.next_page(input.name(), &mut input.pages()?, job)?.map(|page| page.psf) {
            Some(PagePsf::Estimated(estimate)) => Ok(estimate),
            _ => Err(input_error!("--psf names a blur; give auto, or a shape such as disk:auto")),
        }
    }

    /// The next page of `input`, if there is one more.
    pub(super) fn next_page(
        &self,
        input: &Path,
        pages: &mut Pages,
        job: &mut Job,
    ) -> Result<Option<Page<'_>>> {
        let naming = |error| naming(input, error);
        let (count, work) = (pages.len() as f64, |samples| deblur::work(samples, &self.options));
        if let Some(shape) = pages.next_shape()? {
            if self.crop.is_none() {
                job.choose_device(work(shape.iter().product()) * count);
            }
            job.device.attempt(|device| self.check_memory(shape, device)).map_err(naming)?;
        }
        let prepare = |picture| self.prepare(picture, &job.device).map_err(naming);
        let page = pages.next_page()?.map(prepare).transpose()?;
        page.iter().for_each(|page| job.choose_device(work(page.picture.samples.len()) * count));
        Ok(page)
    }

    /// Refuses a picture that cannot fit, from its header alone. Alpha counts as a channel.
    fn check_memory(&self, shape: [usize; 3], device: &Device) -> Result<()> {
        let [rows, columns, channels] = shape;
        if self.crop.is_some() {
            let bytes = (rows * columns * channels * DECODING_BYTES) as u64;
            ensure!(
                self.options.memory.is_none_or(|limit| bytes <= limit),
                "reading the whole picture, to crop it, needs {}M of memory; raise --memory",
                bytes.div_ceil(1 << 20)
            );
            return memory::require("reading it", bytes, "crop it in another program");
        }
        let (colours, has_alpha) = (if channels < 3 { 1 } else { 3 }, channels % 2 == 0);
        let sources = usize::from(has_alpha) + usize::from(self.mask.is_some());
        // The weights are a plane more, if there is anything to make them from.
        let besides = (sources + sources.min(1)) * rows * columns * size_of::<f32>();
        let psf = self.blur.given().map_or_else(|| Cow::Owned(Psf::point()), Cow::Borrowed);
        let boundary = self.blur.boundary;
        Tiling::plan(device, (rows, columns, colours), besides, &psf, boundary, &self.options)
            .map(drop)
    }

    fn prepare(&self, mut picture: Picture, device: &Device) -> Result<Page<'_>> {
        let (rows, columns, _) = picture.samples.dim();
        let mut weights = self.weights(picture.alpha.as_ref(), (rows, columns))?;
        let mut settings = Settings { saturation: picture.saturation(), ..self.settings.clone() };
        // A crop has the whole picture's blur.
        let psf = match &self.blur.source {
            Source::Formula(psf) | Source::File(psf, _) => PagePsf::Given(psf),
            Source::Search(search) => {
                let (image, weights) = (picture.samples.view(), weights.as_ref().map(|w| w.view()));
                PagePsf::Estimated(deblur::estimate_psf(device, image, weights, &settings, search)?)
            }
        };
        let mut wanted = None;
        if let Some(crop) = &self.crop {
            let margins =
                <[usize; 2]>::from(psf.or_point().taps().dim()).map(|taps| 2 * taps + CONTEXT);
            let (window, inside) = crop.widened(margins, [rows, columns])?;
            picture.samples = window.of(&picture.samples);
            picture.alpha = picture.alpha.map(|alpha| crop.of(&alpha));
            weights = weights.map(|weights| window.of(&weights));
            wanted = Some(inside);
            if window.size() != [rows, columns] {
                // A part of a periodic picture does not wrap around.
                settings.boundary = Boundary::Unknown;
            }
        }
        let planes = picture.alpha.iter().chain(self.mask.iter().map(|(_, mask)| mask));
        let held = planes.map(|plane| plane.len() * size_of::<f32>()).sum();
        Ok(Page { psf, picture, weights, settings, wanted, held })
    }

    fn weights(
        &self,
        alpha: Option<&Array2<f32>>,
        size: (usize, usize),
    ) -> Result<Option<Array2<f32>>> {
        let Some((path, mask)) = &self.mask else { return Ok(alpha.cloned()) };
        ensure!(
            mask.dim() == size,
            "--mask {} is {} × {}, and the picture is {} × {}; make them alike",
            path.display(),
            mask.ncols(),
            mask.nrows(),
            size.1,
            size.0
        );
        Ok(Some(alpha.map_or_else(|| mask.clone(), |alpha| alpha * mask)))
    }
}

/// 0 where the file is black, else 1.
fn read_mask(input: &Input) -> Result<Array2<f32>> {
    let mask = input.grey().map_err(|cause| input_error!("--mask: {cause}"))?;
    let mask = mask.mapv_into(|value| f32::from(value > 0.0));
    ensure!(
        mask.iter().any(|&value| value > 0.0),
        "--mask {} is black all over; make it white where the picture is good",
        input.text()
    );
    Ok(mask)
}
