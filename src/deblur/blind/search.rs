//! What is asked of an estimate, and what it gives.

use std::ops::RangeInclusive;

use crate::deblur::Psf;
use crate::error::{Result, ensure};

/// The most that a PSF may span unless the caller says otherwise, and the range of what it may say.
pub(super) const USUAL_SPAN: usize = 111;
const SPANS: RangeInclusive<usize> = 3..=255;

/// The kinds of blur to look among.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum PsfShape {
    /// Camera shake, or any of the others, whichever explains the picture best.
    #[default]
    Any,
    /// A lens out of focus.
    Disk,
    /// A straight streak.
    Motion,
    /// Mild softness.
    Gaussian,
}

impl PsfShape {
    /// Every shape.
    pub const ALL: &[Self] = &[Self::Any, Self::Disk, Self::Motion, Self::Gaussian];

    /// What `--psf` takes for it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Any => "auto",
            Self::Disk => "disk:auto",
            Self::Motion => "motion:auto",
            Self::Gaussian => "gaussian:auto",
        }
    }
}

/// What is known of a blur beforehand. Start from [`PsfSearch::default`].
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct PsfSearch {
    /// The kinds to look among.
    pub shape: PsfShape,
    /// The most pixels that the PSF may span, from 3 to 255. `None` allows up to 111.
    pub size: Option<usize>,
}

impl PsfSearch {
    pub(crate) fn check(&self) -> Result<()> {
        let (size, least, most) = (self.size.unwrap_or(USUAL_SPAN), SPANS.start(), SPANS.end());
        ensure!(SPANS.contains(&size), "--psf-size is {size}; give {least} to {most}");
        Ok(())
    }
}

/// What [`estimate_psf`] finds.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum PsfEstimate {
    /// A blur with no formula, such as camera shake.
    #[non_exhaustive]
    Free {
        /// The blur.
        psf: Psf,
    },
    /// A disk, a straight streak or a Gaussian.
    #[non_exhaustive]
    Formula {
        /// The blur.
        psf: Psf,
        /// As `--psf` takes it.
        text: String,
    },
    /// The picture's edges are sharp already.
    Sharp,
    /// No blur of the kinds that were sought explains the picture, or it shows too little.
    NotFound,
}

impl PsfEstimate {
    /// The blur, if one was found.
    pub fn psf(&self) -> Option<&Psf> {
        match self {
            Self::Free { psf } | Self::Formula { psf, .. } => Some(psf),
            Self::Sharp | Self::NotFound => None,
        }
    }

    /// The formula, or `free`, `sharp` or `not-found`.
    pub fn name(&self) -> &str {
        match self {
            Self::Free { .. } => "free",
            Self::Formula { text, .. } => text,
            Self::Sharp => "sharp",
            Self::NotFound => "not-found",
        }
    }
}
