//! The blur: from a formula, a file or an array to a PSF, or to a search for one.

use std::borrow::Cow;
use std::path::Path;

use crate::deblur::{Boundary, Formula, Psf, PsfEstimate, PsfSearch, PsfShape};
use crate::error::{Result, ensure, input_error};
use crate::io::Input;
use crate::pipeline::Summary;

const FORMULAS: &str = Psf::FORMULAS;

pub struct BlurRequest {
    /// The PSF's picture, its formula, or the shape to estimate. `None` estimates any.
    pub psf: Option<Input>,
    pub psf_size: Option<usize>,
    pub boundary: Boundary,
}

pub(super) struct Blur {
    pub source: Source,
    pub boundary: Boundary,
    /// What `--psf` said.
    spec: String,
}

pub(super) enum Source {
    Formula(Psf),
    File(Psf, Input),
    Search(PsfSearch),
}

/// The PSF of one page.
#[derive(Clone)]
pub(super) enum PagePsf<'a> {
    Given(&'a Psf),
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
            (Some(input), Some(_)) => Source::File(read_psf(input)?, input.clone()),
            (Some(input), None) => match Psf::from_formula(&spec)? {
                Some(psf) => Source::Formula(psf),
                None => Source::File(read_psf(input)?, input.clone()),
            },
        };
        match &source {
            Source::Search(search) => search.check()?,
            _ => ensure!(size.is_none(), "--psf-size limits an estimate; leave out it or --psf"),
        }
        Ok(Self { source, boundary, spec })
    }

    /// `None` if it is to be estimated.
    pub fn given(&self) -> Option<&Psf> {
        match &self.source {
            Source::Formula(psf) | Source::File(psf, _) => Some(psf),
            Source::Search(_) => None,
        }
    }

    pub fn formula(&self) -> Option<Formula> {
        matches!(self.source, Source::Formula(_)).then(|| Formula::parse(&self.spec))?
    }

    pub fn file(&self) -> Option<&Path> {
        if let Source::File(_, input) = &self.source { Some(input.name()) } else { None }
    }

    pub fn describe(&self, psf: &PagePsf, summary: &mut Summary) {
        let (spec, boundary) = (&self.spec, self.boundary.name());
        let (rows, columns) = psf.or_point().taps().dim();
        let size = format!("{columns} wide and {rows} high");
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

fn read_psf(input: &Input) -> Result<Psf> {
    let name = input.text();
    ensure!(input.exists(), "--psf {name} is neither a file nor one of auto, {FORMULAS}");
    let taps = input.grey().map_err(|cause| input_error!("--psf: {cause}"))?;
    Psf::from_array(taps.view()).map_err(|cause| input_error!("--psf {name}: {cause}"))
}
