//! A scan whose slices are prepared as they are read.

use std::collections::VecDeque;
use std::ops::Range;

use ndarray::{Array2, Array3, Axis};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::preprocessing::{Baseline, Preprocessing};
use super::reader::Reader;
use super::tilt::AxisLine;
use super::{Settings, Sources, Steps};
use crate::backend::HasStopped;
use crate::ct::Geometry;
use crate::ct::analysis::statistics::mean;
use crate::error::Result;
use crate::scratch::Scratch;

/// [`Scan::calibrate`] makes one.
pub(crate) struct Scan {
    /// Of the slices as prepared: flipped, binned and with views dropped.
    pub geometry: Geometry,
    pub slices: usize,
    /// Where the input keeps its slices, if it has three axes.
    pub slice_axis: Option<usize>,
    pub warnings: Vec<String>,
    /// A few prepared slices as [slice, view, bin], the one that shows the most first.
    pub samples: Array3<f32>,
    pub steps: Steps,
    reader: Reader,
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

impl Scan {
    /// The scan again, from the calibration of the same sources and settings. It has no samples, and
    /// does not repeat the warnings.
    pub fn calibrated(sources: Sources, settings: &Settings, found: &Calibration) -> Result<Self> {
        let reader = Reader::new(sources, &found.steps.resolve(settings))?;
        Self::new(reader, settings, found)
    }

    pub(super) fn new(
        mut reader: Reader,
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

    /// The rows as they are solved. A cone's are binned.
    pub fn rows(&self) -> usize {
        self.slices / self.rows_binned()
    }

    /// How many rows of the input make one of those.
    pub fn rows_binned(&self) -> usize {
        self.steps.trajectory.rows_binned(self.preprocessing.bin)
    }

    fn unbinned(&self, rows: Range<usize>) -> Range<usize> {
        rows.start * self.rows_binned()..rows.end * self.rows_binned()
    }

    /// The input's rows that are read for these.
    pub fn rows_for(&self, rows: Range<usize>) -> Range<usize> {
        self.reader.rows_for(self.axis().rows_for(self.unbinned(rows), self.reader.axes.bins))
    }

    /// How many rows are decoded to give one.
    pub fn row_span(&self) -> usize {
        self.reader.row_span().div_ceil(self.rows_binned())
    }

    /// The values that [`Self::spool`] must read at once, if it can serve.
    pub fn least_spool_block(&self) -> Option<usize> {
        self.reader.least_spool_block()
    }

    /// Copies what these rows are made from in one pass. No other rows can be read afterwards.
    pub fn spool(
        &mut self,
        rows: Range<usize>,
        block_len: usize,
        scratch: &Scratch,
        has_stopped: HasStopped,
    ) -> Result<()> {
        self.reader.spool(self.rows_for(rows), block_len, scratch, has_stopped)
    }

    fn axis(&self) -> AxisLine {
        self.preprocessing.axis.expect("a calibrated scan has an axis")
    }

    /// Each row's line integrals as [view, bin], with NaN for a sample that gets no weight.
    pub fn read(&mut self, rows: Range<usize>) -> Result<Vec<Array2<f32>>> {
        let (range, axis, steps) = (self.unbinned(rows), self.axis(), &self.preprocessing);
        let sinograms = if axis.slope == 0.0 {
            self.reader.read(range, |row, sinogram| steps.reduce(steps.clean(row, sinogram)))?
        } else {
            self.hold_rows(axis.rows_for(range.clone(), self.reader.axes.bins))?;
            let Self { preprocessing, rows, first_row, .. } = &*self;
            let upright =
                |slice| preprocessing.reduce(axis.upright(slice, |row| &rows[row - first_row]));
            range.into_par_iter().map(upright).collect()
        };
        Ok(match self.rows_binned() {
            1 => sinograms,
            binned => sinograms.par_chunks(binned).map(mean_of).collect(),
        })
    }

    /// Frees what it keeps from one read to the next.
    pub(super) fn release(&mut self) {
        self.reader.release();
        self.rows.clear();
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

/// Of the samples that are present.
fn mean_of(sinograms: &[Array2<f32>]) -> Array2<f32> {
    let samples = |at| sinograms.iter().map(move |sinogram| sinogram[at]);
    Array2::from_shape_fn(sinograms[0].dim(), |at| mean(samples(at)).unwrap_or(f32::NAN))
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
