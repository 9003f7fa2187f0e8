//! The blur: from a formula, a file or an array to a PSF, or to a search for one.

use std::borrow::Cow;
use std::path::Path;

use crate::deblur::{
    Boundary, Formula, Psf, PsfEstimate, PsfSearch, PsfShape, Widefield, measured_psf,
};
use crate::error::{Result, ensure, input_error};
use crate::io::{GreyStacks, Input, VoxelSize};
use crate::pipeline::{Summary, short};

const FORMULAS: &str = Psf::FORMULAS;

#[derive(Clone, Default)]
pub struct BlurRequest {
    /// The PSF's picture, its formula, or the shape to estimate. `None` estimates any.
    pub psf: Option<Input>,
    pub psf_size: Option<usize>,
    pub boundary: Boundary,
}

pub(super) struct Blur {
    source: Source,
    pub boundary: Boundary,
    /// What `--psf` said.
    spec: String,
}

enum Source {
    Formula(Psf),
    File(PsfFile),
    Widefield(Widefield),
    Search(PsfSearch),
}

struct PsfFile {
    input: Input,
    /// One for all channels, or one for each.
    channels: Vec<Psf>,
    voxel: VoxelSize,
    warnings: Vec<String>,
}

/// The PSF of one page.
#[derive(Clone)]
pub(super) enum PagePsf<'a> {
    Given(Cow<'a, Psf>),
    Estimated(PsfEstimate),
}

impl Blur {
    pub fn read(request: &BlurRequest) -> Result<Self> {
        let BlurRequest { ref psf, psf_size: size, boundary } = *request;
        let spec = psf.as_ref().map_or(PsfShape::Any.name().into(), |psf| psf.text().into_owned());
        let is_named = |shape: &&PsfShape| shape.name() == Psf::spelling(&spec);
        let source = match (psf, PsfShape::ALL.iter().find(is_named)) {
            (None, _) => Source::Search(PsfSearch { size, ..PsfSearch::default() }),
            // The file's name was valid before the word was.
            (Some(input), Some(&shape)) if !input.name().is_file() => {
                Source::Search(PsfSearch { shape, size })
            }
            (Some(input), Some(_)) => Source::File(PsfFile::read(input)?),
            (Some(input), None) => match Psf::from_formula(&spec)? {
                Some(psf) => Source::Formula(psf),
                None if input.exists() => Source::File(PsfFile::read(input)?),
                None => Source::Widefield(Widefield::parse(&spec)?.ok_or_else(|| {
                    input_error!(
                        "--psf {spec} is neither a file nor one of auto, {FORMULAS}, {}",
                        Widefield::FORMULA
                    )
                })?),
            },
        };
        match &source {
            Source::Search(search) => search.check()?,
            _ => ensure!(size.is_none(), "--psf-size limits an estimate; leave out it or --psf"),
        }
        Ok(Self { source, boundary, spec })
    }

    pub fn search(&self) -> Option<&PsfSearch> {
        if let Source::Search(search) = &self.source { Some(search) } else { None }
    }

    /// Whether it makes a volume of a z-stack.
    pub fn is_for_volumes(&self) -> bool {
        match &self.source {
            Source::File(file) => file.channels.iter().any(|psf| psf.depth() > 1),
            source => matches!(source, Source::Widefield(_)),
        }
    }

    /// For how many channels it has a PSF each, or 1.
    pub fn channels(&self) -> usize {
        if let Source::File(file) = &self.source { file.channels.len() } else { 1 }
    }

    /// For one channel's [planes, rows, columns]. `None` if it is to be estimated.
    pub fn given(
        &self,
        channel: usize,
        size: [usize; 3],
        voxel: VoxelSize,
    ) -> Result<Option<Cow<'_, Psf>>> {
        let spec = &self.spec;
        Ok(Some(match &self.source {
            Source::Search(_) => return Ok(None),
            Source::Formula(psf) => Cow::Borrowed(psf),
            Source::File(PsfFile { channels, .. }) => {
                let psf = &channels[channel % channels.len()];
                ensure!(
                    psf.depth() == 1 || size[0] > 1,
                    "--psf {spec} has {} pages, and the picture has no z axis; give a z-stack, or the PSF's \
                     middle page",
                    psf.depth()
                );
                Cow::Borrowed(psf)
            }
            Source::Widefield(optics) => {
                let lengths = voxel.width.zip(voxel.depth.or((size[0] == 1).then_some(1.0)));
                let missing = || {
                    let form = if size[0] > 1 { "XY,Z" } else { "XY" };
                    input_error!(
                        "--psf {spec} needs the voxel's size, which the file lacks; give --voxel-size {form} in µm"
                    )
                };
                Cow::Owned(optics.psf(size, lengths.ok_or_else(missing)?.into())?)
            }
        }))
    }

    /// What was changed in the PSF's file, or is doubtful for an image of this voxel size.
    pub fn file_warnings(&self, image: VoxelSize) -> Vec<String> {
        const TOLERANCE: f64 = 0.05;
        let Source::File(PsfFile { voxel, warnings, .. }) = &self.source else { return Vec::new() };
        let depth = voxel.depth.filter(|_| self.is_for_volumes());
        let unlike = [("wide", voxel.width.zip(image.width)), ("deep", depth.zip(image.depth))].map(|(word, pair)| {
            let (own, other) = pair.filter(|(own, other)| (own / other - 1.0).abs() > TOLERANCE)?;
            let [own, other] = [own, other].map(short);
            Some(format!("the PSF's voxels are {own} µm {word} and the image's {other}; resample the PSF to match"))
        });
        warnings.iter().cloned().chain(unlike.into_iter().flatten()).collect()
    }

    pub fn formula(&self) -> Option<Formula> {
        matches!(self.source, Source::Formula(_)).then(|| Formula::parse(&self.spec))?
    }

    pub fn file(&self) -> Option<&Path> {
        if let Source::File(file) = &self.source { Some(file.input.name()) } else { None }
    }

    pub fn describe(&self, psf: &PagePsf, summary: &mut Summary) {
        let (spec, boundary) = (&self.spec, self.boundary.name());
        let size = match psf.or_point().planes().dim() {
            (1, rows, columns) => format!("{columns} wide and {rows} high"),
            (depth, rows, columns) => format!("{columns} wide, {rows} high and {depth} deep"),
        };
        let text = match psf {
            PagePsf::Given(_) => format!("{spec}, {size}"),
            PagePsf::Estimated(estimate) => {
                summary.key("psf_estimate", estimate.name());
                match estimate {
                    PsfEstimate::Free { .. } => format!("estimated, of no set shape, {size}"),
                    PsfEstimate::Formula { text, .. } => format!("{text} (estimated), {size}"),
                    PsfEstimate::Sharp => "none, as the picture is sharp".into(),
                    PsfEstimate::NotFound => "none was found".into(),
                }
            }
        };
        summary.line("psf", format!("{text}; boundary {boundary}"));
        summary.key("psf", spec.as_str());
        summary.key("boundary", boundary);
    }

    /// Why a page is left as it is, if it is.
    pub fn warning(&self, psf: &PagePsf) -> Option<String> {
        let spec = &self.spec;
        match psf {
            PagePsf::Estimated(PsfEstimate::Sharp) => {
                Some("the picture is sharp already, so it is left as it is".into())
            }
            PagePsf::Estimated(PsfEstimate::NotFound) => Some(format!(
                "--psf {spec} found no blur that explains the picture, so it is left as it is; \
                 give --psf if you know the blur"
            )),
            _ => None,
        }
    }
}

impl PagePsf<'_> {
    /// `None` if no blur was found.
    pub fn get(&self) -> Option<&Psf> {
        match self {
            Self::Given(psf) => Some(psf),
            Self::Estimated(estimate) => estimate.psf(),
        }
    }

    pub fn or_point(&self) -> Cow<'_, Psf> {
        self.get().map_or_else(|| Cow::Owned(Psf::point()), Cow::Borrowed)
    }
}

impl PsfFile {
    fn read(input: &Input) -> Result<Self> {
        let GreyStacks { channels, voxel } =
            input.grey_stacks().map_err(|cause| input_error!("--psf: {cause}"))?;
        let measured: Result<Vec<_>> = channels.into_iter().map(measured_psf).collect();
        let measured = measured.map_err(|cause| input_error!("--psf {}: {cause}", input.text()))?;
        let (channels, warnings): (_, Vec<_>) = measured.into_iter().unzip();
        Ok(Self { input: input.clone(), channels, voxel, warnings: warnings.concat() })
    }
}
