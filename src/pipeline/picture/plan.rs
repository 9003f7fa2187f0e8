//! What the user says about pictures, and how every one of them is then treated.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use ndarray::{Array2, Array4, Axis};

use super::blur::{Blur, BlurRequest, PagePsf};
use super::crop::Crop;
use super::page::{Page, naming};
use super::parts::{Part, Parts};
use crate::deblur::{self, Background, Boundary, Psf, PsfEstimate, Settings, Tiling};
use crate::error::{Result, ensure, input_error};
use crate::io::{Input, Pages, Picture, VoxelSize};
use crate::pipeline::{Job, Summary};
use crate::{Algorithm, Device, Options, Prior, memory};

/// Pixels around a crop, besides twice the PSF's size, over which the edge's influence dies down.
const CONTEXT: usize = 24;
/// Bytes that a sample takes while it is decoded: as stored, and as a float.
const DECODING_BYTES: usize = 7;

/// A volume has gained all it will by then. What is left is a slow drift in the cone of frequencies
/// that the microscope does not see, which on the stacks of benches/study is worth under 0.2 dB.
const VOLUME_TOLERANCE: f64 = 0.05;

/// Each field is the flag of that name.
#[derive(Clone, Default)]
pub struct DeblurRequest {
    pub blur: BlurRequest,
    pub noise_sigma: Option<f64>,
    pub linear_light: bool,
    pub mask: Option<Input>,
    pub crop: Option<Crop>,
    /// These two overrule those of the options. `None` goes by the kind of input.
    pub prior: Option<Prior>,
    pub tolerance: Option<f64>,
    pub options: Options,
    pub voxel_size: VoxelSize,
    /// `None` goes by the prior.
    pub background: Option<Background>,
    pub outliers: Outliers,
}

/// `--outliers`.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Outliers {
    #[default]
    Auto,
    Off,
}

impl Outliers {
    pub const ALL: &[Self] = &[Self::Auto, Self::Off];

    pub fn name(self) -> &'static str {
        if self == Self::Auto { "auto" } else { "off" }
    }
}

/// A request with its files read. λ is chosen in a run, from each channel's first page that is not
/// blank. A volume has its own, and so has a page whose PSF is estimated.
pub struct DeblurPlan {
    pub(super) blur: Blur,
    pub(super) crop: Option<Crop>,
    settings: Settings,
    mask: Option<(PathBuf, Array2<f32>)>,
    /// For pictures, and for volumes.
    options: [Options; 2],
    voxel_size: VoxelSize,
    outliers: Outliers,
}

/// One part, as it was read.
pub(super) struct Decoded<'a> {
    /// As in a [`Page`].
    samples: Array4<f32>,
    depth_scale: Option<f64>,
    picture: Picture,
    /// Unless it is to be estimated.
    psf: Option<Cow<'a, Psf>>,
    /// The bytes of the other parts that are being read and written.
    in_transit: usize,
}

impl DeblurPlan {
    pub fn new(request: DeblurRequest) -> Result<Self> {
        let DeblurRequest { blur, noise_sigma, linear_light, mask, crop, options, .. } = request;
        let DeblurRequest { prior, tolerance, voxel_size, background, outliers, .. } = request;
        let blur = Blur::read(&blur)?;
        // Whoever names a λ or a method means the model that those are known for.
        let is_open = options.lambda.is_none() && options.algorithm == Algorithm::Auto;
        let with = |usual_prior, usual_tolerance| Options {
            prior: prior.unwrap_or(usual_prior),
            tolerance: tolerance.unwrap_or(usual_tolerance),
            ..options.clone()
        };
        let options = [
            with(if is_open { Prior::Adaptive } else { Prior::Tv }, Options::default().tolerance),
            with(Prior::Tv, VOLUME_TOLERANCE),
        ];
        options[0].check()?;
        let usual = if prior == Some(Prior::L1) { Background::Auto } else { Background::None };
        let (boundary, background) = (blur.boundary, background.unwrap_or(usual));
        let settings =
            Settings { boundary, noise_sigma, linear_light, background, ..Settings::default() };
        let mask = mask.map(|input| read_mask(&input).map(|mask| (input.name().to_owned(), mask)));
        Ok(Self { blur, crop, settings, mask: mask.transpose()?, options, voxel_size, outliers })
    }

    pub(super) fn options(&self, is_volume: bool) -> &Options {
        &self.options[usize::from(is_volume)]
    }

    /// Whether the PSF makes a volume of a z-stack, and for how many channels it has one each, or 1.
    pub fn psf_axes(&self) -> (bool, usize) {
        (self.blur.is_for_volumes(), self.blur.channels())
    }

    pub(super) fn open(&self, input: &Input) -> Result<(Pages, Parts)> {
        let mut pages = input.pages()?;
        let parts = Parts::new(&mut pages, &self.blur, self.voxel_size);
        Ok((pages, parts.map_err(|error| naming(input.name(), error))?))
    }

    /// The files that it was read from.
    pub(crate) fn files(&self) -> impl Iterator<Item = &Path> {
        self.blur.file().into_iter().chain(self.mask.iter().map(|(path, _)| path.as_path()))
    }

    pub(super) fn describe(&self, psf: &PagePsf, summary: &mut Summary) {
        self.blur.describe(psf, summary);
        let noise = self.options(false).noise.name();
        let light = if self.settings.linear_light { ", in linear light" } else { "" };
        summary.line("noise", format!("{noise}{light}"));
        summary.key("noise", noise);
    }

    /// The blur of an input's first page, with no solve.
    pub fn estimate(&self, input: &Input, job: &mut Job) -> Result<PsfEstimate> {
        match self.first_page(input, job)?.psf {
            PagePsf::Estimated(estimate) => Ok(estimate),
            _ => Err(input_error!("--psf names a blur; give auto, or a shape such as disk:auto")),
        }
    }

    /// Whether pages take their λ from the first that is not blank. Volumes do not.
    pub fn shares_lambda(&self) -> bool {
        self.blur.search().is_none() && !self.blur.is_for_volumes()
    }

    /// Of pictures, as given or as the other settings imply.
    pub fn prior(&self) -> Prior {
        self.options(false).prior
    }

    /// The λ of an input's first page, unless that is blank and chooses none. It solves nothing.
    pub fn lambda(&self, input: &Input, job: &mut Job) -> Result<Option<f64>> {
        let options = self.options(false);
        let choose = || {
            self.first_page(input, job)?
                .lambda(options)
                .map_err(|error| naming(input.name(), error))
        };
        options.lambda.map_or_else(choose, |given| Ok(Some(given)))
    }

    fn first_page(&self, input: &Input, job: &mut Job) -> Result<Page<'_>> {
        let (mut pages, parts) = self.open(input)?;
        let read = self.read(input.name(), &mut pages, &parts, &parts.get(0), &job.device)?;
        self.page(input.name(), read, 1, job)
    }

    /// Decodes one part of `input`, unless its header shows that it cannot be solved.
    pub(super) fn read(
        &self,
        input: &Path,
        pages: &mut Pages,
        parts: &Parts,
        part: &Part,
        device: &Device,
    ) -> Result<Decoded<'_>> {
        let naming = |error| naming(input, error);
        let (shape @ [planes, rows, columns, _], voxel) = (part.shape(pages)?, parts.voxel());
        let psf = self.blur.given(part.channel, [planes, rows, columns], voxel).map_err(naming)?;
        let aspect = voxel.width.zip(voxel.depth).map_or(1.0, |(width, depth)| width / depth);
        let depth_scale = part.is_volume().then_some(aspect);
        // Of several, the next is read and the last is written meanwhile.
        let in_transit = if parts.len() > 1 {
            2 * shape.iter().product::<usize>() * size_of::<f32>()
        } else {
            0
        };
        let work = deblur::work(shape.iter().product(), self.options(part.is_volume()))
            * parts.len() as f64;
        let (device, point) =
            (if self.crop.is_none() { device.for_job(work) } else { device.clone() }, Psf::point());
        let check = |device: &Device| {
            self.check_memory(
                (shape, depth_scale),
                in_transit,
                psf.as_deref().unwrap_or(&point),
                device,
            )
        };
        device.attempt(check).map_err(naming)?;
        let (samples, picture) = part.read(pages)?;
        Ok(Decoded { samples, depth_scale, picture, psf, in_transit })
    }

    /// Finds the PSF and the outliers of one part of so many, and crops it.
    pub(super) fn page<'a>(
        &self,
        input: &Path,
        decoded: Decoded<'a>,
        count: usize,
        job: &mut Job,
    ) -> Result<Page<'a>> {
        let options = self.options(decoded.depth_scale.is_some());
        let work = |samples: &Array4<f32>| deblur::work(samples.len(), options) * count as f64;
        if self.crop.is_none() {
            job.choose_device(work(&decoded.samples));
        }
        let page = self.prepare(decoded, &job.device).map_err(|error| naming(input, error))?;
        job.choose_device(work(&page.samples));
        Ok(page)
    }

    /// Refuses a picture that cannot fit beside the bytes that are `held`, from its header alone. Alpha
    /// counts as a channel.
    fn check_memory(
        &self,
        ([planes, rows, columns, channels], depth_scale): ([usize; 4], Option<f64>),
        held: usize,
        psf: &Psf,
        device: &Device,
    ) -> Result<()> {
        let options = self.options(depth_scale.is_some());
        if self.crop.is_some() {
            let bytes = (planes * rows * columns * channels * DECODING_BYTES) as u64;
            ensure!(
                options.memory.is_none_or(|limit| bytes <= limit),
                "reading the whole picture, to crop it, needs {}M of memory; raise --memory",
                bytes.div_ceil(1 << 20)
            );
            return memory::require("reading it", bytes, "crop it in another program");
        }
        let has_alpha = channels % 2 == 0;
        let sources = usize::from(has_alpha) + usize::from(self.mask.is_some());
        // The weights are a plane more, if there is anything to make them from.
        let besides = held + (sources + sources.min(1)) * rows * columns * size_of::<f32>();
        let shape = ([planes, rows, columns, channels - usize::from(has_alpha)], depth_scale);
        Tiling::plan(device, shape, besides, psf, &self.settings, options).map(drop)
    }

    fn prepare<'a>(&self, decoded: Decoded<'a>, device: &Device) -> Result<Page<'a>> {
        let Decoded { mut samples, depth_scale, mut picture, psf: given, in_transit } = decoded;
        let (_, rows, columns, _) = samples.dim();
        let mut weights = self.weights(picture.alpha.as_ref(), (rows, columns))?;
        let mut settings = Settings { saturation: picture.saturation(), ..self.settings.clone() };
        // A crop has the whole picture's blur.
        let psf = match self.blur.search() {
            None => PagePsf::Given(given.expect("a PSF is given or searched for")),
            Some(search) => {
                let (image, weights) =
                    (samples.index_axis(Axis(0), 0), weights.as_ref().map(|w| w.view()));
                PagePsf::Estimated(deblur::estimate_psf(device, image, weights, &settings, search)?)
            }
        };
        let mut wanted = None;
        if let Some(crop) = &self.crop {
            let [_, down, right] =
                psf.or_point().margins().map(|margin| 2 * (margin + 1) + CONTEXT);
            let (window, inside) = crop.widened([down, right], [rows, columns])?;
            samples = window.of_samples(&samples);
            picture.alpha = picture.alpha.map(|alpha| crop.of(&alpha));
            picture.metadata.corner = crop.corner();
            weights = weights.map(|weights| window.of(&weights));
            wanted = Some(inside);
            if window.size() != [rows, columns] {
                // A part of a periodic picture does not wrap around.
                settings.boundary = Boundary::Unknown;
            }
        }
        let planes = picture.alpha.iter().chain(self.mask.iter().map(|(_, mask)| mask));
        let held = in_transit + planes.map(|plane| plane.len() * size_of::<f32>()).sum::<usize>();
        let missing = samples.iter().filter(|value| !value.is_finite()).count();
        let mut page = Page {
            psf,
            samples,
            depth_scale,
            picture,
            weights,
            settings,
            wanted,
            held,
            missing,
            outliers: 0,
        };
        if self.outliers == Outliers::Auto {
            page.hide_outliers()?;
        }
        Ok(page)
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
