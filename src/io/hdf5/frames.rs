//! A dataset as a stack.

use std::ops::Range;

use ndarray::ArrayD;

use super::Dataset;
use crate::error::Result;
use crate::io::scan::{CHEAP_CHUNK_SPAN, Stack, check_shape, gather, region};

/// The values that are asked of the library at once: it holds them both as stored and converted.
const SLAB_VALUES: usize = 1 << 20;

/// All of a dataset, or some of its frames, which are its indices along axis 0.
pub(in crate::io) struct Frames {
    dataset: Dataset,
    /// Rising. `None` stands for all.
    chosen: Option<Vec<usize>>,
    shape: Vec<usize>,
}

impl Frames {
    pub fn boxed(dataset: &Dataset, chosen: Option<Vec<usize>>) -> Result<Box<dyn Stack>> {
        dataset.check()?;
        check_shape(&dataset.shape)?;
        let mut shape = dataset.shape.clone();
        shape[0] = chosen.as_ref().map_or(shape[0], Vec::len);
        Ok(Box::new(Self { dataset: dataset.clone(), chosen, shape }))
    }

    /// The stored frames that `frames` stands for, in runs that cross no multiple of `step`.
    fn slabs(&self, frames: Range<usize>, step: usize) -> Vec<Range<usize>> {
        let mut slabs: Vec<Range<usize>> = Vec::new();
        for frame in frames.map(|frame| self.chosen.as_ref().map_or(frame, |all| all[frame])) {
            match slabs.last_mut() {
                Some(slab) if slab.end == frame && !frame.is_multiple_of(step) => slab.end += 1,
                _ => slabs.push(frame..frame + 1),
            }
        }
        slabs
    }
}

impl Stack for Frames {
    fn shape(&self) -> &[usize] {
        &self.shape
    }

    fn read(&mut self, axis: usize, range: Range<usize>) -> Result<ArrayD<f32>> {
        let region = region(&self.shape, axis, range);
        let frame_values: usize = region[1..].iter().map(Range::len).product();
        // Slabs of whole chunks, so that none is decoded twice.
        let step = SLAB_VALUES.div_ceil(frame_values).next_multiple_of(self.dataset.chunk_span(0));
        gather(&region, |values| {
            let slabs = self.slabs(region[0].clone(), step).into_iter();
            slabs
                .map(|slab| [&[slab], &region[1..]].concat())
                .try_for_each(|slab| self.dataset.append(&slab, values))
        })
    }

    fn is_costly_to_slice(&self, axis: usize) -> bool {
        axis + 1 == self.shape.len() || self.dataset.chunk_span(axis) > CHEAP_CHUNK_SPAN
    }

    fn full_scale(&self) -> Option<f32> {
        self.dataset.element()?.full_scale()
    }
}
