//! Prepared rows of the detector, which wait in memory or on disk for the parts that need them.

use std::collections::BTreeMap;
use std::iter::zip;
use std::ops::Range;
use std::sync::Arc;

use ndarray::{Array1, Array2, Array3, ArrayView3, Axis};
use rayon::prelude::*;

use super::weights::peak;
use crate::error::Result;
use crate::scratch::{Scratch, Stored};

/// One row's line integrals, as [view, bin].
struct Row {
    values: Stored,
    peak: f32,
    /// The views that have no sample, in rising order.
    blank: Vec<usize>,
}

/// Some rows, by their numbers in the scan. Clones share them.
#[derive(Clone)]
pub(crate) struct Rows {
    held: BTreeMap<usize, Arc<Row>>,
    views: usize,
    bins: usize,
}

impl Rows {
    pub(super) fn none(views: usize, bins: usize) -> Self {
        Self { held: BTreeMap::new(), views, bins }
    }

    /// From [row, view, bin], with the number of the first.
    pub fn of(scan: ArrayView3<f32>, first: usize) -> Self {
        let (mut rows, sinograms) = (Self::none(scan.dim().1, scan.dim().2), scan.outer_iter());
        let sinograms = sinograms.map(|sinogram| sinogram.as_standard_layout().into_owned());
        rows.insert(first, sinograms.collect(), &Scratch::default()).expect("memory does not fail");
        rows
    }

    pub(super) fn insert(
        &mut self,
        first: usize,
        sinograms: Vec<Array2<f32>>,
        scratch: &Scratch,
    ) -> Result<()> {
        let store = |(index, sinogram): (usize, Array2<f32>)| {
            assert!(sinogram.is_standard_layout());
            let peak = peak(sinogram.view());
            let is_blank =
                |&view: &usize| !sinogram.row(view).iter().any(|sample| sample.is_finite());
            let blank = (0..sinogram.nrows()).filter(is_blank).collect();
            let values = scratch.store(sinogram.into_raw_vec_and_offset().0)?;
            Ok((first + index, Arc::new(Row { values, peak, blank })))
        };
        self.held
            .extend(sinograms.into_par_iter().enumerate().map(store).collect::<Result<Vec<_>>>()?);
        Ok(())
    }

    pub(super) fn drop_before(&mut self, first: usize) {
        self.held = self.held.split_off(&first);
    }

    /// The first run of rows that is missing, if it begins among these. It may go on for ever.
    pub(super) fn first_gap(&self, mut rows: Range<usize>) -> Option<Range<usize>> {
        let first = rows.find(|row| !self.held.contains_key(row))?;
        Some(first..self.held.range(first..).next().map_or(usize::MAX, |(&next, _)| next))
    }

    /// The views and the bins of each.
    pub(super) fn dim(&self) -> (usize, usize) {
        (self.views, self.bins)
    }

    /// These alone, so that the rest can be freed.
    pub fn only(&self, rows: Range<usize>) -> Self {
        Self { held: rows.map(|row| (row, self.held[&row].clone())).collect(), ..*self }
    }

    /// With the numbers that they have in a scan that begins at row `first`.
    pub(super) fn counted_from(&self, first: usize) -> Self {
        let held = self.held.range(first..).map(|(row, values)| (row - first, values.clone()));
        Self { held: held.collect(), ..*self }
    }

    /// Some of one row's samples, from this view on.
    pub(super) fn read(&self, row: usize, view: usize, samples: &mut [f32]) -> Result<()> {
        self.held[&row].values.read(view * self.bins, samples)
    }

    /// The largest magnitude among their samples.
    pub fn peak(&self, rows: Range<usize>) -> f32 {
        rows.map(|row| self.held[&row].peak).fold(0.0, f32::max)
    }

    /// Fills a block [row, view, bin] in standard layout, from this row and this view on. A sample that
    /// gets no weight is NaN.
    pub fn copy_to(&self, block: &mut Array3<f32>, [row, view]: [usize; 2]) -> Result<()> {
        let len = block.dim().1 * self.bins;
        let outs = block.as_slice_mut().expect("the layout is standard").par_chunks_mut(len);
        outs.enumerate().try_for_each(|(index, out)| self.read(row + index, view, out))
    }

    /// Fills the views of such a block that have no sample, from the nearest that have. Those may lie
    /// outside the block.
    pub fn bridge_blank_views(
        &self,
        block: &mut Array3<f32>,
        [row, first]: [usize; 2],
    ) -> Result<()> {
        for (index, mut lines) in block.outer_iter_mut().enumerate() {
            let Row { values, blank, .. } = &*self.held[&(row + index)];
            for run in blank.chunk_by(|a, b| a + 1 == *b).filter(|run| run.len() < self.views) {
                let (start, end) = (run[0], run[0] + run.len());
                let before = start.checked_sub(1).unwrap_or(end);
                for view in start.max(first)..end.min(first + lines.nrows()) {
                    let mut sides = [0, 1].map(|_| Array1::zeros(self.bins));
                    for (side, at) in
                        zip(&mut sides, [before, if end < self.views { end } else { before }])
                    {
                        values.read(
                            at * self.bins,
                            side.as_slice_mut().expect("the layout is standard"),
                        )?;
                    }
                    let share = (view + 1 - start) as f32 / (run.len() + 1) as f32;
                    lines
                        .row_mut(view - first)
                        .assign(&((&sides[1] - &sides[0]) * share + &sides[0]));
                }
            }
        }
        Ok(())
    }

    pub fn sinograms(&self, rows: Range<usize>) -> Result<Array3<f32>> {
        let mut all = Array3::zeros((rows.len(), self.views, self.bins));
        self.copy_to(&mut all, [rows.start, 0]).map(|()| all)
    }

    pub fn sinogram(&self, row: usize) -> Result<Array2<f32>> {
        Ok(self.sinograms(row..row + 1)?.remove_axis(Axis(0)))
    }
}
