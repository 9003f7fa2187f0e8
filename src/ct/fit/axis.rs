//! The search for the axis's centre and slope. Opposite rays propose them at full resolution, and the
//! coarse fit overrules those where they are clearly wrong, or where there are none.

use rayon::prelude::*;

use super::search::winner;
use super::trial::Parameter;
use super::{Candidate, Fit, Search, Slice};
use crate::ct::analysis::statistics::median;
use crate::ct::analysis::{center, tilt};

/// The factor by which an axis from opposite rays must lower the misfit of the one that was expected,
/// and the factor for an axis from the coarse fit.
const OPPOSITE_RAYS_MARGIN: f64 = 1.2;
const FITTED_MARGIN: f64 = 1.5;

impl Search<'_> {
    /// The best axis for a `turn`.
    pub fn axis(&self, turn: Fit, stated: Candidate) -> Fit {
        let start = Candidate { center: stated.center, slope: stated.slope, ..turn.candidate };
        let (trial, by_row) = (self.trial(turn.candidate.center), self.centers_by_row(start));
        let fit = |(candidate, margin): (Candidate, f64)| {
            (if candidate == turn.candidate { turn } else { trial.fit(candidate) }, margin)
        };
        let mut fits: Vec<_> =
            self.proposed_axes(start, &by_row).into_par_iter().map(fit).collect();

        let best = winner(fits.clone());
        let is_a_guess = best.candidate == start && !self.free.trusts_center;
        if self.can_fit_center(start) && (best.is_imperfect() || is_a_guess) {
            let from = Candidate { slope: best.candidate.slope, ..turn.candidate };
            fits.push((trial.refine(from, &[Parameter::Center]), FITTED_MARGIN));
        }
        let best = winner(fits.clone());
        if self.free.slope && best.is_imperfect() {
            let leaning =
                trial.refine(best.candidate, &self.with_center(start, Some(Parameter::Slope)));
            let is_lean =
                tilt::is_plausible(leaning.candidate.slope, self.rig.rows, self.rig.aspect);
            let slope = if is_lean { leaning.candidate.slope } else { 0.0 };
            if slope != best.candidate.slope {
                let center = self.center_under(slope, &by_row).unwrap_or(leaning.candidate.center);
                fits.extend(is_lean.then_some((leaning, FITTED_MARGIN)));
                fits.push(fit((Candidate { center, slope, ..start }, OPPOSITE_RAYS_MARGIN)));
            }
        }
        // What leaves the scan unexplained is no reason to give up an axis that was expected.
        fits.retain(|&(fit, margin)| {
            !self.free.trusts_center || margin <= 1.0 || !fit.is_unexplained()
        });
        winner(fits)
    }

    /// With a leaning axis, if the fit is poor and that clearly mends it.
    pub fn leaning(&self, fit: Fit) -> Fit {
        let leaning = (self.free.slope && fit.is_poor())
            .then(|| self.refined(fit.candidate, Some(Parameter::Slope)));
        winner([(fit, 1.0)].into_iter().chain(leaning.map(|leaning| (leaning, FITTED_MARGIN))))
    }

    /// Whether the data would show an axis that is a twentieth of the sample's width off.
    pub fn shows_center(&self, fit: Fit) -> bool {
        let (Candidate { center, .. }, [first, last]) = (fit.candidate, self.thumbnail.ends());
        let moved = Candidate { center: center + 0.05 * (last - first), ..fit.candidate };
        self.can_fit_center(moved)
            && self.trial(center).fit(moved).cost() > FITTED_MARGIN * fit.cost()
    }

    /// The axes that opposite rays suggest, each with its margin.
    fn proposed_axes(&self, start: Candidate, by_row: &[(usize, f64)]) -> Vec<(Candidate, f64)> {
        let (pooled, geometry) = (self.pooled(), self.rig.geometry_of(start));
        let found = match start.slope {
            0.0 => self.free.center.then(|| center::find(&pooled, &geometry)).flatten(),
            slope => self.center_under(slope, by_row),
        };
        let is_sure = |&center: &f64| {
            !self.free.trusts_center || center::is_clearly_better(center, &pooled, &geometry)
        };
        let mut proposals = match found {
            Some(center) if is_sure(&center) => vec![(Candidate { center, ..start }, 1.0)],
            Some(center) => {
                vec![(start, 1.0), (Candidate { center, ..start }, OPPOSITE_RAYS_MARGIN)]
            }
            None => vec![(start, 1.0)],
        };
        let line = tilt::line(by_row, self.rig.rows, self.rig.aspect).filter(|_| self.free.slope);
        if let Some((center, slope)) = line {
            // The line has passed a test of its own, so it need only be about as good.
            let margin = proposals[proposals.len() - 1].1 / OPPOSITE_RAYS_MARGIN;
            let center = if self.free.center { center } else { start.center };
            proposals.push((Candidate { center, slope, ..start }, margin));
        }
        proposals
    }

    /// Each slice's row and its own centre, if there may be a slope.
    fn centers_by_row(&self, start: Candidate) -> Vec<(usize, f64)> {
        let geometry = self.rig.geometry_of(start);
        let own =
            |slice: &Slice| Some((slice.row, center::find(&[slice.sinogram.view()], &geometry)?));
        let are_needed = self.free.slope || (self.free.center && start.slope != 0.0);
        self.slices.par_iter().filter(|_| are_needed).filter_map(own).collect()
    }

    /// The centre in the middle row that those give under this slope, if it is free.
    fn center_under(&self, slope: f64, by_row: &[(usize, f64)]) -> Option<f64> {
        let in_middle = |&(row, center): &(usize, f64)| {
            (center - slope * (row as f64 - self.rig.middle_row())) as f32
        };
        median(by_row.iter().map(in_middle)).map(f64::from).filter(|_| self.free.center)
    }
}
