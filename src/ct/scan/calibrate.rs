//! Computing the parameters that all slices share, from a few rows where the object is.

use ndarray::{ArrayView2, ArrayView3, Axis, s};
use rayon::prelude::*;

use super::geometry::{Doubt, settle};
use super::prepared::{Calibration, Scan, stack};
use super::preprocessing::{Baseline, Preprocessing, brightest};
use super::reader::Reader;
use super::survey::few_views_of;
use super::{Air, Pad, Settings, Sources, Steps, arrangement, coverage, dead_rows, open_beam};
use crate::ct::analysis::statistics::{median, noise, typical_peak};
use crate::ct::analysis::{air, extent};
use crate::ct::fit::Slice;
use crate::ct::{Geometry, Trajectory};
use crate::error::Result;

/// The most samples that are kept for the air, the pad, the support and λ.
const KEPT: usize = 3;
/// Unasked, a level is taken off line integrals if it is over these shares of their peak and noise.
const LEAST_LEVEL: [f32; 2] = [0.01, 0.3];

impl Scan {
    /// The result does not depend on which slices are read later.
    pub fn calibrate(sources: Sources, settings: &Settings) -> Result<Self> {
        let mut reader = Reader::new(sources, settings)?;
        let (mut survey, misarranged) = arrangement::choose(&mut reader, settings)?;
        let (mut steps, doubt) = settle(&mut survey, settings, &reader);
        if steps.raw && reader.axes.slices > 2 {
            let [flat, view] = reader.first_frames()?;
            if steps.rings {
                steps.dead_rows = dead_rows::find(flat.as_ref(), view.as_ref());
            }
            // A flat divides the shadow out.
            if let (None, Some(view)) = (flat, view) {
                steps.lit_rows = open_beam::lit_rows(view.view());
            }
        }
        survey.samples.truncate(KEPT);
        let mut warnings = [steps.resolve(settings).warnings(), survey.warnings].concat();
        let as_read = steps.geometry_as_read(settings, &reader)?;
        let cleaned = steps.preprocessing(settings, &reader).cleaned_geometry(&as_read);
        let baseline = baseline(&mut steps, &survey.samples, &cleaned, settings, &mut warnings);

        let preprocessing = Preprocessing { baseline, ..steps.preprocessing(settings, &reader) };
        let axis = steps.axis_line(settings, &reader);
        let prepare = |Slice { row, sinogram }| {
            preprocessing.reduce(axis.aligned(row, preprocessing.levelled(sinogram)))
        };
        let samples = stack(survey.samples.into_par_iter().map(prepare).collect());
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
        if steps.trajectory == Trajectory::Circular {
            steps.overhang = overhang(&mut reader, &preprocessing, samples.index_axis(Axis(0), 0))?;
        }

        steps.pad = geometry.pad;
        let mut scan =
            Self::new(reader, settings, &Calibration { size: geometry.size, baseline, steps })?;
        (scan.samples, scan.warnings) = (samples, warnings);
        Ok(scan)
    }
}

/// Whether the first and the last row show the object, beside the `best` row.
fn overhang(
    reader: &mut Reader,
    preprocessing: &Preprocessing,
    best: ArrayView2<f32>,
) -> Result<[bool; 2]> {
    let ends = [0, reader.axes.slices - 1];
    let rows = few_views_of(&ends, preprocessing, reader)?;
    let few = Preprocessing { views: (0..rows[0].nrows()).collect(), ..preprocessing.clone() };
    Ok([0, 1].map(|end| extent::shows_object(few.clean(ends[end], rows[end].clone()).view(), best)))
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
    geometry: &Geometry,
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
    // A grainy container that is wider than the view is level only on average.
    let is_clear = |&level: &f32| !extent::is_truncated((&lit[0] - level).view(), geometry);
    steps.air_level = level.filter(|level| steps.air || (matters(level) && is_clear(level)));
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
