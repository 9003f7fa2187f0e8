//! Choosing among candidates. A change must lower the misfit by its margin, so a tie changes nothing.
//!
//! The margins here and in `turn.rs` and `axis.rs` lie between the ratios that random sound scans give,
//! as in tests/commands/scans/sound.rs, and those of the real scans in docs/testing.md with one thing
//! misstated.

use ndarray::{Array2, ArrayView2};

use super::trial::{Parameter, Trial};
use super::{Candidate, Fit, Rig, Thumbnail};
use crate::ct::analysis::tilt;
use crate::ct::analysis::turn::Turn;

/// What the coarse model leaves of a sound scan. Misfits under this count as about equal.
const MODEL_ERROR: f64 = 0.004;
/// Past the first excess a better candidate is sought nearby, and past the second far away too.
const IMPERFECT_EXCESS: f64 = 0.008;
const POOR_EXCESS: f64 = 0.045;
/// Past this, something is wrong. The real scans leave under 0.04, and a pixel of jitter 0.12.
const UNEXPLAINED_EXCESS: f64 = 0.055;
/// The least degrees on which the coarse fit may reverse the scan, and move the axis.
const MIN_ARC_FOR_DIRECTION: f64 = 80.0;
const MIN_ARC_FOR_CENTER: f64 = 130.0;
/// The slices that a search for the centre pools.
const POOLED: usize = 3;

/// A row of the detector, with all its views.
#[derive(Clone)]
pub(in crate::ct) struct Slice {
    pub row: usize,
    pub sinogram: Array2<f32>,
}

/// What a search may change.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::ct) struct Freedom {
    pub arc: bool,
    pub direction: bool,
    pub center: bool,
    pub slope: bool,
    pub cone: bool,
    /// Whether the stated centre is the likeliest, or only a place to start.
    pub trusts_center: bool,
}

#[derive(Clone, Copy)]
pub(in crate::ct) struct Search<'a> {
    pub rig: &'a Rig,
    pub thumbnail: &'a Thumbnail,
    /// The one that shows the most first.
    pub slices: &'a [Slice],
    pub free: Freedom,
}

impl Freedom {
    pub const ALL: Self = Self {
        arc: true,
        direction: true,
        center: true,
        slope: true,
        cone: true,
        trusts_center: true,
    };

    /// Without the changes that mean nothing on this rig.
    pub fn on(self, rig: &Rig) -> Self {
        let is_fan = !rig.is_parallel();
        Self {
            arc: self.arc && rig.steps.is_some(),
            // In parallel beam the other direction only mirrors the image.
            direction: self.direction
                && is_fan
                && Turn::new(&rig.geometry.angles).arc() > MIN_ARC_FOR_DIRECTION,
            slope: self.slope && rig.rows >= tilt::MIN_ROWS,
            cone: self.cone && is_fan && rig.rows > 1,
            ..self
        }
    }
}

impl Fit {
    /// What candidates are compared by, before their margins.
    pub fn cost(&self) -> f64 {
        self.misfit.hypot(MODEL_ERROR)
    }

    pub fn is_imperfect(&self) -> bool {
        self.excess > IMPERFECT_EXCESS
    }

    pub fn is_poor(&self) -> bool {
        self.excess > POOR_EXCESS
    }

    pub fn is_unexplained(&self) -> bool {
        self.excess > UNEXPLAINED_EXCESS
    }
}

/// The fit whose cost, times its margin, is least. The first wins a tie.
pub(super) fn winner(fits: impl IntoIterator<Item = (Fit, f64)>) -> Fit {
    let score = |(fit, margin): &(Fit, f64)| fit.cost() * margin;
    fits.into_iter().min_by(|a, b| score(a).total_cmp(&score(b))).expect("there is a candidate").0
}

impl Search<'_> {
    pub(super) fn fit(&self, candidate: Candidate) -> Fit {
        self.trial(candidate.center).fit(candidate)
    }

    /// In this parameter, and in the centre if that can be fitted.
    pub(super) fn refined(&self, start: Candidate, parameter: Option<Parameter>) -> Fit {
        let fit = self.trial(start.center).refine(start, &self.with_center(start, parameter));
        let last = (self.rig.geometry.bins - 1) as f64;
        if (0.0..=last).contains(&fit.candidate.center) { fit } else { self.fit(start) }
    }

    /// On a short arc, moving the axis is much like moving the sample.
    pub(super) fn can_fit_center(&self, candidate: Candidate) -> bool {
        self.free.center
            && Turn::new(&self.rig.geometry_of(candidate).angles).arc() > MIN_ARC_FOR_CENTER
    }

    pub(super) fn with_center(
        &self,
        start: Candidate,
        parameter: Option<Parameter>,
    ) -> Vec<Parameter> {
        self.can_fit_center(start)
            .then_some(Parameter::Center)
            .into_iter()
            .chain(parameter)
            .collect()
    }

    pub(super) fn pooled(&self) -> Vec<ArrayView2<'_, f32>> {
        self.slices.iter().take(POOLED).map(|slice| slice.sinogram.view()).collect()
    }

    pub(super) fn trial(&self, center: f64) -> Trial<'_> {
        Trial::new(self.thumbnail, self.rig, center)
    }
}
