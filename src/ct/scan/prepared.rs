//! A scan whose slices are prepared as they are read.

use std::collections::VecDeque;
use std::ops::Range;

use ndarray::{Array2, Array3, Axis, Zip};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::preprocessing::{Baseline, Preprocessing};
use super::reader::Reader;
use super::tilt::AxisLine;
use super::{Settings, Sources, Steps};
use crate::ct::Geometry;
use crate::ct::analysis::statistics::mean;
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
}

/// What was learnt from the data. With it, [`Scan::calibrated`] need read nothing.
#[derive(Serialize, Deserialize)]
pub(crate) struct Calibration {
    pub(super) size: usize,
    pub(super) baseline: Baseline,
    pub(super) steps: Steps,
}

impl<'a> Scan<'a> {
    /// The scan again, from the calibration of the same sources and settings. It has no samples, and
    /// does not repeat the warnings.
    pub fn calibrated(
        sources: Sources<'a>,
        settings: &Settings,
        found: &Calibration,
    ) -> Result<Self> {
        let reader = Reader::new(sources, &found.steps.resolve(settings))?;
        Self::new(reader, settings, found)
    }

    pub(super) fn new(
        mut reader: Reader<'a>,
        settings: &Settings,
        found: &Calibration,
    ) -> Result<Self> {
        reader.dead_rows.clone_from(&found.steps.dead_rows);
        let geometry = Geometry { size: found.size, ..found.steps.geometry(settings, &reader)? };
        Ok(Self {
            samples: Array3::zeros((0, geometry.angles.len(), geometry.bins)),
            slices: reader.axes.slices,
            slice_axis: reader.is_stacked.then(|| reader.axes.slice_axis()),
            warnings: Vec::new(),
            steps: found.steps.clone(),
            preprocessing: Preprocessing {
                baseline: found.baseline,
                ..found.steps.preprocessing(settings, &reader)
            },
            rows: VecDeque::new(),
            first_row: 0,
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
        self.reader.rows_for(self.axis().rows_for(slices, self.reader.axes.bins))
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
        Ok(stack(if axis.slope == 0.0 {
            self.reader.read(range, |row, sinogram| steps.reduce(steps.clean(row, sinogram)))?
        } else {
            self.hold_rows(axis.rows_for(range.clone(), self.reader.axes.bins))?;
            let Self { preprocessing, rows, first_row, .. } = &*self;
            let upright =
                |slice| preprocessing.reduce(axis.upright(slice, |row| &rows[row - first_row]));
            range.into_par_iter().map(upright).collect()
        }))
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

    /// Tells of the samples that measure nothing, among those read since it was last asked.
    pub fn take_missing_warning(&mut self) -> Option<String> {
        let [missing, total] = std::mem::take(&mut self.reader.tally);
        let cause = if self.steps.raw {
            "NaN, infinite or at or below the dark"
        } else {
            "NaN or infinite"
        };
        // Any real detector has a few dead pixels.
        let tolerated = if self.steps.raw { total / 1000 } else { 0 };
        (missing > tolerated)
            .then(|| format!("{missing} of {total} samples are {cause}, and are left out"))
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
