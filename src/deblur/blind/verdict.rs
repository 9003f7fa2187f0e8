//! Choosing among the kinds of blur, or none.
//!
//! The limits lie between what sharp and blurred pictures give in `benches/study/blind.py`.

use super::edges::Softness;
use super::grey::Grey;
use super::parametric::{Fit, Parametric};
use super::ripples::Ripples;
use super::search::{PsfEstimate, PsfShape};
use super::taps::as_streak;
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
/// The evidence that a blur needs besides: if the edges are soft, and if they look sharp.
const NEEDED: [f32; 2] = [0.02, 0.05];
/// Likewise of a free PSF's phase. One with less has locked on to a pattern, such as brickwork.
const NEEDED_OF_PHASE: [f32; 2] = [-0.03, 0.015];
/// Edges under this σ on both axes rule out any formula, whatever ripples a pattern makes. A step
/// from one pixel to the next reads 0.57.
const CRISP: f32 = 0.62;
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
        // The free PSF is also the best guess at a streak.
        let search = || free::estimate(backend, self.grey, free_span);
        let free = is_wanted(PsfShape::Motion).then(search).transpose()?;
        let motion = free.as_ref().map(|taps| parametric.motion(as_streak(taps)));
        let free = free.filter(|_| shape == PsfShape::Any && softness.usual < SOFT.end);
        let looks_sharp = softness.usual < SHARP;
        let least = NEEDED_OF_PHASE[usize::from(looks_sharp)];
        let free = free.filter(|taps| phase::evidence(&self.window, taps) >= least);
        let free = free.map(|taps| (self.ripples.evidence(taps.view()), taps));
        let gaussian = self.gaussian(softness).filter(|_| is_wanted(PsfShape::Gaussian));

        let needed = self.needed(looks_sharp);
        let soft = Formula::Gaussian(softness.usual.clamp(0.1, self.span as f32 / 8.0).into());
        let of_softness = self.ripples.evidence(soft.psf()?.taps());
        let is_rival = shape == PsfShape::Any && softness.usual >= SOFT.start;
        let needed = if is_rival { needed.max(OVER_GAUSSIAN * of_softness + 0.01) } else { needed };
        let rival = free.as_ref().map_or(0.0, |free| free.0);
        let formula = [(disk, DISK_SHARE), (motion, MOTION_SHARE)]
            .into_iter()
            .filter_map(|(fit, share)| fit.filter(|fit| fit.evidence >= needed.max(share * rival)))
            .max_by(|a, b| a.evidence.total_cmp(&b.evidence))
            .filter(|_| softness.on_axes >= CRISP);
        let free = free.filter(|free| free.0 >= needed);
        Ok(match (formula, free, gaussian) {
            (Some(Fit { formula, .. }), ..) | (None, None, Some(formula)) => {
                PsfEstimate::Formula { psf: formula.psf()?, text: formula.to_string() }
            }
            (None, Some((_, taps)), _) => PsfEstimate::Free { psf: Psf::learnt(taps.view())? },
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
            Formula::Gaussian(_) => return self.gaussian(self.softness()?),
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
    fn gaussian(&self, Softness { usual, greatest, .. }: Softness) -> Option<Formula> {
        let formula = Formula::Gaussian((UNDERSTATED * usual).into()).rounded();
        let is_possible = SOFT.contains(&usual) && greatest < LOPSIDED * usual;
        (is_possible && formula.psf_within(self.span).is_some()).then_some(formula)
    }
}
