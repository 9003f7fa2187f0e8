//! What the formats share as they offer their arrays as a [`Source`].

mod uncompressed;

use std::iter::zip;
use std::ops::Range;
use std::path::{Path, PathBuf};

use ndarray::ArrayD;

pub(super) use self::uncompressed::{Scaled, Uncompressed};
use super::stamp::{Stamp, if_unchanged};
use super::{Array, input, limits};
use crate::error::{Result, ensure};
use crate::source::{Region, Source, whole};

/// A chunk that spans more indices than this is decoded many times over by thin reads.
pub(super) const CHEAP_CHUNK_SPAN: usize = 16;

/// An array in memory.
impl Source for Array {
    fn shape(&self) -> &[usize] {
        self.values.shape()
    }

    fn read(&mut self, region: &Region) -> Result<ArrayD<f32>> {
        self.values.read(region)
    }

    fn full_scale(&self) -> Option<f32> {
        self.full_scale
    }
}

/// A stack whose requests are checked, and whose failures and panics name its file, and whose files
/// must not change.
pub(super) struct Guarded {
    path: PathBuf,
    stamps: Vec<Stamp>,
    stack: Box<dyn Source>,
}

impl Guarded {
    pub fn boxed(path: &Path, stamps: &[Stamp], stack: Box<dyn Source>) -> Box<dyn Source> {
        Box::new(Self { path: path.to_owned(), stamps: stamps.into(), stack })
    }

    fn guarded<T>(
        &mut self,
        region: &Region,
        read: impl FnOnce(&mut dyn Source) -> Result<T>,
    ) -> Result<T> {
        let values = input::guard(&self.path, || {
            check_region(self.stack.shape(), region)?;
            read(self.stack.as_mut())
        });
        if_unchanged(&self.stamps, values)
    }
}

impl Source for Guarded {
    fn shape(&self) -> &[usize] {
        self.stack.shape()
    }

    fn read(&mut self, region: &Region) -> Result<ArrayD<f32>> {
        self.guarded(region, |stack| stack.read(region))
    }

    fn read_into(&mut self, region: &Region, out: &mut [f32]) -> Result<()> {
        self.guarded(region, |stack| stack.read_into(region, out))
    }

    fn is_costly_to_slice(&self, axis: usize) -> bool {
        self.stack.is_costly_to_slice(axis)
    }

    fn chunk_span(&self, axis: usize) -> usize {
        self.stack.chunk_span(axis)
    }

    fn full_scale(&self) -> Option<f32> {
        self.stack.full_scale()
    }
}

/// A stack with its axes in another order.
pub(super) struct Permuted {
    shape: Vec<usize>,
    /// The stored axis that each stands for.
    order: Vec<usize>,
    stored: Box<dyn Source>,
}

impl Permuted {
    pub fn boxed(stored: Box<dyn Source>, order: Vec<usize>) -> Box<dyn Source> {
        let shape = order.iter().map(|&axis| stored.shape()[axis]).collect();
        Box::new(Self { shape, order, stored })
    }

    /// In the opposite order, as Fortran and MATLAB store them.
    pub fn reversed(stored: Box<dyn Source>) -> Box<dyn Source> {
        let order = (0..stored.shape().len()).rev().collect();
        Self::boxed(stored, order)
    }
}

impl Source for Permuted {
    fn shape(&self) -> &[usize] {
        &self.shape
    }

    fn read(&mut self, region: &Region) -> Result<ArrayD<f32>> {
        let mut stored = whole(self.stored.shape());
        zip(&self.order, region).for_each(|(&axis, range)| stored[axis] = range.clone());
        let stored = self.stored.read(&stored)?;
        Ok(stored.permuted_axes(&self.order[..]).as_standard_layout().into_owned())
    }

    fn is_costly_to_slice(&self, axis: usize) -> bool {
        self.stored.is_costly_to_slice(self.order[axis])
    }

    fn chunk_span(&self, axis: usize) -> usize {
        self.stored.chunk_span(self.order[axis])
    }

    fn full_scale(&self) -> Option<f32> {
        self.stored.full_scale()
    }
}

pub(super) fn check_shape(shape: &[usize]) -> Result<()> {
    ensure!(
        matches!(shape.len(), 2 | 3),
        "its shape is {shape:?}; give [view, bin] or [view, slice, bin]"
    );
    limits::count_stack_values(shape).map(drop)
}

pub(super) fn check_region(shape: &[usize], region: &Region) -> Result<()> {
    for (axis, (&length, range)) in zip(shape, region).enumerate() {
        ensure!(
            !range.is_empty() && range.end <= length,
            "its shape is {shape:?}, which has no {range:?} along axis {axis}"
        );
    }
    Ok(())
}

/// The array that covers `region`, from the values that `append` adds in standard layout.
pub(super) fn gather(
    region: &Region,
    append: impl FnOnce(&mut Vec<f32>) -> Result<()>,
) -> Result<ArrayD<f32>> {
    let shape: Vec<_> = region.iter().map(Range::len).collect();
    let mut values = Vec::new();
    limits::reserve(&mut values, limits::count_values(&shape)?)?;
    append(&mut values)?;
    Ok(Array::from_rows(&shape, values, None)?.values)
}

/// [`Source::read`], for a source whose own way is [`Source::read_into`].
pub(super) fn read_anew(source: &mut dyn Source, region: &Region) -> Result<ArrayD<f32>> {
    let shape: Vec<_> = region.iter().map(Range::len).collect();
    let mut values = limits::zeroed(limits::count_values(&shape)?)?;
    source.read_into(region, &mut values)?;
    Ok(Array::from_rows(&shape, values, None)?.values)
}
