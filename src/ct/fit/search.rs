//! Choosing among candidates. A change must lower the misfit by its margin, so a tie changes nothing.

use ndarray::Array2;
use rayon::prelude::*;

use super::trial::{Parameter, Trial};
use super::{Candidate, Fit, Rig, Thumbnail, UNEXPLAINED, arcs};
use crate::ct::analysis::statistics::median;
use crate::ct::analysis::turn::Turn;
use crate::ct::analysis::{center, tilt};

// The margins were set between the ratios of random sound scans, as in tests/commands/scans/sound.rs,
// and those of the real scans in docs/testing.md with one thing misstated.

/// What the coarse model leaves of a sound scan. Misfits under this count as about equal.
const MODEL_ERROR: f64 = 0.004;
/// Past the first excess a better candidate is sought nearby, and past the second far away too.
const IMPERFECT: f64 = 0.008;
const POOR: f64 = 0.045;
/// Half a turn takes up much of any fault, so there this excess is poor already. An odd arc that leaves
/// less needs no other proof.
const CLOSE: f64 = 0.015;
/// The factor by which each change must lower the misfit.
const CONE_MARGIN: f64 = 1.04;
const ENDPOINT_MARGIN: f64 = 1.06;
const DIRECTION_MARGIN: f64 = 1.15;
const WHOLE_TURN_MARGIN: f64 = 1.3;
const ARC_MARGIN: f64 = 1.6;
const OFFSET_MARGIN: f64 = 4.0;
/// The data pin an arc if this share of it fits worse by this factor.
const PINNING: (f64, f64) = (0.88, 1.3);
/// For an axis from opposite rays, where the middle was expected; and for one from the coarse fit.
const OPPOSITE_RAYS_MARGIN: f64 = 1.2;
const FITTED_AXIS_MARGIN: f64 = 1.5;
/// For each place that a round arc is further down its list.
const ROUNDNESS_MARGIN: f64 = 1.03;
/// A stack of fans has more freedom than a cone, so it is in doubt unless it is this much better.
const BEAM_TIE: f64 = 1.4;
/// The least degrees on which the coarse fit may reverse the scan, and move the axis.
const TELLING_ARC: f64 = 80.0;
const CENTRING_ARC: f64 = 130.0;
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

    /// Less what this rig has no use for.
    pub fn on(self, rig: &Rig) -> Self {
        let is_fan = !rig.is_parallel();
        Self {
            arc: self.arc && rig.steps.is_some(),
            // In parallel beam the other direction only mirrors the image.
            direction: self.direction
                && is_fan
                && (Turn::new(&rig.geometry.angles).arc() > TELLING_ARC),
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
        self.excess > IMPERFECT
    }

    pub fn is_poor(&self) -> bool {
        self.excess > POOR
    }
}

/// The fit whose cost, times its margin, is least. The first wins a tie.
fn winner(fits: impl IntoIterator<Item = (Fit, f64)>) -> Fit {
    let score = |(fit, margin): &(Fit, f64)| fit.cost() * margin;
    fits.into_iter().min_by(|a, b| score(a).total_cmp(&score(b))).expect("there is a candidate").0
}

impl Search<'_> {
    /// The arc, the direction and the kind of beam, with a centre that suits them.
    pub fn turn(&self, stated: Candidate) -> Fit {
        if !self.free.cone {
            return self.arc(stated);
        }
        // A stack of fans takes up more of a wrong arc, so the search begins with a cone.
        let cone = self.arc(Candidate { is_cone: true, ..stated });
        let stack = self.fit(Candidate { is_cone: false, ..cone.candidate });
        let margin =
            |fit: Fit| if fit.candidate.is_cone == stated.is_cone { 1.0 } else { CONE_MARGIN };
        let best = winner([stack, cone].map(|fit| (fit, margin(fit))));
        // A cone may have hidden an error in the arc of a stack.
        let looks_again = BEAM_TIE * stack.cost() < cone.cost() && stack.is_imperfect();
        if looks_again { self.arc(Candidate { is_cone: false, ..stated }) } else { best }
    }

    /// The centre and the slope for a `turn`. Opposite rays, at full resolution, propose them.
    pub fn axis(&self, turn: Fit, stated: Candidate) -> Fit {
        let Freedom { center: seeks_center, slope: seeks_slope, trusts_center, .. } = self.free;
        let trial = self.trial(turn.candidate.center);
        let with = |center: Option<f64>, slope: f64| Candidate {
            center: center.filter(|_| seeks_center).unwrap_or(stated.center),
            slope,
            ..turn.candidate
        };
        let geometry = self.rig.geometry_of(with(None, 0.0));
        let own_center =
            |slice: &Slice| Some((slice.row, center::find(&[slice.sinogram.view()], &geometry)?));
        let by_row: Vec<_> = match seeks_slope || (seeks_center && stated.slope != 0.0) {
            true => self.slices.par_iter().filter_map(own_center).collect(),
            false => Vec::new(),
        };
        let center_under = |slope: f64| {
            let in_middle = |&(row, center): &(usize, f64)| {
                (center - slope * (row as f64 - self.rig.middle_row())) as f32
            };
            median(by_row.iter().map(in_middle)).map(f64::from)
        };

        let mut proposals = vec![(with(None, stated.slope), 1.0)];
        let mut margin = 1.0;
        if seeks_center {
            let pooled = self.pooled();
            let found = if stated.slope == 0.0 {
                center::find(&pooled, &geometry)
            } else {
                center_under(stated.slope)
            };
            if let Some(found) = found {
                match !trusts_center || center::is_clearly_better(found, &pooled, &geometry) {
                    true => proposals.clear(),
                    false => margin = OPPOSITE_RAYS_MARGIN,
                }
                proposals.push((with(Some(found), stated.slope), margin));
            }
        }
        if let Some((center, slope)) =
            tilt::line(&by_row, self.rig.rows, self.rig.aspect).filter(|_| seeks_slope)
        {
            // The line has passed a test of its own, so it need only be about as good.
            proposals.push((with(Some(center), slope), margin / OPPOSITE_RAYS_MARGIN));
        }
        let fit = |(candidate, margin): (Candidate, f64)| match candidate == turn.candidate {
            true => (turn, margin),
            false => (trial.fit(candidate), margin),
        };
        let mut fits: Vec<_> = proposals.into_par_iter().map(fit).collect();
        let best = winner(fits.clone());
        let seeks_center = self.can_fit_center(turn.candidate);
        if seeks_center && (best.is_imperfect() || fits.len() == 1 && !trusts_center) {
            let start = Candidate { slope: best.candidate.slope, ..turn.candidate };
            fits.push((trial.refine(start, &[Parameter::Center]), FITTED_AXIS_MARGIN));
        }
        let best = winner(fits.clone());
        if seeks_slope && best.is_imperfect() {
            let parameters = [Parameter::Slope, Parameter::Center];
            let leaning =
                trial.refine(best.candidate, &parameters[..1 + usize::from(seeks_center)]);
            let is_lean =
                tilt::is_plausible(leaning.candidate.slope, self.rig.rows, self.rig.aspect);
            let slope = if is_lean { leaning.candidate.slope } else { 0.0 };
            if slope != best.candidate.slope {
                fits.extend(is_lean.then_some((leaning, FITTED_AXIS_MARGIN)));
                let center = center_under(slope).unwrap_or(leaning.candidate.center);
                fits.push((trial.fit(with(Some(center), slope)), OPPOSITE_RAYS_MARGIN));
            }
        }
        // What leaves the scan unexplained is no reason to give up an axis that was expected.
        fits.retain(|&(fit, margin)| !trusts_center || margin <= 1.0 || fit.excess < UNEXPLAINED);
        winner(fits)
    }

    /// Whether the data would show an axis that is a twentieth of the detector off.
    pub fn shows_center(&self, fit: Fit) -> bool {
        let [first, last] = self.thumbnail.ends();
        let Candidate { center, .. } = fit.candidate;
        let moved = Candidate { center: center + 0.05 * (last - first), ..fit.candidate };
        self.can_fit_center(fit.candidate)
            && self.trial(center).fit(moved).cost() > FITTED_AXIS_MARGIN * fit.cost()
    }

    /// With a leaning axis, if the fit is poor and that clearly mends it.
    pub fn leaning(&self, fit: Fit) -> Fit {
        let refine = || {
            self.trial(fit.candidate.center)
                .refine(fit.candidate, &self.with_center(Some(Parameter::Slope)))
        };
        let leaning = (self.free.slope && fit.is_poor()).then(refine);
        winner([(fit, 1.0)].into_iter().chain(leaning.map(|leaning| (leaning, FITTED_AXIS_MARGIN))))
    }

    /// Whether a shorter arc, which leaves the model more freedom, fits clearly worse all the same.
    pub fn pins_arc(&self, fit: Fit) -> bool {
        let shorter = Candidate { arc: PINNING.0 * fit.candidate.arc, ..fit.candidate };
        self.refined(shorter, None).cost() > PINNING.1 * fit.cost()
    }

    /// Whether a whole turn fits better if its last view is at its end.
    pub fn ends_on_arc(&self, fit: Fit) -> bool {
        let steps = self.rig.steps.unwrap_or(2) as f64;
        let longer = Candidate { arc: fit.candidate.arc * steps / (steps - 1.0), ..fit.candidate };
        fit.is_imperfect()
            && !fit.is_poor()
            && ENDPOINT_MARGIN * self.fit(longer).cost() < fit.cost()
    }

    /// Whether the other kind of beam fits about as well.
    pub fn is_either_beam(&self, fit: Fit) -> bool {
        let other = Candidate { is_cone: !fit.candidate.is_cone, ..fit.candidate };
        self.fit(other).cost() < BEAM_TIE * fit.cost()
    }

    fn arc(&self, stated: Candidate) -> Fit {
        let mut usual = vec![stated.arc];
        usual.extend(Some(360.0).filter(|_| self.free.arc && stated.arc.abs() != 360.0));
        let usual: Vec<_> = usual.into_iter().flat_map(|arc| self.both_ways(arc)).collect();
        let best_of =
            |fits: &[Fit]| winner(fits.iter().map(|&fit| (fit, self.margin(fit, stated))));
        let propose = |&arc: &f64| self.fit(self.centred(Candidate { arc, ..stated }));
        let mut fits: Vec<_> = usual.par_iter().map(propose).collect();
        let best = best_of(&fits);
        if !best.is_imperfect() {
            return best;
        }

        let is_rival = |fit: &&mut Fit| {
            self.can_fit_center(fit.candidate) && (best.is_poor() || fit.misfit < 2.0 * best.misfit)
        };
        fits.par_iter_mut()
            .filter(is_rival)
            .for_each(|fit| *fit = self.refined(fit.candidate, None));
        let best = self.leaning(best_of(&fits));
        if !(self.free.arc && best.is_imperfect()) {
            return best;
        }
        let mut rivals = vec![self.refined(best.candidate, Some(Parameter::Arc))];
        let is_loose = best.candidate.arc.abs() < 360.0 && best.excess > CLOSE;
        if is_loose || rivals[0].is_poor() || rivals[0].cost() * WHOLE_TURN_MARGIN < best.cost() {
            let starts = self.likely_arcs(best.candidate).into_par_iter();
            rivals.par_extend(
                starts.map(|start| self.leaning(self.refined(start, Some(Parameter::Arc)))),
            );
        }
        // An odd arc can take up some of another fault, but it then leaves a misfit, or is not pinned.
        let score = |fit: &Fit| fit.cost() * self.margin(*fit, stated);
        rivals.retain(|fit| {
            fit.excess < UNEXPLAINED
                && arcs::is_plausible(fit.candidate.arc)
                && score(fit) < score(&best)
        });
        rivals.sort_by(|a, b| score(a).total_cmp(&score(b)));
        rivals
            .into_iter()
            .find(|&fit| fit.excess < CLOSE || self.pins_arc(fit))
            .map_or(best, |fit| self.rounded(fit))
    }

    /// What the arc and the direction of a fit must make up for.
    fn margin(&self, fit: Fit, stated: Candidate) -> f64 {
        let Candidate { arc, center, .. } = fit.candidate;
        let [first, last] = self.thumbnail.ends();
        let near_end = usize::from(center > first.midpoint(last));
        let is_offset = self.thumbnail.is_cut[near_end]
            && (center - first.midpoint(last)).abs() > 0.2 * (last - first);
        let of_arc = match arc.abs() {
            // An offset detector is meant for a whole turn. It sees few lines twice, so it fits easily.
            360.0 if is_offset && self.thumbnail.has_air() => WHOLE_TURN_MARGIN.recip(),
            _ if is_offset => OFFSET_MARGIN,
            size if size == stated.arc.abs() => 1.0,
            360.0 => WHOLE_TURN_MARGIN,
            size if size < arcs::BANDS[1] => ARC_MARGIN * WHOLE_TURN_MARGIN,
            _ => ARC_MARGIN,
        };
        of_arc * if arc * stated.arc < 0.0 { DIRECTION_MARGIN } else { 1.0 }
    }

    /// Where the best rung in each band of arcs leads, in each direction.
    fn likely_arcs(&self, near: Candidate) -> Vec<Candidate> {
        let [first, last] = self.thumbnail.ends();
        let is_in_view = self.free.center && self.thumbnail.is_in_view();
        let center = if is_in_view { first.midpoint(last) } else { near.center };
        let trial = self.trial(center);
        let climb = |arc: f64| {
            // A stack of fans is quicker, and near enough.
            let mut rung = Candidate { arc, center, is_cone: false, ..near };
            if self.free.center {
                rung = trial.look_ahead(rung, &[Parameter::Center]).candidate;
            }
            trial.look_ahead(rung, &self.with_center(Some(Parameter::Arc)))
        };
        let ladder = Vec::from_iter(
            arcs::ladder().into_iter().flat_map(|arc| self.both_ways(arc.copysign(near.arc))),
        );
        let rungs: Vec<_> = ladder.into_par_iter().map(climb).collect();
        let best_in = |band: &[f64]| {
            let inside =
                rungs.iter().filter(|fit| (band[0]..band[1]).contains(&fit.candidate.arc.abs()));
            Some(inside.min_by(|a, b| a.misfit.total_cmp(&b.misfit))?.candidate)
        };
        let turned = |Candidate { arc, center, .. }| {
            self.both_ways(arc).map(move |arc| Candidate { arc, center, ..near })
        };
        arcs::BANDS.windows(2).filter_map(best_in).flat_map(turned).collect()
    }

    fn rounded(&self, fit: Fit) -> Fit {
        let arcs = arcs::round_ones(fit.candidate.arc, self.rig.steps.unwrap_or(1));
        let round = |(place, arc): (usize, f64)| {
            (
                self.refined(Candidate { arc, ..fit.candidate }, None),
                ROUNDNESS_MARGIN.powi(place as i32),
            )
        };
        winner(arcs.into_par_iter().enumerate().map(round).collect::<Vec<_>>())
    }

    fn both_ways(&self, arc: f64) -> impl Iterator<Item = f64> + use<> {
        [arc, -arc].into_iter().take(1 + usize::from(self.free.direction))
    }

    /// With the centre that opposite rays show, if it is free and they show one.
    fn centred(&self, candidate: Candidate) -> Candidate {
        let find = || center::find(&self.pooled(), &self.rig.geometry_of(candidate));
        let center = self.free.center.then(find).flatten().unwrap_or(candidate.center);
        Candidate { center, ..candidate }
    }

    /// In the centre if it is free, and in this parameter.
    fn refined(&self, start: Candidate, parameter: Option<Parameter>) -> Fit {
        let fit = self.trial(start.center).refine(start, &self.with_center(parameter));
        let is_on_detector =
            (0.0..=(self.rig.geometry.bins - 1) as f64).contains(&fit.candidate.center);
        if is_on_detector { fit } else { self.fit(start) }
    }

    /// On a short arc, moving the axis is much like moving the sample.
    fn can_fit_center(&self, candidate: Candidate) -> bool {
        self.free.center && Turn::new(&self.rig.geometry_of(candidate).angles).arc() > CENTRING_ARC
    }

    fn with_center(&self, parameter: Option<Parameter>) -> Vec<Parameter> {
        self.free.center.then_some(Parameter::Center).into_iter().chain(parameter).collect()
    }

    pub(super) fn pooled(&self) -> Vec<ndarray::ArrayView2<'_, f32>> {
        self.slices.iter().take(POOLED).map(|slice| slice.sinogram.view()).collect()
    }

    pub fn fit(&self, candidate: Candidate) -> Fit {
        self.trial(candidate.center).fit(candidate)
    }

    fn trial(&self, center: f64) -> Trial<'_> {
        Trial::new(self.thumbnail, self.rig, center)
    }
}
