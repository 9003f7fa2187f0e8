//! What the data show of a scan, when its arrays are taken in one way.

use std::iter::zip;
use std::ops::Range;

use ndarray::{Array2, Axis, s};
use rayon::prelude::*;

use super::open_beam::{self, Counts};
use super::preprocessing::Preprocessing;
use super::reader::Reader;
use super::samples::{Samples, spread};
use super::{Center, Settings, Steps, Tilt, ViewList, counts};
use crate::ct::analysis::views;
use crate::ct::fit::{Candidate, Fit, Freedom, Rig, Search, Slice, Thumbnail, thumbnail_views};
use crate::ct::{Beam, Trajectory};
use crate::error::Result;

/// The rows in the thumbnail of what may be a cone.
const CONE_ROWS: usize = 64;

pub(super) struct Survey {
    pub steps: Steps,
    /// Steadied line integrals, the one that shows the most first.
    pub samples: Vec<Slice>,
    /// Of the input's values and views.
    pub warnings: Vec<String>,
    pub rig: Rig,
    pub stated: Candidate,
    pub free: Freedom,
    /// With the best arc, direction and kind of beam, unless the scan is too small or blank.
    pub fitted: Option<(Thumbnail, Fit)>,
}

impl Survey {
    pub fn new(reader: &mut Reader, settings: &Settings) -> Result<Self> {
        // Before anything is read, and while the messages still speak of the input's own columns.
        let plane = Steps::given(settings, reader)?.geometry(settings, reader)?;
        (settings.trajectory() == Trajectory::Circular)
            .then(|| settings.cone(plane, reader.axes.slices))
            .transpose()?;
        let (read, mut samples, mut warnings) = read_samples(reader, settings)?;
        let mut steps = Steps::given(settings, reader)?;
        if steps.raw {
            samples.par_iter_mut().for_each(|sample| counts::drop_zingers(&mut sample.sinogram));
            steps.lit = open_beam::lit_bins(samples[0].sinogram.view());
        }
        warnings.extend(skip_faulty_views(&mut steps, &samples[0], settings, reader)?);
        // The faulty views may have been the only ones left.
        steps.geometry(settings, reader)?;

        let axis = steps.axis_line(settings, reader);
        // Until the axis is known, only the grossest stripes can be told from the sample.
        let rough = Preprocessing { axis: None, ..steps.preprocessing(settings, reader) };
        let geometry = rough.cleaned_geometry(&steps.geometry_as_read(settings, reader)?);
        let steady = |Slice { row, sinogram }| Slice { row, sinogram: rough.steadied(sinogram) };
        let mut samples: Vec<_> = samples.into_par_iter().map(steady).collect();
        remove_rings(&mut samples, &rough);
        let may_be_cone = geometry.beam != Beam::Parallel && reader.axes.slices > samples.len();
        let thumbnail = thumbnail(&samples, may_be_cone.then_some(read.extent), &rough, reader)?;

        let rig = Rig {
            arc: if settings.angles.is_some() { 1.0 } else { settings.arc_for(geometry.beam) },
            steps: settings.angles.is_none().then(|| settings.arc_steps(reader.axes.frames)),
            rows: axis.rows,
            aspect: axis.aspect,
            center_row: settings.center_row.unwrap_or(0.5 * (axis.rows - 1) as f64),
            geometry,
        };
        let stated = Candidate {
            arc: rig.arc,
            center: axis.center,
            slope: axis.slope,
            trajectory: steps.trajectory,
        };
        let free = freedom(settings, steps.raw).on(&rig);
        let fit = |thumbnail: Thumbnail| {
            let turn =
                Search { rig: &rig, thumbnail: &thumbnail, slices: &samples, free }.turn(stated);
            (thumbnail, turn)
        };
        let fitted = thumbnail.map(fit);
        Ok(Self { steps, samples, warnings, rig, stated, free, fitted })
    }

    pub fn fit(&self) -> Option<Fit> {
        self.fitted.as_ref().map(|fitted| fitted.1)
    }

    pub fn search(&self) -> Option<Search<'_>> {
        let (thumbnail, _) = self.fitted.as_ref()?;
        Some(Search { rig: &self.rig, thumbnail, slices: &self.samples, free: self.free })
    }
}

pub(super) fn remove_rings(samples: &mut [Slice], preprocessing: &Preprocessing) {
    samples
        .par_iter_mut()
        .for_each(|slice| preprocessing.remove_rings(slice.row, &mut slice.sinogram));
}

/// These rows' line integrals, in the views that a thumbnail takes.
pub(super) fn few_views_of(
    rows: &[usize],
    Preprocessing { views, .. }: &Preprocessing,
    reader: &mut Reader,
) -> Result<Vec<Array2<f32>>> {
    let picked = Vec::from_iter(thumbnail_views(views.len()).iter().map(|&at| views[at]));
    let stored = reader.gather(rows, &picked)?;
    Ok(reader.line_integrals(&stored))
}

/// Of the samples, or of rows throughout an `extent`, which a cone needs.
fn thumbnail(
    samples: &[Slice],
    extent: Option<Range<usize>>,
    preprocessing: &Preprocessing,
    reader: &mut Reader,
) -> Result<Option<Thumbnail>> {
    let picked = thumbnail_views(preprocessing.views.len());
    let mut rows: Vec<_> = match extent.map(|extent| spread(extent, CONE_ROWS)) {
        Some(rows) => zip(rows.clone(), few_views_of(&rows, preprocessing, reader)?).collect(),
        None => samples
            .iter()
            .map(|slice| (slice.row, slice.sinogram.select(Axis(0), &picked)))
            .collect(),
    };
    rows.iter_mut().for_each(|row| preprocessing.blank_shadow(&mut row.1));
    rows.sort_by_key(|row| row.0);
    Ok(Thumbnail::new(rows, picked))
}

/// What the user left to the data.
fn freedom(settings: &Settings, raw: bool) -> Freedom {
    let has_views = settings.angles.is_some() || settings.arc.is_some();
    let center = !matches!(settings.center, Some(Center::At(_)));
    Freedom {
        arc: !has_views,
        direction: !has_views || settings.doubts_direction,
        center,
        slope: settings.tilt.map_or(center, |tilt| tilt == Tilt::Auto),
        cone: settings.beam.is_none(),
        // Line integrals have mostly been centred already.
        trusts_center: settings.center.is_none() && !raw,
    }
}

/// If nothing says what the values are, and they are plainly counts, the reader takes them so.
fn read_samples(
    reader: &mut Reader,
    settings: &Settings,
) -> Result<(Samples, Vec<Slice>, Vec<String>)> {
    let ((mut read, mut samples), mut warnings) = (Samples::read(reader)?, Vec::new());
    let is_open = !reader.raw && settings.log.is_none();
    match is_open.then(|| open_beam::are_counts(samples[0].sinogram.view())).flatten() {
        Some(Counts::Plain) => {
            let has_darks = reader.has_unused_darks();
            reader.rearrange(&Settings { log: Some(true), ..settings.clone() })?;
            if has_darks {
                read.reread(reader)?;
            }
            samples = Some(read.slices(reader)).filter(|slices| !slices.is_empty()).unwrap_or(samples);
        }
        Some(Counts::Likely) => warnings.push(
            "the data are brightest at the edges, like counts, but are taken as line integrals; give \
             --flat or --log if they are counts, and --log=false if not"
                .into(),
        ),
        _ if reader.has_unused_darks() => {
            warnings.push("the darks are not used, as there is no flat; give --flat or --log".into());
        }
        _ => {}
    }
    let clipped = reader.raw.then(|| open_beam::saturation(read.stored.data.view())).flatten();
    warnings.extend(clipped.map(|count| {
        format!(
            "the detector is saturated at {count} counts, so thin parts of the sample are lost and \
             its values are wrong; scan again with a shorter exposure"
        )
    }));
    Ok((read, samples, warnings))
}

fn skip_faulty_views(
    steps: &mut Steps,
    sample: &Slice,
    settings: &Settings,
    reader: &Reader,
) -> Result<Option<String>> {
    if settings.skip_views.as_ref().is_some_and(ViewList::is_none) {
        return Ok(None);
    }
    let angles = steps.geometry_as_read(settings, reader)?.angles;
    let mut found = views::faulty(sample.sinogram.slice(s![.., steps.lit.clone()]), &angles);
    found.retain(|view| !steps.skipped_views.contains(view));
    steps.skipped_views.extend(&found);
    steps.skipped_views.sort_unstable();
    Ok((!found.is_empty()).then(|| {
        format!(
            "these views are unlike their neighbours and are left out: {}; --skip-views none keeps them",
            ViewList::of(&found)
        )
    }))
}
