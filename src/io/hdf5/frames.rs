//! A dataset as a stack.

use std::ops::Range;

use ndarray::ArrayD;
use rayon::prelude::*;

use super::Dataset;
use crate::error::Result;
use crate::io::input::catch_panic;
use crate::io::stack::{CHEAP_CHUNK_SPAN, check_shape, read_anew};
use crate::source::{Region, Source};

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
    pub fn boxed(dataset: &Dataset, chosen: Option<Vec<usize>>) -> Result<Box<dyn Source>> {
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

impl Source for Frames {
    fn shape(&self) -> &[usize] {
        &self.shape
    }

    fn read(&mut self, region: &Region) -> Result<ArrayD<f32>> {
        read_anew(self, region)
    }

    fn read_into(&mut self, region: &Region, mut rest: &mut [f32]) -> Result<()> {
        let frame_values: usize = region[1..].iter().map(Range::len).product();
        // Slabs of whole chunks, so that none is decoded twice, and enough of them for the threads.
        let shared_out = region[0].len().div_ceil(2 * rayon::current_num_threads());
        let step = SLAB_VALUES.div_ceil(frame_values).min(shared_out);
        let step = step.next_multiple_of(self.dataset.chunk_span(0));
        let with_place =
            |slab: Range<usize>| (rest.split_off_mut(..slab.len() * frame_values), slab);
        let parts = Vec::from_iter(self.slabs(region[0].clone(), step).into_iter().map(with_place));
        let outcomes = parts.into_par_iter().map(|(place, slab)| {
            let mut read = Vec::new();
            catch_panic(|| self.dataset.append(&[&[slab], &region[1..]].concat(), &mut read))?;
            place.expect("the slabs make up the region").copy_from_slice(&read);
            Ok(())
        });
        outcomes.find_first(Result::is_err).unwrap_or(Ok(()))
    }

    fn is_costly_to_slice(&self, axis: usize) -> bool {
        axis + 1 == self.shape.len() || self.dataset.chunk_span(axis) > CHEAP_CHUNK_SPAN
    }

    fn chunk_span(&self, axis: usize) -> usize {
        match self.dataset.chunk_span(axis) {
            1 if axis + 1 == self.shape.len() => self.shape[axis],
            span => span,
        }
    }

    fn full_scale(&self) -> Option<f32> {
        self.dataset.element()?.full_scale()
    }
}
