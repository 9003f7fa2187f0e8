//! Computing the parameters that all slices share, from a few rows where the object is.

use ndarray::{ArrayView2, ArrayView3, Axis, s};
use rayon::prelude::*;

use super::prepared::{Calibration, Scan, stack};
use super::preprocessing::{Baseline, Preprocessing, brightest};
use super::reader::Reader;
use super::survey::{Survey, cleaned, cleaning};
use super::{Air, Pad, Settings, Sources, Steps, arrangement, coverage, dead_rows};
use crate::ct::analysis::statistics::{median, noise, typical_peak};
use crate::ct::analysis::{air, extent, views};
use crate::ct::fit::{self, Candidate, Fit, Search, Slice, thumbnail_views};
use crate::ct::{Beam, Geometry};
use crate::error::Result;

/// The most samples that are kept for the air, the pad, the support and λ.
const KEPT: usize = 3;
/// Unasked, a level is taken off line integrals if it is over these shares of their peak and noise.
const LEAST_LEVEL: [f32; 2] = [0.01, 0.3];

const NO_AXIS: &str = "the data do not show the rotation axis, which takes about half a turn and some \
    detail, so the detector's middle is used; give --center COLUMN";

impl<'a> Scan<'a> {
    /// The result does not depend on which slices are read later.
    pub fn calibrate(sources: Sources<'a>, settings: &Settings) -> Result<Self> {
        let mut reader = Reader::new(sources, settings)?;
        let (survey, misarranged) = arrangement::choose(&mut reader, settings)?;
        let (mut steps, mut slices, doubt) = settle_geometry(&survey, settings, &reader);
        if steps.raw && reader.axes.slices > 2 {
            steps.dead_rows = dead_rows::find(&reader.first_frames()?);
        }
        slices.truncate(KEPT);
        let mut warnings = steps.resolve(settings).warnings();
        warnings.extend(survey.warnings.iter().cloned());
        let baseline = baseline(&mut steps, &slices, settings, &mut warnings);

        let preprocessing = steps.preprocessing(baseline, settings, &reader);
        let axis = steps.axis_line(settings, &reader);
        let prepare = |Slice { row, sinogram }| {
            preprocessing.reduce(axis.aligned(row, preprocessing.clean(row, sinogram)))
        };
        let samples = stack(survey.samples.into_par_iter().take(KEPT).map(prepare).collect());
        let mut geometry = steps.geometry(settings, &reader)?;
        if settings.size.is_none() {
            extent::cover_offset_scan(&mut geometry);
        }
        if matches!(settings.pad, None | Some(Pad::Auto)) {
            extent::pad_if_truncated(samples.view(), &mut geometry);
        }
        // One fault gives several symptoms, so only the likeliest cause is named.
        let of_extent = warning_of_extent(samples.view(), &geometry);
        let doubt = match doubt {
            Some(Doubt::Unexplained(_)) if !warnings.is_empty() || of_extent.is_some() => None,
            doubt => doubt.map(Doubt::into_warning),
        };
        warnings.extend(misarranged.or(doubt).or(of_extent));
        if steps.is_cone {
            steps.overhang = overhang(&mut reader, &preprocessing, samples.index_axis(Axis(0), 0))?;
        }

        steps.pad = geometry.pad;
        let mut scan =
            Self::new(reader, settings, &Calibration { size: geometry.size, baseline, steps })?;
        (scan.samples, scan.warnings) = (samples, warnings);
        Ok(scan)
    }
}

/// What is left to say about the geometry.
enum Doubt {
    /// With the flags that would settle it.
    Advice(String),
    /// With the misfit.
    Unexplained(f64),
}

impl Doubt {
    fn into_warning(self) -> String {
        match self {
            Self::Advice(advice) => advice,
            Self::Unexplained(misfit) => format!(
                "no circular orbit explains the scan (the misfit is {:.0}%), so the image will be \
                 blurred or streaked; check --arc or --angles and the distances, and whether the sample moved \
                 or the orbit is helical or laminographic",
                100.0 * misfit
            ),
        }
    }
}

/// Also gives the samples, cleaned.
fn settle_geometry(
    survey: &Survey,
    settings: &Settings,
    reader: &Reader,
) -> (Steps, Vec<Slice>, Option<Doubt>) {
    let mut steps = survey.steps.clone();
    survey
        .fit()
        .iter()
        .for_each(|turn| adopt(&mut steps, turn.candidate, survey, settings, reader));
    // Stripes mislead the search for the axis, yet it takes the axis to tell them from round objects.
    let slices = cleaned(&survey.samples, &cleaning(&steps, settings, reader));
    let Some((search, turn)) = survey.search(&slices).zip(survey.fit()) else {
        let doubt = (survey.free.center && !survey.free.trusts_center)
            .then(|| Doubt::Advice(NO_AXIS.into()));
        return (steps, slices, doubt);
    };
    let fit = search.axis(turn, survey.stated);
    adopt(&mut steps, fit.candidate, survey, settings, reader);
    steps.misfit = Some(fit.misfit);

    let is_whole_turn = settings.angles.is_none() && fit.candidate.arc.abs() == 360.0;
    let ends_are_kept =
        [0, reader.axes.frames - 1].iter().all(|end| !steps.skipped_views.contains(end));
    let repeats = is_whole_turn
        && !steps.endpoint
        && ((ends_are_kept && views::last_repeats_first(slices[0].sinogram.view()))
            || search.ends_on_arc(fit));
    steps.endpoint |= repeats && survey.free.arc && settings.endpoint.is_none();
    let advice = fit::contradiction(search, fit).or_else(|| {
        (repeats && !steps.endpoint)
            .then(|| "the last view is a whole turn from the first; give --endpoint".into())
    });
    // The coarse model does not reach far past the view.
    let unexplained = (fit.excess > fit::UNEXPLAINED && search.thumbnail.has_air())
        .then_some(Doubt::Unexplained(fit.misfit));
    let doubt = advice
        .map(Doubt::Advice)
        .or(unexplained)
        .or_else(|| undecided(search, fit, &steps).map(Doubt::Advice));
    (steps, slices, doubt)
}

/// Values are rounded as they are shown, so that giving them back changes nothing.
fn adopt(
    steps: &mut Steps,
    found: Candidate,
    survey: &Survey,
    settings: &Settings,
    reader: &Reader,
) {
    let stated = survey.stated;
    steps.is_cone = found.is_cone;
    steps.reversed = found.arc * stated.arc < 0.0;
    (steps.arc, steps.endpoint) = (None, settings.endpoint == Some(true));
    if let Some(count) = survey.rig.steps.filter(|_| found.arc != stated.arc) {
        let to_last_view = found.arc * (count - 1) as f64 / count as f64;
        let is_round = |arc: f64| (arc / 180.0 - (arc / 180.0).round()).abs() < 1e-6;
        steps.endpoint |= settings.endpoint.is_none() && is_round(to_last_view);
        steps.arc = Some(if steps.endpoint && settings.endpoint.is_none() {
            to_last_view.round()
        } else {
            found.arc
        });
    }
    steps.center_found = found.center != stated.center;
    steps.center = match steps.center_found {
        true => (100.0 * reader.flipped(found.center)).round() / 100.0,
        false => survey.steps.center,
    };
    if found.slope != stated.slope {
        let degrees = (found.slope / survey.rig.aspect).atan().to_degrees();
        steps.tilt = (1e3 * if reader.flip { 0.0 - degrees } else { degrees }).round() / 1e3;
    }
}

/// What was left to the data, matters, and is not settled by them.
fn undecided(search: Search, fit: Fit, steps: &Steps) -> Option<String> {
    let Search { rig, free, .. } = search;
    if free.center && !free.trusts_center && !steps.center_found && !search.shows_center(fit) {
        return Some(NO_AXIS.into());
    }
    let Beam::Fan { source_detector, .. } = rig.geometry.beam else { return None };
    // How far a point at the rim of the last slice would wander among the rows of a cone.
    let wander = 0.25 * (rig.rows * rig.geometry.bins) as f64 * rig.geometry.detector_pitch
        / source_detector;
    (free.cone && !steps.is_cone && wander > 2.0 && search.is_either_beam(fit)).then(|| {
        "the data do not show whether the rows are one detector's, so each is solved as a fan of its \
         own; give --beam cone or --beam fan"
            .into()
    })
}

/// Whether the first and the last row show the object, beside the `best` sample.
fn overhang(
    reader: &mut Reader,
    steps: &Preprocessing,
    best: ArrayView2<f32>,
) -> Result<[bool; 2]> {
    let ends = [0, reader.axes.slices - 1];
    let views =
        Vec::from_iter(thumbnail_views(steps.views.len()).iter().map(|&at| steps.views[at]));
    let stored = reader.gather(&ends, &views)?;
    let steps = Preprocessing { views: (0..views.len()).collect(), ..steps.clone() };
    let rows = reader.line_integrals(&stored);
    Ok([0, 1]
        .map(|end| extent::shows_object(steps.clean(ends[end], rows[end].clone()).view(), best)))
}

fn warning_of_extent(samples: ArrayView3<f32>, geometry: &Geometry) -> Option<String> {
    let best = samples.index_axis(Axis(0), 0);
    if extent::lacks_opposite_views(best, geometry) {
        return Some(
            "the axis is near one edge of the detector and the object runs off that edge, so a part of \
             it is never seen well; an offset detector needs a whole turn of 360°"
                .into(),
        );
    }
    let too_wide = extent::is_far_wider(best, geometry).then(|| {
        "the object is much wider than the view, so shapes are right but values are not \
         quantitative; a --pad that takes in the whole object brings them closer"
            .into()
    });
    too_wide.or_else(|| samples.outer_iter().find_map(|slice| coverage::warning(slice, geometry)))
}

/// Also records the level that is typically subtracted.
fn baseline(
    steps: &mut Steps,
    slices: &[Slice],
    settings: &Settings,
    warnings: &mut Vec<String>,
) -> Baseline {
    if !steps.air && settings.air == Some(Air::Off) {
        return Baseline::None;
    }
    let lit: Vec<_> =
        slices.iter().map(|slice| slice.sinogram.slice(s![.., steps.lit.clone()])).collect();
    let levels: Vec<_> = lit.iter().filter_map(|&slice| air::level(slice)).collect();
    // Beside a dense slice's deep projection, a container's faint one can pass for air.
    let level = median(levels.iter().copied()).filter(|_| 2 * levels.len() > slices.len());
    let matters = |level: &f32| {
        let scales = [typical_peak(lit[0]), noise(lit[0])].map(|scale| scale.unwrap_or(0.0));
        scales.iter().zip(LEAST_LEVEL).all(|(scale, share)| level.abs() > share * scale.abs())
    };
    steps.air_level = level.filter(|level| steps.air || matters(level));
    if let Some(level) = steps.air_level {
        steps.air = true;
        return Baseline::Air(level);
    }
    if steps.raw && steps.flats == 0 {
        warnings.push(
            "no air shows at the detector's edges, so the highest counts stand for the open beam and \
             values may be too low; give --flat"
                .into(),
        );
        steps.air_level = brightest(lit[0]);
        return Baseline::Brightest;
    }
    if steps.air && !steps.raw {
        warnings.push("no air shows at the detector's edges, so nothing is subtracted; --air off stops the search".into());
    }
    Baseline::None
}
