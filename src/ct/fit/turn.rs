//! The search for the arc, the direction of rotation and the kind of beam.

use rayon::prelude::*;

use super::search::winner;
use super::trial::Parameter;
use super::{Candidate, Fit, Search};
use crate::ct::Trajectory;
use crate::ct::analysis::center;

/// The factor by which each change must lower the misfit.
const CONE_MARGIN: f64 = 1.04;
const ENDPOINT_MARGIN: f64 = 1.06;
const DIRECTION_MARGIN: f64 = 1.15;
const WHOLE_TURN_MARGIN: f64 = 1.3;
const WHOLE_TURN_MARGIN_IN_VIEW: f64 = 1.1;
const ARC_MARGIN: f64 = 1.6;
const OFFSET_MARGIN: f64 = 4.0;
/// For each place that a round arc is further down its list.
const ROUNDNESS_MARGIN: f64 = 1.03;
/// A stack of fans has more freedom than a cone, so it is in doubt unless it is this much better.
const BEAM_TIE: f64 = 1.4;
/// On half a turn the model absorbs much of any fault, so a larger excess than this starts a wide search.
/// An odd arc that leaves less is accepted with no other test.
const SMALL_EXCESS: f64 = 0.015;
/// The data pin an arc if this share of it fits worse by a factor. The factor is larger with no air in
/// view, where the model can absorb more.
const SHORTER_ARC: f64 = 0.88;
const SHORTER_ARC_MARGIN: f64 = 1.3;
const SHORTER_ARC_MARGIN_WITHOUT_AIR: f64 = 2.0;
/// Odd arcs are sought in these bands of degrees. Shorter ones fit more easily, so each band puts
/// forward its own best. Under half a turn almost any smooth sinogram fits, and no arc is guessed.
const BANDS: [f64; 5] = [175.0, 195.0, 260.0, 400.0, 740.0];
/// The starts from half a turn to two. Gauss-Newton steps reach the true arc from the nearest.
const STARTS: i32 = 14;
/// How far from a fitted arc a round one is tried, as a share of it.
const ROUNDING: f64 = 0.02;

impl Search<'_> {
    /// The best arc, direction and kind of beam, with a rough axis that suits them.
    pub fn turn(&self, stated: Candidate) -> Fit {
        if !self.free.cone {
            return self.arc(stated);
        }
        // A stack of fans takes up more of a wrong arc, so the search begins with a cone.
        let cone = self.arc(Candidate { trajectory: Trajectory::Circular, ..stated });
        let stack = self.fit(Candidate { trajectory: Trajectory::Planar, ..cone.candidate });
        if BEAM_TIE * stack.cost() < cone.cost() && stack.is_imperfect() {
            return self.arc(Candidate { trajectory: Trajectory::Planar, ..stated });
        }
        let margin = |fit: Fit| {
            if fit.candidate.trajectory == stated.trajectory { 1.0 } else { CONE_MARGIN }
        };
        winner([stack, cone].map(|fit| (fit, margin(fit))))
    }

    /// Whether a shorter arc, which leaves the model more freedom, fits clearly worse all the same.
    pub fn pins_arc(&self, fit: Fit) -> bool {
        let shorter = Candidate { arc: SHORTER_ARC * fit.candidate.arc, ..fit.candidate };
        let factor = if self.thumbnail.has_air() {
            SHORTER_ARC_MARGIN
        } else {
            SHORTER_ARC_MARGIN_WITHOUT_AIR
        };
        self.refined(shorter, None).cost() > factor * fit.cost()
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
        let other = Candidate { trajectory: fit.candidate.trajectory.other(), ..fit.candidate };
        self.fit(other).cost() < BEAM_TIE * fit.cost()
    }

    fn arc(&self, stated: Candidate) -> Fit {
        let usual = self.usual_arc(stated);
        if !(self.free.arc && usual.is_imperfect()) {
            return usual;
        }
        let mut rivals = vec![self.refined(usual.candidate, Some(Parameter::Arc))];
        let is_loose = usual.candidate.arc.abs() < 360.0 && usual.excess > SMALL_EXCESS;
        if is_loose || rivals[0].is_poor() || rivals[0].cost() * WHOLE_TURN_MARGIN < usual.cost() {
            let starts = self.odd_arcs(usual.candidate).into_par_iter();
            rivals.par_extend(
                starts.map(|start| self.leaning(self.refined(start, Some(Parameter::Arc)))),
            );
        }
        // An odd arc can take up some of another fault, but it then leaves a misfit, or is not pinned.
        let score = |fit: &Fit| fit.cost() * self.margin(*fit, stated);
        let is_in_bands =
            |fit: &Fit| (BANDS[0]..BANDS[BANDS.len() - 1]).contains(&fit.candidate.arc.abs());
        rivals
            .retain(|fit| !fit.is_unexplained() && is_in_bands(fit) && score(fit) < score(&usual));
        rivals.sort_by(|a, b| score(a).total_cmp(&score(b)));
        let proven =
            rivals.into_iter().find(|&fit| fit.excess < SMALL_EXCESS || self.pins_arc(fit));
        proven.map_or(usual, |fit| self.rounded(fit))
    }

    /// The best of the stated arc and a whole turn, each in both directions.
    fn usual_arc(&self, stated: Candidate) -> Fit {
        let propose = |arc: f64| {
            let candidate = Candidate { arc, ..stated };
            let find = || center::find(&self.pooled(), &self.rig.geometry_of(candidate));
            let center = self.free.center.then(find).flatten().unwrap_or(stated.center);
            self.fit(Candidate { center, ..candidate })
        };
        let both_ways = |arc: f64| Vec::from_iter(self.both_ways(arc)).into_par_iter().map(propose);
        let best_of =
            |fits: &[Fit]| winner(fits.iter().map(|&fit| (fit, self.margin(fit, stated))));
        let mut fits: Vec<_> = both_ways(stated.arc).collect();
        let may_be_whole = best_of(&fits).is_imperfect()
            || !self.thumbnail.is_in_view()
            || self.thumbnail.ends_as_it_begins();
        if self.free.arc && stated.arc.abs() != 360.0 && may_be_whole {
            fits.par_extend(both_ways(360.0));
        }
        let best = best_of(&fits);
        let is_rival = |fit: &&mut Fit| {
            self.can_fit_center(fit.candidate) && (best.is_poor() || fit.misfit < 2.0 * best.misfit)
        };
        if best.is_imperfect() && (fits.len() > 1 || self.free.arc || best.is_poor()) {
            fits.par_iter_mut()
                .filter(is_rival)
                .for_each(|fit| *fit = self.refined(fit.candidate, None));
        }
        self.leaning(best_of(&fits))
    }

    /// The factor on a fit's cost for leaving the stated arc and direction.
    fn margin(&self, fit: Fit, stated: Candidate) -> f64 {
        let (Candidate { arc, center, .. }, [first, last]) = (fit.candidate, self.thumbnail.ends());
        let offset = (center - first.midpoint(last)) / (last - first);
        let is_offset = offset.abs() > 0.2 && self.thumbnail.is_cut[usize::from(offset > 0.0)];
        let of_arc = match arc.abs() {
            // An offset detector is meant for a whole turn. It sees few lines twice, so it fits easily.
            360.0 if is_offset && self.thumbnail.has_air() => WHOLE_TURN_MARGIN.recip(),
            _ if is_offset => OFFSET_MARGIN,
            size if size == stated.arc.abs() => 1.0,
            360.0 if self.thumbnail.is_in_view() => WHOLE_TURN_MARGIN_IN_VIEW,
            360.0 => WHOLE_TURN_MARGIN,
            size if size < BANDS[1] => ARC_MARGIN * WHOLE_TURN_MARGIN,
            _ => ARC_MARGIN,
        };
        of_arc * if arc * stated.arc < 0.0 { DIRECTION_MARGIN } else { 1.0 }
    }

    /// Where the best start in each band leads, in each direction.
    fn odd_arcs(&self, near: Candidate) -> Vec<Candidate> {
        let [first, last] = self.thumbnail.ends();
        let is_in_view = self.free.center && self.thumbnail.is_in_view();
        let center = if is_in_view { first.midpoint(last) } else { near.center };
        let trial = self.trial(center);
        let look_ahead = |arc: f64| {
            // A stack of fans is quicker, and near enough.
            let mut start = Candidate { arc, center, trajectory: Trajectory::Planar, ..near };
            if self.free.center {
                start = trial.look_ahead(start, &[Parameter::Center]).candidate;
            }
            trial.look_ahead(start, &self.with_center(start, Some(Parameter::Arc)))
        };
        let arcs = (0..STARTS).map(|at| 180.0 * 4_f64.powf(f64::from(at) / f64::from(STARTS - 1)));
        let arcs = Vec::from_iter(arcs.flat_map(|arc| self.both_ways(arc.copysign(near.arc))));
        let fits: Vec<_> = arcs.into_par_iter().map(look_ahead).collect();
        let best_in = |band: &[f64]| {
            let inside =
                fits.iter().filter(|fit| (band[0]..band[1]).contains(&fit.candidate.arc.abs()));
            Some(inside.min_by(|a, b| a.misfit.total_cmp(&b.misfit))?.candidate)
        };
        let turned = |Candidate { arc, center, .. }| {
            self.both_ways(arc).map(move |arc| Candidate { arc, center, ..near })
        };
        BANDS.windows(2).filter_map(best_in).flat_map(turned).collect()
    }

    fn rounded(&self, fit: Fit) -> Fit {
        let round = |(place, arc): (usize, f64)| {
            (
                self.refined(Candidate { arc, ..fit.candidate }, None),
                ROUNDNESS_MARGIN.powi(place as i32),
            )
        };
        let arcs = round_arcs(fit.candidate.arc, self.rig.steps.unwrap_or(1) as f64);
        winner(arcs.into_par_iter().enumerate().map(round).collect::<Vec<_>>())
    }

    fn both_ways(&self, arc: f64) -> impl Iterator<Item = f64> + use<> {
        [arc, -arc].into_iter().take(1 + usize::from(self.free.direction))
    }
}

/// The arcs near this one that someone might have set for so many steps, the likeliest first.
fn round_arcs(arc: f64, steps: f64) -> Vec<f64> {
    let (size, to_last_view) = (arc.abs(), (steps - 1.0) / steps);
    let nearest = |value: f64, unit: f64| (value / unit).round() * unit;
    let step_unit = 10_f64.powf((size / steps).log10().floor());
    let mut arcs = vec![
        nearest(size / steps, step_unit) * steps,
        nearest(size, 10.0),
        nearest(size / steps, 0.1 * step_unit) * steps,
        nearest(size * to_last_view, 10.0) / to_last_view,
        nearest(size, 1.0),
        nearest(size, 0.1),
    ];
    arcs.retain(|round| (round / size - 1.0).abs() < ROUNDING);
    arcs.iter().map(|round| ((round * 1e6).round() / 1e6).copysign(arc)).collect()
}
