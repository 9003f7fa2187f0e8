//! Settling the geometry that a survey leaves, and what is left to say about it.

use super::reader::Reader;
use super::survey::{Survey, remove_rings};
use super::{Settings, Steps};
use crate::ct::analysis::views;
use crate::ct::fit::{self, Candidate, Fit, Rig, Search};
use crate::ct::{Beam, Trajectory};

const NO_AXIS: &str = "the data do not show the rotation axis, which takes about half a turn and \
    some detail, so the detector's middle is used; give --center COLUMN";
const NO_BEAM: &str = "the data do not show whether the rows are one detector's, so each is solved \
    as a fan of its own; give --beam cone or --beam fan";
/// In a cone, a point at the rim that wanders over more rows than this is blurred by a stack of fans.
const HARMLESS_WANDER: f64 = 2.0;

pub(super) enum Doubt {
    /// With the flags that would settle it.
    Advice(String),
    /// With the misfit.
    Unexplained(f64),
}

impl Doubt {
    pub fn into_warning(self) -> String {
        match self {
            Self::Advice(advice) => advice,
            Self::Unexplained(misfit) => format!(
                "no circular orbit explains the scan (the misfit is {:.0}%), so the image will be \
                 blurred or streaked; check --arc or --angles and the distances, and whether the \
                 sample moved or the orbit is helical or laminographic",
                100.0 * misfit
            ),
        }
    }
}

/// Also takes the stripes out of the survey's samples.
pub(super) fn settle(
    survey: &mut Survey,
    settings: &Settings,
    reader: &Reader,
) -> (Steps, Option<Doubt>) {
    let turn = survey.fit();
    let rough = turn.map_or(survey.steps.clone(), |turn| adopted(turn, survey, settings, reader));
    // Stripes mislead the search for the axis, yet it takes the axis to tell them from round objects.
    remove_rings(&mut survey.samples, &rough.preprocessing(settings, reader));
    let is_center_open = survey.free.center && !survey.free.trusts_center;
    let Some((search, turn)) = survey.search().zip(turn) else {
        return (rough, is_center_open.then(|| Doubt::Advice(NO_AXIS.into())));
    };
    let fit = search.axis(turn, survey.stated);
    let mut steps = adopted(fit, survey, settings, reader);

    let is_whole_turn = settings.angles.is_none() && fit.candidate.arc.abs() == 360.0;
    let has_ends = [0, reader.axes.frames - 1].iter().all(|end| !steps.skipped_views.contains(end));
    let repeats = || has_ends && views::last_repeats_first(survey.samples[0].sinogram.view());
    let ends_on_arc = is_whole_turn && !steps.endpoint && (repeats() || search.ends_on_arc(fit));
    steps.endpoint |= ends_on_arc && survey.free.arc && settings.endpoint.is_none();

    let doubt = if let Some(advice) = fit::contradiction(search, fit) {
        Some(Doubt::Advice(advice))
    } else if ends_on_arc && !steps.endpoint {
        Some(Doubt::Advice("the last view is a whole turn from the first; give --endpoint".into()))
    } else if fit.is_unexplained() && search.thumbnail.has_air() {
        // With no air in view, it may be the coarse model that does not reach far enough.
        Some(Doubt::Unexplained(fit.misfit))
    } else if is_center_open && !steps.center_found && !search.shows_center(fit) {
        Some(Doubt::Advice(NO_AXIS.into()))
    } else {
        is_beam_open(search, fit).then(|| Doubt::Advice(NO_BEAM.into()))
    };
    (steps, doubt)
}

/// Values are rounded as they are shown, so that giving them back changes nothing.
fn adopted(fit: Fit, survey: &Survey, settings: &Settings, reader: &Reader) -> Steps {
    let (Candidate { arc, center, slope, trajectory }, stated) = (fit.candidate, survey.stated);
    let reversed = arc * stated.arc < 0.0;
    let mut steps =
        Steps { trajectory, reversed, misfit: Some(fit.misfit), ..survey.steps.clone() };
    if let Some(count) = survey.rig.steps.filter(|_| arc != stated.arc) {
        let half_turns_to_last_view = arc * (count - 1) as f64 / count as f64 / 180.0;
        let whole = half_turns_to_last_view.round();
        let ends_on_arc =
            settings.endpoint.is_none() && (half_turns_to_last_view - whole).abs() < 1e-6;
        steps.arc = Some(if ends_on_arc { 180.0 * whole } else { arc });
        steps.endpoint |= ends_on_arc;
    }
    if center != stated.center {
        (steps.center, steps.center_found) =
            ((100.0 * reader.flipped(center)).round() / 100.0, true);
    }
    if slope != stated.slope {
        let degrees = (slope / survey.rig.aspect).atan().to_degrees();
        steps.tilt = (1e3 * if reader.flip { 0.0 - degrees } else { degrees }).round() / 1e3;
    }
    steps
}

/// Whether a stack was kept only because nothing spoke against it, where a cone would differ.
fn is_beam_open(search: Search, fit: Fit) -> bool {
    let Rig { geometry, rows, .. } = search.rig;
    let Beam::Fan { source_detector, .. } = geometry.beam else { return false };
    let wander = 0.25 * (rows * geometry.bins) as f64 * geometry.detector_pitch / source_detector;
    search.free.cone
        && fit.candidate.trajectory == Trajectory::Planar
        && wander > HARMLESS_WANDER
        && search.is_either_beam(fit)
}
