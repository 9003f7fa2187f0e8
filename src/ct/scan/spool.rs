//! A copy of a scan with its rows first, for a file that would be decoded whole for every few rows.

use std::ops::Range;

use ndarray::{Array2, ArrayD, Axis, s};
use rayon::prelude::*;

use crate::backend::HasStopped;
use crate::error::{Error, Result};
use crate::scratch::{Scratch, Stored};
use crate::source::{Region, Source, whole};

/// Stands in for an array of three axes, in some of the planes across the second or the third.
pub(super) struct Spool {
    shape: Vec<usize>,
    axis: usize,
    first: usize,
    planes: Vec<Stored>,
}

impl Spool {
    /// Reads the `planes` across the `axis` in one pass, about `block_len` values at a time.
    pub fn of(
        source: &mut dyn Source,
        (axis, planes): (usize, Range<usize>),
        block_len: usize,
        scratch: &Scratch,
        has_stopped: HasStopped,
    ) -> Result<Self> {
        let shape = source.shape().to_vec();
        let (frames, width, mut region) = (shape[0], shape[3 - axis], whole(&shape));
        let (first, step) = (planes.start, (block_len / (planes.len() * width)).max(1));
        region[axis] = planes.clone();
        let mut planes = Vec::from_iter(planes.map(|_| scratch.reserve(frames * width)));
        for start in (0..frames).step_by(step) {
            if has_stopped() {
                return Err(Error::Interrupted);
            }
            region[0] = start..frames.min(start + step);
            let block = source.read(&region)?;
            planes.par_iter_mut().enumerate().try_for_each(|(index, plane)| {
                let piece = block.index_axis(Axis(axis), index);
                plane.write(
                    start * width,
                    piece.as_standard_layout().as_slice().expect("the layout is standard"),
                )
            })?;
        }
        Ok(Self { shape, axis, first, planes })
    }
}

impl Source for Spool {
    fn shape(&self) -> &[usize] {
        &self.shape
    }

    fn read(&mut self, region: &Region) -> Result<ArrayD<f32>> {
        let (frames, across, width) =
            (&region[0], &region[3 - self.axis], self.shape[3 - self.axis]);
        let mut values = ArrayD::zeros(Vec::from_iter(region.iter().map(Range::len)));
        let outs = Vec::from_iter(values.axis_iter_mut(Axis(self.axis)));
        let planes = &self.planes[region[self.axis].start - self.first..][..outs.len()];
        outs.into_par_iter().zip(planes).try_for_each(|(mut out, plane)| {
            let mut read = Array2::zeros((frames.len(), width));
            plane
                .read(frames.start * width, read.as_slice_mut().expect("the layout is standard"))?;
            out.assign(&read.slice(s![.., across.clone()]));
            Ok::<_, Error>(())
        })?;
        Ok(values)
    }
}
