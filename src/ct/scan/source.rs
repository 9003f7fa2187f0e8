//! Where the numbers come from, a few slices at a time.

use std::ops::Range;

use ndarray::{ArrayD, Axis, Slice};

use crate::error::Result;

/// An array of two or three axes that need not fit in memory.
pub(crate) trait Source {
    /// In the file's order.
    fn shape(&self) -> &[usize];
    /// The part that lies in `range` along `axis`, with every axis kept.
    fn read(&mut self, axis: usize, range: Range<usize>) -> Result<ArrayD<f32>>;
    /// Whether a thin range along `axis` takes about as long to read as a thick one.
    fn is_costly_to_slice(&self, axis: usize) -> bool;
}

impl Source for ArrayD<f32> {
    fn shape(&self) -> &[usize] {
        ndarray::LayoutRef::shape(self)
    }

    fn read(&mut self, axis: usize, range: Range<usize>) -> Result<ArrayD<f32>> {
        Ok(self.slice_axis(Axis(axis), Slice::from(range)).to_owned())
    }

    fn is_costly_to_slice(&self, _: usize) -> bool {
        false
    }
}

/// The arrays of a scan. Flats and darks are [frame, slice, bin], or one frame [slice, bin], or for
/// a single slice [frame, bin].
pub(crate) struct Sources<'a> {
    pub data: Box<dyn Source + Send + 'a>,
    pub flats: Option<Box<dyn Source + Send + 'a>>,
    pub darks: Option<Box<dyn Source + Send + 'a>>,
}
