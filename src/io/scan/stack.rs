//! Arrays that are read a part at a time.

use std::ops::Range;
use std::path::{Path, PathBuf};

use ndarray::{ArrayD, Axis};

use crate::error::{Result, ensure};
use crate::io::stamp::{Stamp, if_unchanged};
use crate::io::{Array, input, limits};

/// A chunk that spans more indices than this is decoded many times over by thin reads.
pub(in crate::io) const CHEAP_CHUNK_SPAN: usize = 16;

pub(crate) trait Stack: Send {
    /// Two or three axes, in the file's order.
    fn shape(&self) -> &[usize];

    /// The whole array, but only `range` along `axis`. In standard layout, with integers unscaled.
    fn read(&mut self, axis: usize, range: Range<usize>) -> Result<ArrayD<f32>>;

    /// Whether a thin range along `axis` takes about as long to read as a thick one.
    fn is_costly_to_slice(&self, axis: usize) -> bool;

    /// The largest value of the stored type, if that is one of integers.
    fn full_scale(&self) -> Option<f32> {
        None
    }
}

/// An array in memory.
impl Stack for Array {
    fn shape(&self) -> &[usize] {
        self.values.shape()
    }

    fn read(&mut self, axis: usize, range: Range<usize>) -> Result<ArrayD<f32>> {
        Ok(self.values.slice_axis(Axis(axis), range.into()).as_standard_layout().into_owned())
    }

    fn is_costly_to_slice(&self, _: usize) -> bool {
        false
    }

    fn full_scale(&self) -> Option<f32> {
        self.full_scale
    }
}

/// A stack whose requests are checked, and whose failures and panics name its file, and whose files
/// must not change.
pub(in crate::io) struct Guarded {
    path: PathBuf,
    stamps: Vec<Stamp>,
    stack: Box<dyn Stack>,
}

impl Guarded {
    pub fn boxed(path: &Path, stamps: &[Stamp], stack: Box<dyn Stack>) -> Box<dyn Stack> {
        Box::new(Self { path: path.to_owned(), stamps: stamps.into(), stack })
    }
}

impl Stack for Guarded {
    fn shape(&self) -> &[usize] {
        self.stack.shape()
    }

    fn read(&mut self, axis: usize, range: Range<usize>) -> Result<ArrayD<f32>> {
        let values = input::guard(&self.path, || {
            check_range(self.stack.shape(), axis, &range)?;
            self.stack.read(axis, range)
        });
        if_unchanged(&self.stamps, values)
    }

    fn is_costly_to_slice(&self, axis: usize) -> bool {
        self.stack.is_costly_to_slice(axis)
    }

    fn full_scale(&self) -> Option<f32> {
        self.stack.full_scale()
    }
}

/// A stack with its axes in another order.
pub(in crate::io) struct Permuted {
    shape: Vec<usize>,
    /// The stored axis that each stands for.
    order: Vec<usize>,
    stored: Box<dyn Stack>,
}

impl Permuted {
    pub fn boxed(stored: Box<dyn Stack>, order: Vec<usize>) -> Box<dyn Stack> {
        let shape = order.iter().map(|&axis| stored.shape()[axis]).collect();
        Box::new(Self { shape, order, stored })
    }

    /// In the opposite order, as Fortran and MATLAB store them.
    pub fn reversed(stored: Box<dyn Stack>) -> Box<dyn Stack> {
        let order = (0..stored.shape().len()).rev().collect();
        Self::boxed(stored, order)
    }
}

impl Stack for Permuted {
    fn shape(&self) -> &[usize] {
        &self.shape
    }

    fn read(&mut self, axis: usize, range: Range<usize>) -> Result<ArrayD<f32>> {
        let stored = self.stored.read(self.order[axis], range)?;
        Ok(stored.permuted_axes(&self.order[..]).as_standard_layout().into_owned())
    }

    fn is_costly_to_slice(&self, axis: usize) -> bool {
        self.stored.is_costly_to_slice(self.order[axis])
    }

    fn full_scale(&self) -> Option<f32> {
        self.stored.full_scale()
    }
}

pub(in crate::io) fn check_shape(shape: &[usize]) -> Result<()> {
    ensure!(
        matches!(shape.len(), 2 | 3),
        "its shape is {shape:?}; give [view, bin] or [view, slice, bin]"
    );
    limits::count_stack_values(shape).map(drop)
}

pub(super) fn check_range(shape: &[usize], axis: usize, range: &Range<usize>) -> Result<()> {
    ensure!(
        !range.is_empty() && shape.get(axis).is_some_and(|&length| range.end <= length),
        "its shape is {shape:?}, which has no {range:?} along axis {axis}"
    );
    Ok(())
}

/// What [`Stack::read`] covers along each axis.
pub(in crate::io) fn region(
    shape: &[usize],
    axis: usize,
    range: Range<usize>,
) -> Vec<Range<usize>> {
    let mut region: Vec<_> = shape.iter().map(|&length| 0..length).collect();
    region[axis] = range;
    region
}

/// The array that covers `region`, from the values that `append` adds in standard layout.
pub(in crate::io) fn gather(
    region: &[Range<usize>],
    append: impl FnOnce(&mut Vec<f32>) -> Result<()>,
) -> Result<ArrayD<f32>> {
    let shape: Vec<_> = region.iter().map(Range::len).collect();
    let mut values = Vec::new();
    limits::reserve(&mut values, limits::count_values(&shape)?)?;
    append(&mut values)?;
    Ok(Array::from_rows(&shape, values, None)?.values)
}
