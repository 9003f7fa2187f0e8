//! The numbers that go from one pass to the next: the step, the momentum, and the stage.
//!
//! The constants were chosen on the head phantom, with 300 views at 192³ and 24 at 64³, and on real scans
//! of bones, a pepper and a printed cylinder.

use ndarray::{ArrayView3, Axis};
use serde::{Deserialize, Serialize};

use super::layout::Layout;
use super::misfit::{Misfits, Trust};
use super::stop::Progress;
use crate::ct::Geometry;
use crate::ct::redundancy::coverage;
use crate::ct::strength::Moments;
use crate::ct::volume::VolumeGeometry;
use crate::ct::weights::{peak, ray_weight, typical_weight};
use crate::error::{Error, Result};
use crate::imaging::{Noise, Options, Strength, Units, power_of_two_scale};
use crate::splitting::Status;

/// The step, where Q is 1. On a quadratic, FISTA is stable up to 4/3, and a step with no momentum up to 2.
const STEP: f64 = 1.3;
const FIRST_STEP: f64 = 1.9;
/// After k passes, β = k/(k + LAG), up to a limit.
const LAG: f64 = 2.0;
const MOST_MOMENTUM: f64 = 0.9;
/// The iterations of the start's proximal step, over the [`density`], and of the first pass's. Momentum
/// adds up their errors, so every fourth pass takes one more, up to a limit.
const START_ITERATIONS: usize = 5;
const PASS_ITERATIONS: usize = 4;
const MOST_ITERATIONS: usize = 40;
/// Even so they can keep it swinging, so it starts again if so many passes bring no smaller change.
const STALL: usize = 10;
/// TV's σ over λ in the first pass, for an image whose typical value is 1. Smaller ones gain more at first,
/// and larger ones settle flat regions, so it grows with the iterations.
const SIGMA: f64 = 3.0;
/// The passes of the adaptive prior, and the iterations in each.
const REFINING_PASSES: usize = 4;
const REFINING_ITERATIONS: usize = 4;
/// If the misfit grows by this factor, and the change grows too, Q was too low. It is raised by `BOOST`.
const GROWTH: f64 = 1.05;
const BOOST: f64 = 1.5;

/// What is measured once, before the start.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Scales {
    /// The largest magnitude among the binned line integrals.
    pub peak: f32,
    /// The weight of a typical ray through the object, and of the brightest ray.
    pub typical_weight: f64,
    pub largest_weight: f64,
    /// See [`VolumeGeometry::majorant_factor`].
    pub majorant: f64,
}

impl Scales {
    pub fn measure(binned: ArrayView3<f32>, geometry: &VolumeGeometry, noise: Noise) -> Self {
        let all = binned.to_shape((binned.len() / binned.len_of(Axis(2)), binned.len_of(Axis(2))));
        let all = all.expect("it has that many values");
        let brightest = all.iter().copied().filter(|b| b.is_finite()).reduce(f32::min);
        Self {
            peak: peak(all.view()),
            typical_weight: typical_weight(all.view(), noise),
            // Binning hides the brightest rays.
            largest_weight: (2.0 * f64::from(ray_weight(brightest.unwrap_or(0.0), noise))).min(1.0),
            majorant: geometry.majorant_factor(),
        }
    }

    /// What the line integrals are divided by.
    pub fn scale(self) -> f64 {
        power_of_two_scale(self.peak)
    }

    pub fn units(self, plane: &Geometry) -> Units {
        Units { image: self.scale() / plane.pixel_size, objective: self.scale().powi(2) }
    }
}

/// Sums over some slices after a proximal step. Those of images are over the result, within the view.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Tally {
    /// ‖x⁺ − x‖² and ‖x⁺‖².
    pub change: f64,
    pub norm: f64,
    /// For the adaptive prior.
    pub moments: Moments,
}

impl Tally {
    pub fn and(self, other: Self) -> Self {
        Self {
            change: self.change + other.change,
            norm: self.norm + other.norm,
            moments: self.moments.and(other.moments),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) enum Stage {
    Start,
    Descent,
    /// With the adaptive prior: how many passes are done, and how many there will be.
    Refinement([usize; 2]),
    Done,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Course {
    pub scales: Scales,
    pub stage: Stage,
    /// The passes that are finished, and those since the momentum began.
    pub iterations: usize,
    run_up: usize,
    /// All the projections and backprojections so far, over 2, each by its share of a full-size one.
    pub work: f64,
    /// What the tolerance bounds.
    pub error: Option<f64>,
    pub strength: Option<Strength>,
    has_converged: bool,
    /// A factor on Q.
    boost: f64,
    pub trust: Trust,
    first_misfit: Option<f64>,
    /// The last pass's misfit, and its ‖x⁺ − x‖².
    last: (f64, f64),
    /// The norm of what the start took out of the direct result.
    noise: f64,
    /// The least change since the momentum began, and its pass.
    least: (f64, usize),
}

impl Course {
    pub fn new(scales: Scales, work: f64) -> Self {
        let (iterations, run_up, error, strength, has_converged, last, noise, least, trust) =
            Default::default();
        let (stage, boost) = (Stage::Start, 1.0);
        Self {
            scales,
            stage,
            iterations,
            run_up,
            work,
            error,
            strength,
            has_converged,
            boost,
            last,
            noise,
            first_misfit: None,
            trust,
            least,
        }
    }

    /// The factor on the majorant's shape in the next pass's metric.
    pub fn metric_factor(&self) -> f64 {
        let step = if self.iterations == 0 { FIRST_STEP } else { STEP };
        self.scales.majorant * self.scales.largest_weight * self.boost / step
    }

    /// The β that ends the next pass.
    pub fn momentum(&self) -> f64 {
        let count = (self.run_up + usize::from(self.stage != Stage::Start)) as f64;
        (count / (count + LAG)).min(MOST_MOMENTUM)
    }

    /// In the next proximal step. With no duals from an earlier one, it needs more.
    pub fn inner_iterations(&self, plane: &Geometry, has_duals: bool) -> usize {
        match self.stage {
            Stage::Start => (START_ITERATIONS as f64 / density(plane)).round() as usize,
            Stage::Refinement(_) => REFINING_ITERATIONS,
            _ if !has_duals => 2 * START_ITERATIONS,
            _ => self.pass_iterations(),
        }
    }

    /// TV's σ over λ in the next proximal step, for an image whose typical value is 1.
    pub fn sigma(&self) -> f64 {
        SIGMA * self.pass_iterations() as f64 / PASS_ITERATIONS as f64
    }

    fn pass_iterations(&self) -> usize {
        MOST_ITERATIONS.min(PASS_ITERATIONS + self.iterations / 4)
    }

    /// Whether x alone is enough to go on from.
    pub fn can_resume(&self) -> bool {
        !matches!(self.stage, Stage::Start | Stage::Refinement([(1..), _]))
    }

    /// As a run goes on that has only x.
    pub fn resumed(self) -> Self {
        Self { run_up: 0, ..self }
    }

    pub fn status(&self) -> Status {
        match self.stage {
            Stage::Done if self.has_converged => Status::Converged,
            Stage::Done => Status::MaxIterations,
            _ => Status::Interrupted,
        }
    }

    /// After the start or a pass, with its sums over all the slices.
    pub fn advance(
        &mut self,
        (tally, misfits): (Tally, &Misfits),
        layout: &Layout,
        options: &Options,
    ) -> Result<()> {
        self.trust = misfits.trust(&layout.inner_rows);
        let misfit = misfits.total(&self.trust);
        if !(misfit + tally.change + tally.norm).is_finite() {
            return Err(Error::Diverged { iteration: self.iterations });
        }
        if self.stage == Stage::Start {
            (self.stage, self.noise, self.work) =
                (Stage::Descent, tally.change.sqrt(), self.work + 0.5);
            return Ok(());
        }
        (self.iterations, self.run_up, self.work) =
            (self.iterations + 1, self.run_up + 1, self.work + 1.0);
        match self.stage {
            Stage::Refinement([done, all]) if done + 1 < all => {
                self.stage = Stage::Refinement([done + 1, all])
            }
            Stage::Refinement(_) => self.stage = Stage::Done,
            _ => self.descend((tally, misfit), &layout.fine.plane, options),
        }
        Ok(())
    }

    fn descend(&mut self, (tally, misfit): (Tally, f64), plane: &Geometry, options: &Options) {
        let (last_misfit, last_change) = std::mem::replace(&mut self.last, (misfit, tally.change));
        if self.run_up > 2 && misfit > GROWTH * last_misfit && tally.change > last_change {
            (self.boost, self.run_up) = (BOOST * self.boost, 0);
        }
        if self.run_up <= 1 || tally.change < self.least.0 {
            self.least = (tally.change, self.iterations);
        } else if self.iterations >= self.least.1 + STALL {
            self.run_up = 0;
        }
        let first_misfit = *self.first_misfit.get_or_insert(misfit);
        let progress = Progress {
            norm: tally.norm.sqrt(),
            noise: self.noise,
            misfits: [first_misfit, last_misfit, misfit],
        };
        let error = tally.change.sqrt() / progress.yardstick(plane);
        // A pass with no momentum moves less, so its change says little.
        (self.error, self.has_converged) =
            (Some(error), self.run_up > 1 && error < options.tolerance);
        let refining =
            if options.is_adaptive() { REFINING_PASSES.min(options.iterations / 2) } else { 0 };
        if !self.has_converged && self.iterations + refining < options.iterations {
            return;
        }
        self.stage = Stage::Done;
        if options.is_adaptive() {
            let strength = tally.moments.strength(options.lambda.unwrap_or_default());
            let is_refined = refining > 0 && strength.share > 0.0;
            self.strength =
                Some(if is_refined { strength } else { Strength { share: 0.0, ..strength } });
            if is_refined {
                (self.stage, self.run_up) = (Stage::Refinement([0, refining]), 0);
            }
        }
    }
}

/// 1 for a scan with views enough, and down to 0.35 for one whose direct result is full of streaks. Such a
/// start is sharpened less, and takes more iterations.
pub(super) fn density(plane: &Geometry) -> f64 {
    coverage(plane).clamp(0.35, 1.0)
}
