//! A scan whose slices are prepared as they are read.

use std::collections::VecDeque;
use std::ops::Range;

use ndarray::{Array2, Array3, Axis, Zip};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::preprocessing::{Baseline, Preprocessing};
use super::reader::Reader;
use super::tilt::{AxisLine, MAX_TILT};
use super::{Air, Layout, Pad, Rings, Settings, Sources, Tilt, stripes};
use crate::ct::Geometry;
use crate::ct::analysis::statistics::{count_finite, mean};
use crate::ct::geometry::check_length;
use crate::error::{Result, ensure};

/// [`Scan::calibrate`] makes one.
pub(crate) struct Scan<'a> {
    /// Of the slices as prepared: flipped, binned and with views dropped.
    pub geometry: Geometry,
    pub slices: usize,
    /// Where the input keeps its slices, if it has three axes.
    pub slice_axis: Option<usize>,
    pub warnings: Vec<String>,
    /// A few prepared slices as [slice, view, bin], the one that shows the most first.
    pub samples: Array3<f32>,
    pub steps: Steps,
    reader: Reader<'a>,
    preprocessing: Preprocessing,
    /// The cleaned rows from `first_row` on, which later slices under a leaning axis need too.
    rows: VecDeque<Array2<f32>>,
    first_row: usize,
    /// Of the samples read so far: those that get no weight, and all.
    tally: [usize; 2],
}

/// What is done to the data, and what was found in them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Steps {
    /// The input's axis order, and whether the views' sums showed it.
    pub layout: Layout,
    pub layout_found: bool,
    /// If opposite views showed a whole turn: whether its last view repeats the first.
    pub whole_turn: Option<bool>,
    /// Whether the scan turns against its angles.
    pub reversed: bool,
    /// Whether the data are counts, whose logarithm is taken.
    pub raw: bool,
    /// The numbers of frames in use.
    pub flats: usize,
    pub darks: usize,
    /// As given and as found faulty, in rising order.
    pub skipped_views: Vec<usize>,
    /// Whether the air level was sought.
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
}

/// What was learnt from the data. With it, [`Scan::calibrated`] need read nothing.
#[derive(Serialize, Deserialize)]
pub(crate) struct Calibration {
    pub(super) size: usize,
    pub(super) baseline: Baseline,
    pub(super) steps: Steps,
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
            reader.is_stacked || !settings.is_cone(),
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
        let [flats, darks] = [&reader.flats, &reader.darks]
            .map(|field| field.as_ref().map_or(0, |field| field.axes.frames));
        Ok(Self {
            layout: reader.layout,
            layout_found: false,
            whole_turn: None,
            reversed: false,
            overhang: [false; 2],
            raw: reader.raw,
            flats,
            darks,
            skipped_views: skipped.transpose()?.unwrap_or_default(),
            // Counts with no flat need the air whatever `--air` says, as it stands for the open beam.
            air: settings.air.map_or(reader.raw, |air| air == Air::Auto)
                || (reader.raw && flats == 0),
            air_level: None,
            rings: settings.rings.map_or(reader.raw, |rings| rings == Rings::Auto),
            center,
            center_found: false,
            tilt,
            pad: if let Some(Pad::Pixels(pad)) = settings.pad { pad } else { 0 },
        })
    }

    pub(super) fn preprocessing(
        &self,
        baseline: Baseline,
        settings: &Settings,
        reader: &Reader,
    ) -> Preprocessing {
        let aspect = settings.row_pitch() / settings.detector_pitch.unwrap_or(1.0);
        let slope = aspect * self.tilt.to_radians().tan() * if reader.flip { -1.0 } else { 1.0 };
        let is_kept = |view: &usize| self.skipped_views.binary_search(view).is_err();
        Preprocessing {
            views: (0..reader.axes.frames).filter(is_kept).collect(),
            follows_flux: self.air && !settings.as_first_release,
            remove_stripes: self.rings.then_some(match settings.as_first_release {
                true => stripes::first_release::remove,
                false => stripes::remove,
            }),
            axis: Some(AxisLine {
                center: reader.flipped(self.center),
                slope,
                aspect,
                rows: reader.axes.slices,
            }),
            baseline,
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
        let arc = self.whole_turn.map(|_| 360.0).or(settings.arc);
        let settings =
            Settings { arc, endpoint: settings.endpoint.or(self.whole_turn), ..settings.clone() };
        let mut geometry = settings.geometry(reader.axes.frames, reader.axes.bins)?;
        if self.reversed {
            geometry.angles.iter_mut().for_each(|angle| *angle = 0.0 - *angle);
        }
        Ok(geometry)
    }

    /// Of the slices as prepared, and the image.
    pub(super) fn geometry(&self, settings: &Settings, reader: &Reader) -> Result<Geometry> {
        let as_read = self.geometry_as_read(settings, reader)?;
        ensure!(as_read.angles.iter().all(|angle| angle.is_finite()), "an angle is not a number");
        let reduced =
            self.preprocessing(Baseline::None, settings, reader).reduced_geometry(&as_read);
        ensure!(!reduced.angles.is_empty(), "--skip-views leaves no view; skip fewer");
        let (size, pixel_size) = (
            settings.size.unwrap_or(reduced.size),
            settings.pixel_size.unwrap_or(reduced.pixel_size),
        );
        let geometry = Geometry { size, pixel_size, pad: self.pad, ..reduced };
        geometry.check().map(|()| geometry)
    }
}

impl<'a> Scan<'a> {
    /// The scan again, from the calibration of the same sources and settings. It has no samples, and
    /// does not repeat the warnings.
    pub fn calibrated(
        sources: Sources<'a>,
        settings: &Settings,
        found: &Calibration,
    ) -> Result<Self> {
        let reader = Reader::new(
            sources,
            &Settings { layout: Some(found.steps.layout), ..settings.clone() },
        )?;
        Self::new(reader, settings, found)
    }

    pub(super) fn new(
        reader: Reader<'a>,
        settings: &Settings,
        found: &Calibration,
    ) -> Result<Self> {
        let geometry = Geometry { size: found.size, ..found.steps.geometry(settings, &reader)? };
        Ok(Self {
            samples: Array3::zeros((0, geometry.angles.len(), geometry.bins)),
            slices: reader.axes.slices,
            slice_axis: reader.is_stacked.then(|| reader.axes.slice_axis()),
            warnings: Vec::new(),
            steps: found.steps.clone(),
            preprocessing: found.steps.preprocessing(found.baseline, settings, &reader),
            rows: VecDeque::new(),
            first_row: 0,
            tally: [0; 2],
            geometry,
            reader,
        })
    }

    pub fn calibration(&self) -> Calibration {
        let (size, baseline) = (self.geometry.size, self.preprocessing.baseline);
        Calibration { size, baseline, steps: self.steps.clone() }
    }

    /// The input's rows that are read for these slices.
    pub fn rows_for(&self, slices: Range<usize>) -> Range<usize> {
        self.axis().rows_for(slices, self.reader.axes.bins)
    }

    fn axis(&self) -> AxisLine {
        self.preprocessing.axis.expect("a calibrated scan has an axis")
    }

    /// Line integrals as [slice, view, bin], with NaN for a sample that gets no weight.
    pub fn read(&mut self, range: Range<usize>) -> Result<Array3<f32>> {
        let (Range { start, end }, slices) = (range.clone(), self.slices);
        ensure!(
            start < end && end <= slices,
            "--slices {start}:{end} is empty or out of range; give a part of 0:{slices}"
        );
        let (axis, steps) = (self.axis(), &self.preprocessing);
        let sinograms = stack(if axis.slope == 0.0 {
            self.reader.read(range, |row, sinogram| steps.reduce(steps.clean(row, sinogram)))?
        } else {
            self.hold_rows(self.rows_for(range.clone()))?;
            let Self { preprocessing, rows, first_row, .. } = &*self;
            let upright =
                |slice| preprocessing.reduce(axis.upright(slice, |row| &rows[row - first_row]));
            range.into_par_iter().map(upright).collect()
        });
        self.tally[0] += sinograms.len() - count_finite(sinograms.view());
        self.tally[1] += sinograms.len();
        Ok(sinograms)
    }

    /// As [`Self::read`], for rows that are each the mean of `binned` of the input's. No more than
    /// `at_once` of them are prepared at a time.
    pub fn read_binned(
        &mut self,
        rows: Range<usize>,
        binned: usize,
        at_once: usize,
    ) -> Result<Array3<f32>> {
        let mut all = Array3::zeros((rows.len(), self.geometry.angles.len(), self.geometry.bins));
        for (index, mut part) in all.axis_chunks_iter_mut(Axis(0), at_once).enumerate() {
            let first = rows.start + index * at_once;
            let read = self.read(first * binned..(first + part.len_of(Axis(0))) * binned)?;
            if binned == 1 {
                part.assign(&read);
                continue;
            }
            for (mut row, group) in
                part.outer_iter_mut().zip(read.axis_chunks_iter(Axis(0), binned))
            {
                Zip::from(&mut row).and(group.lanes(Axis(0))).for_each(|out, samples| {
                    *out = mean(samples.iter().copied()).unwrap_or(f32::NAN);
                });
            }
        }
        // The next slab begins further back.
        self.rows.clear();
        Ok(all)
    }

    /// Reads those of the rows that are not held yet, and lets go of earlier ones.
    fn hold_rows(&mut self, wanted: Range<usize>) -> Result<()> {
        let passed = wanted.start.checked_sub(self.first_row).unwrap_or(usize::MAX);
        self.rows.drain(..passed.min(self.rows.len()));
        self.first_row = wanted.start;
        let unread = wanted.start + self.rows.len()..wanted.end;
        if !unread.is_empty() {
            let steps = &self.preprocessing;
            self.rows.extend(self.reader.read(unread, |row, sinogram| steps.clean(row, sinogram))?);
        }
        Ok(())
    }

    /// Tells of the samples that get no weight, among those read since it was last asked.
    pub fn take_missing_warning(&mut self) -> Option<String> {
        let [missing, total] = std::mem::take(&mut self.tally);
        let cause = match (self.steps.raw, self.steps.rings) {
            (true, _) => "NaN, at or below the dark, zingers or from faulty pixels",
            (false, true) => "NaN, infinite or from faulty pixels",
            (false, false) => "NaN or infinite",
        };
        (missing > 0).then(|| format!("{missing} of {total} samples are {cause} and get no weight"))
    }
}

/// Joins one slice or more, freeing each as it goes.
pub(super) fn stack(mut slices: Vec<Array2<f32>>) -> Array3<f32> {
    if slices.len() == 1 && slices[0].is_standard_layout() {
        return slices.swap_remove(0).insert_axis(Axis(0));
    }
    let (views, bins) = slices[0].dim();
    let mut stack = Array3::zeros((slices.len(), views, bins));
    stack.axis_iter_mut(Axis(0)).zip(slices).for_each(|(mut place, slice)| place.assign(&slice));
    stack
}
