//! What is done to a scan's data, and what was found in them.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::layout::Axes;
use super::preprocessing::{Baseline, Preprocessing};
use super::reader::Reader;
use super::tilt::AxisLine;
use super::{Air, AxisDirection, BeamKind, Layout, Pad, Rings, Settings, Tilt, rings};
use crate::ct::analysis::tilt::MAX_TILT;
use crate::ct::analysis::turn::Turn;
use crate::ct::geometry::check_length;
use crate::ct::{Geometry, Trajectory};
use crate::error::{Result, ensure};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Steps {
    pub layout: Layout,
    pub axis: AxisDirection,
    pub trajectory: Trajectory,
    /// Of evenly spaced views, where the data showed another than was stated or usual.
    pub arc: Option<f64>,
    pub endpoint: bool,
    /// Whether the scan turns against its stated angles.
    pub reversed: bool,
    /// Whether the data are counts, whose logarithm is taken.
    pub raw: bool,
    /// The numbers of frames in use.
    pub flats: usize,
    pub darks: usize,
    /// As given and as found faulty, in rising order.
    pub skipped_views: Vec<usize>,
    pub dead_rows: Vec<usize>,
    /// The bins, once flipped, and the rows that no collimator shades.
    pub lit: Range<usize>,
    pub lit_rows: Range<usize>,
    /// Whether the air level is subtracted wherever it shows.
    pub air: bool,
    /// What is subtracted from a typical slice. With no flat, it is −ln of the open beam's count.
    pub air_level: Option<f32>,
    pub rings: bool,
    /// In the input's own columns, as `--center` takes it.
    pub center: f64,
    pub center_found: bool,
    /// As `--tilt` takes it.
    pub tilt: f64,
    pub pad: usize,
    /// Of a cone: whether the object goes on past the first row, and past the last.
    pub overhang: [bool; 2],
    /// Of the coarse fit, unless the scan is too small or blank for one.
    pub misfit: Option<f64>,
}

impl Steps {
    /// What needs no look at the data.
    pub(super) fn given(settings: &Settings, reader: &Reader) -> Result<Self> {
        let (every, bin, bins) =
            (settings.every.unwrap_or(1), settings.bin.unwrap_or(1), reader.axes.bins);
        ensure!(every > 0, "--every is 0; give 1 or more");
        ensure!((1..=bins).contains(&bin), "--bin is {bin}; give 1 to {bins}, the number of bins");
        let center = settings.geometry(reader.axes.frames, bins)?.center;
        let last = bins - 1;
        ensure!(
            reader.is_stacked || settings.trajectory() == Trajectory::Planar,
            "--beam cone is for projections, [view, row, bin], and this is one sinogram; use --beam fan"
        );
        settings.row_pitch.map(|pitch| check_length("--row-pitch", pitch)).transpose()?;
        ensure!(
            (-0.5..=last as f64 + 0.5).contains(&center),
            "--center {center} is off the detector; give a bin from 0 to {last}"
        );
        let tilt = if let Some(Tilt::Degrees(degrees)) = settings.tilt { degrees } else { 0.0 };
        ensure!(
            tilt.abs() <= MAX_TILT,
            "--tilt is {tilt}; give −{MAX_TILT} to {MAX_TILT} degrees, or see --axis"
        );
        let hardening = settings.hardening.unwrap_or(0.0);
        ensure!(hardening.abs() <= 100.0, "--hardening is {hardening}; give −100 to 100");
        let skipped = settings.skip_views.as_ref().map(|list| list.views(reader.axes.frames));
        let [flats, darks] = reader.field_frames();
        Ok(Self {
            layout: reader.layout,
            axis: settings.axis.unwrap_or(AxisDirection::Vertical),
            trajectory: settings.trajectory(),
            arc: None,
            endpoint: settings.endpoint == Some(true),
            reversed: false,
            raw: reader.raw,
            flats,
            darks,
            skipped_views: skipped.transpose()?.unwrap_or_default(),
            dead_rows: Vec::new(),
            lit: 0..bins,
            lit_rows: 0..reader.axes.slices,
            // Counts with no flat need the air whatever `--air` says, as it stands for the open beam.
            air: settings.air.map_or(reader.raw, |air| air == Air::Auto)
                || (reader.raw && flats == 0),
            air_level: None,
            rings: settings.rings != Some(Rings::Off),
            center,
            center_found: false,
            tilt,
            pad: if let Some(Pad::Pixels(pad)) = settings.pad { pad } else { 0 },
            overhang: [false; 2],
            misfit: None,
        })
    }

    /// The settings, with what the data showed of the arrays, the beam and the views.
    pub fn resolve(&self, settings: &Settings) -> Settings {
        let mut resolved = Settings {
            layout: Some(self.layout),
            axis: Some(self.axis),
            log: Some(self.raw),
            beam: (self.trajectory == Trajectory::Circular)
                .then_some(BeamKind::Cone)
                .or(settings.beam),
            arc: self.arc.or(settings.arc),
            endpoint: Some(self.endpoint),
            ..settings.clone()
        };
        if self.reversed {
            resolved.angles.iter_mut().flatten().for_each(|angle| *angle = 0.0 - *angle);
        }
        resolved
    }

    pub(super) fn axis_line(&self, settings: &Settings, reader: &Reader) -> AxisLine {
        let aspect = settings.row_pitch() / settings.detector_pitch.unwrap_or(1.0);
        let slope = aspect * self.tilt.to_radians().tan() * if reader.flip { -1.0 } else { 1.0 };
        AxisLine { center: reader.flipped(self.center), slope, aspect, rows: reader.axes.slices }
    }

    /// With no baseline.
    pub(super) fn preprocessing(&self, settings: &Settings, reader: &Reader) -> Preprocessing {
        let arc = self
            .geometry_as_read(settings, reader)
            .map_or(360.0, |read| Turn::new(&read.angles).arc());
        Preprocessing {
            views: unskipped_views(reader.axes.frames, &self.skipped_views),
            lit: self.lit.clone(),
            lit_rows: self.lit_rows.clone(),
            follows_flux: self.air,
            rings: self.rings.then_some(rings::Context { center: None, arc, flats: self.flats }),
            axis: Some(self.axis_line(settings, reader)),
            baseline: Baseline::None,
            hardening: settings.hardening.unwrap_or(0.0) as f32,
            every: settings.every.unwrap_or(1),
            bin: settings.bin.unwrap_or(1),
        }
    }

    /// Of all the input's views and bins.
    pub(super) fn geometry_as_read(
        &self,
        settings: &Settings,
        reader: &Reader,
    ) -> Result<Geometry> {
        self.resolve(settings).geometry(reader.axes.frames, reader.axes.bins)
    }

    /// Of the slices as prepared, and the image.
    pub(super) fn geometry(&self, settings: &Settings, reader: &Reader) -> Result<Geometry> {
        let as_read = self.geometry_as_read(settings, reader)?;
        ensure!(as_read.angles.iter().all(|angle| angle.is_finite()), "an angle is not a number");
        let reduced = self.preprocessing(settings, reader).reduced_geometry(&as_read);
        ensure!(!reduced.angles.is_empty(), "--skip-views leaves no view; skip fewer");
        let (size, pixel_size) = (
            settings.size.unwrap_or(reduced.size),
            settings.pixel_size.unwrap_or(reduced.pixel_size),
        );
        let geometry = Geometry { size, pixel_size, pad: self.pad, ..reduced };
        geometry.check().map(|()| geometry)
    }
}

/// The angles that a scan of this shape is solved with, if the settings leave nothing to the data.
pub(crate) fn angles_in_use(shape: &[usize], settings: &Settings) -> Result<Vec<f64>> {
    let (Axes { frames, bins, .. }, _) = Axes::of_data(shape, settings)?;
    let angles = settings.geometry(frames, bins)?.angles;
    let skipped = settings.skip_views.as_ref().map(|list| list.views(frames)).transpose()?;
    let views = unskipped_views(frames, &skipped.unwrap_or_default()).into_iter();
    Ok(views
        .filter(|view| view.is_multiple_of(settings.every.unwrap_or(1)))
        .map(|view| angles[view])
        .collect())
}

fn unskipped_views(count: usize, skipped: &[usize]) -> Vec<usize> {
    (0..count).filter(|view| skipped.binary_search(view).is_err()).collect()
}
