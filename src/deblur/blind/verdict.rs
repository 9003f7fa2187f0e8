//! Choosing among the kinds of blur, or none.
//!
//! The limits lie between what sharp and blurred pictures give in `benches/study/blind.py`.

use super::edges::Softness;
use super::grey::Grey;
use super::parametric::{Fit, Parametric};
use super::ripples::Ripples;
use super::search::{PsfEstimate, PsfShape};
use super::taps::Taps;
use super::{free, phase};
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
/// The evidence that any blur needs besides.
const NEEDED: f32 = 0.02;
/// A streak needs this much more, since so many are tried.
const NEEDED_IF_STREAK: f32 = 0.01;
/// What a free PSF needs of the spectrum and of its phase: if the edges are soft, and if they look
/// sharp. One with less has locked on to a pattern, such as brickwork.
const NEEDED_IF_FREE: [[f32; 2]; 2] = [[0.0, -0.03], [0.055, 0.008]];
/// A free PSF cannot be learnt from fewer pixels each way.
const LEAST_SIDE_IF_FREE: usize = 128;
/// The sharpest edges are often thin lines, which read too low by about this factor.
const UNDERSTATED: f32 = 1.1;
/// Edges look sharp under the first σ. Past the third, the picture has none to learn from.
const SHARP: f32 = 0.7;
const SOFT: std::ops::Range<f32> = 0.9..5.0;
/// No Gaussian makes one direction this many times softer than the mean.
const LOPSIDED: f32 = 1.4;
/// A free PSF also fits the scene a little. So a formula wins with this share of its evidence.
const DISK_SHARE: f32 = 0.75;
const MOTION_SHARE: f32 = 0.9;
/// Any small blur mimics a Gaussian's fall into the noise, so it must explain this much more.
const OVER_GAUSSIAN: f32 = 1.3;
/// A free PSF whose phase has this much evidence is no such mimic.
const TELLING_PHASE: f32 = 0.01;

struct Free {
    taps: Taps,
    /// In the spectrum's ripples, and in the phase.
    evidence: f32,
    phase: f32,
}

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
        let Some(softness) = self.softness() else { return Ok(PsfEstimate::NotFound) };
        let parametric = Parametric::new(&self.ripples, self.span);
        let disk = is_wanted(PsfShape::Disk).then(|| parametric.disk(None));
        let motion = is_wanted(PsfShape::Motion).then(|| parametric.motion(None));
        let free =
            if shape == PsfShape::Any { self.free(backend, free_span, softness)? } else { None };
        let gaussian = self.gaussian(softness).filter(|_| is_wanted(PsfShape::Gaussian));

        let mut needed = self.needed();
        if shape == PsfShape::Any && softness.usual >= SOFT.start {
            let soft = Formula::Gaussian(softness.usual.min(self.span as f32 / 8.0).into());
            needed = needed.max(OVER_GAUSSIAN * self.ripples.evidence(soft.psf()?.taps()) + 0.01);
        }
        let free = free.filter(|free| free.evidence >= needed || free.phase >= TELLING_PHASE);
        let rival = free.as_ref().map_or(0.0, |free| free.evidence);
        let disk = disk.filter(|fit| fit.evidence >= needed.max(DISK_SHARE * rival));
        let needed = needed + NEEDED_IF_STREAK;
        let motion = motion.filter(|fit| fit.evidence >= needed.max(MOTION_SHARE * rival));
        let formulas =
            disk.into_iter().chain(motion).filter(|fit| !softness.rules_out(fit.formula));
        let formula = formulas.max_by(|a, b| a.evidence.total_cmp(&b.evidence));
        Ok(match (formula, free, gaussian) {
            (Some(Fit { formula, .. }), ..) | (None, None, Some(formula)) => {
                PsfEstimate::Formula { psf: formula.psf()?, text: formula.to_string() }
            }
            (None, Some(Free { taps, .. }), _) => {
                PsfEstimate::Free { psf: Psf::learnt(taps.view())? }
            }
            _ if softness.usual < SOFT.start || softness.is_crisp() => PsfEstimate::Sharp,
            _ => PsfEstimate::NotFound,
        })
    }

    /// A disk or a streak like `given` that has clearly more evidence.
    pub fn better_than(&self, given: Formula) -> Option<Formula> {
        let parametric = Parametric::new(&self.ripples, self.span);
        let best = match given {
            Formula::Disk(radius) => parametric.disk(Some(radius)),
            Formula::Motion(length, degrees) => parametric.motion(Some([length, degrees])),
            Formula::Gaussian(_) => return self.gaussian(self.softness()?),
        };
        let own = self.ripples.evidence(given.psf().ok()?.taps());
        (best.evidence > 1.5 * own + self.needed()).then_some(best.formula)
    }

    /// `None` if it cannot be trusted.
    fn free(&self, backend: &dyn Backend, span: usize, softness: Softness) -> Result<Option<Free>> {
        let is_small = self.grey.size().iter().any(|&side| side < LEAST_SIDE_IF_FREE);
        if is_small || softness.usual >= SOFT.end {
            return Ok(None);
        }
        let taps = free::estimate(backend, self.grey, span)?;
        let evidence = self.ripples.evidence(taps.view());
        let [of_spectrum, of_phase] = NEEDED_IF_FREE[usize::from(softness.usual < SHARP)];
        let phase = phase::evidence(&self.window, &taps);
        let is_sound = evidence >= self.needed().max(of_spectrum) && phase >= of_phase;
        Ok(is_sound.then_some(Free { taps, evidence, phase }))
    }

    fn needed(&self) -> f32 {
        NEEDED + CHANCE / self.ripples.count() as f32
    }

    fn softness(&self) -> Option<Softness> {
        Softness::of(&self.grey.window(EDGES_WINDOW))
    }

    /// The Gaussian that would make the edges as soft as they are, if one could.
    fn gaussian(&self, Softness { usual, greatest, .. }: Softness) -> Option<Formula> {
        let formula = Formula::Gaussian((UNDERSTATED * usual).into()).rounded();
        let is_possible = SOFT.contains(&usual) && greatest < LOPSIDED * usual;
        (is_possible && formula.psf_within(self.span).is_some()).then_some(formula)
    }
}
