//! Choosing among the kinds of blur, or none.
//!
//! The limits lie between what sharp and blurred pictures give in `benches/study/blind.py`.

use super::edges::Softness;
use super::free;
use super::grey::Grey;
use super::parametric::{Fit, Parametric};
use super::ripples::Ripples;
use super::search::{PsfEstimate, PsfShape};
use super::sparsity::Deconvolved;
use super::taps::{Taps, as_streak};
use crate::backend::Backend;
use crate::deblur::Psf;
use crate::deblur::formula::Formula;
use crate::error::Result;

/// The window whose spectrum is taken holds so many spans of the PSF, and at least so many pixels.
const SPANS_A_WINDOW: f32 = 4.62;
const LEAST_WINDOW: usize = 256;
/// The window in which edges are measured.
const EDGES_WINDOW: usize = 768;

/// Chance alone explains up to about this much variance, over all the frequencies together.
const CHANCE: f32 = 40.0;
/// The evidence that a blur needs besides: if the edges are soft, and if they look sharp.
const NEEDED: [f32; 2] = [0.02, 0.05];
/// Edges look sharp under the first σ, and are worth sharpening from the second to the third.
const SHARP: f32 = 0.7;
const SOFT: std::ops::Range<f32> = 0.9..5.0;
/// No Gaussian makes one direction this many times softer than the mean.
const LOPSIDED: f32 = 1.4;
/// A free PSF also fits the scene a little. So a formula wins with this share of its evidence.
const DISK_SHARE: f32 = 0.75;
const MOTION_SHARE: f32 = 0.9;
/// Any small blur mimics a Gaussian's fall into the noise, so it must explain this much more.
const OVER_GAUSSIAN: f32 = 1.3;
/// A free PSF whose phase does worse than this has locked on to a pattern, such as brickwork.
const LEAST_GAIN_FROM_PHASE: f32 = -0.03;

pub(super) struct Inquiry<'a> {
    grey: &'a Grey,
    window: Grey,
    ripples: Ripples,
    /// The most that a PSF may span.
    span: usize,
}

impl<'a> Inquiry<'a> {
    pub fn new(grey: &'a Grey, span: usize) -> Self {
        let window = grey.window(LEAST_WINDOW.max((SPANS_A_WINDOW * span as f32) as usize));
        Self { grey, ripples: Ripples::of(&window), window, span }
    }

    /// `free_span` is the most that a free PSF may span.
    pub fn verdict(
        &self,
        backend: &dyn Backend,
        shape: PsfShape,
        free_span: usize,
    ) -> Result<PsfEstimate> {
        let is_wanted = |one: PsfShape| shape == one || shape == PsfShape::Any;
        // The free PSF is also the best guess at a streak.
        let search = || free::estimate(backend, self.grey, free_span);
        let (free, (softness, parametric)) = rayon::join(
            || is_wanted(PsfShape::Motion).then(search).transpose(),
            || (self.softness(), Parametric::new(&self.ripples, self.span)),
        );
        let (free, Some(softness)) = (free?, softness) else { return Ok(PsfEstimate::NotFound) };
        let disk = is_wanted(PsfShape::Disk).then(|| parametric.disk(None));
        let motion = free.as_ref().map(|taps| parametric.motion(as_streak(taps)));
        let free = free.filter(|_| shape == PsfShape::Any);
        let free = free.map(|taps| (self.evidence_for_free(&taps), taps));
        let gaussian = self.gaussian(softness).filter(|_| is_wanted(PsfShape::Gaussian));

        let needed = self.needed(softness.usual < SHARP);
        let needed = needed.max(gaussian.map_or(0.0, |fit| OVER_GAUSSIAN * fit.evidence + 0.01));
        let rival = free.as_ref().map_or(0.0, |free| free.0);
        let formula = [(disk, DISK_SHARE), (motion, MOTION_SHARE)]
            .into_iter()
            .filter_map(|(fit, share)| fit.filter(|fit| fit.evidence >= needed.max(share * rival)))
            .max_by(|a, b| a.evidence.total_cmp(&b.evidence));
        let free = free.filter(|free| free.0 >= needed);
        Ok(match (formula, free, gaussian) {
            (Some(Fit { formula, .. }), ..) | (None, None, Some(Fit { formula, .. })) => {
                PsfEstimate::Formula { psf: formula.psf()?, text: formula.to_string() }
            }
            (None, Some((_, taps)), _) => PsfEstimate::Free { psf: Psf::from_array(taps.view())? },
            _ if softness.usual < SOFT.start => PsfEstimate::Sharp,
            _ => PsfEstimate::NotFound,
        })
    }

    /// A disk or a streak like `given` that has clearly more evidence.
    pub fn better_than(&self, given: Formula) -> Option<Formula> {
        let parametric = Parametric::new(&self.ripples, self.span);
        let best = match given {
            Formula::Disk(radius) => parametric.disk(Some(radius)),
            Formula::Motion(length, degrees) => parametric.motion([length, degrees]),
            Formula::Gaussian(_) => return self.gaussian(self.softness()?).map(|fit| fit.formula),
        };
        let own = self.ripples.evidence(given.psf().ok()?.taps());
        (best.evidence > 1.5 * own + self.needed(false)).then_some(best.formula)
    }

    fn needed(&self, looks_sharp: bool) -> f32 {
        NEEDED[usize::from(looks_sharp)] + CHANCE / self.ripples.count() as f32
    }

    fn softness(&self) -> Option<Softness> {
        Softness::of(&self.grey.window(EDGES_WINDOW))
    }

    /// The Gaussian that would make the edges as soft as they are, if one could.
    fn gaussian(&self, Softness { usual, greatest }: Softness) -> Option<Fit> {
        let formula = Formula::Gaussian(usual.into()).rounded();
        let is_possible = SOFT.contains(&usual)
            && greatest < LOPSIDED * usual
            && formula.width() <= self.span as f64;
        let psf = formula.psf().ok().filter(|_| is_possible)?;
        Some(Fit { formula, evidence: self.ripples.evidence(psf.taps()) })
    }

    fn evidence_for_free(&self, taps: &Taps) -> f32 {
        let gain = Deconvolved::new(&self.window, &[taps]).gain_from_phase(taps);
        if gain >= LEAST_GAIN_FROM_PHASE { self.ripples.evidence(taps.view()) } else { 0.0 }
    }
}
