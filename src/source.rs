//! Arrays that need not fit in memory, and are read a region at a time.

use std::ops::Range;

use ndarray::ArrayD;

use crate::error::{Result, ensure};

/// A range along each axis.
pub(crate) type Region = [Range<usize>];

/// A file, a folder of files, or an array of the caller's.
pub(crate) trait Source: Send {
    /// Two or three axes, in the stored order.
    fn shape(&self) -> &[usize];

    /// In standard layout, with integers unscaled.
    fn read(&mut self, region: &Region) -> Result<ArrayD<f32>>;

    /// The same into memory that the caller uses again, which spares the system's clearing it.
    fn read_into(&mut self, region: &Region, out: &mut [f32]) -> Result<()> {
        let values = self.read(region)?;
        ensure!(values.len() == out.len(), "the array changed its shape while it was being read");
        out.copy_from_slice(values.as_slice().expect("the layout is standard"));
        Ok(())
    }

    /// Whether a thin range along `axis` takes about as long to read as a thick one.
    fn is_costly_to_slice(&self, _axis: usize) -> bool {
        false
    }

    /// How many indices along `axis` are decoded to give one.
    fn chunk_span(&self, axis: usize) -> usize {
        if self.is_costly_to_slice(axis) { self.shape()[axis] } else { 1 }
    }

    /// The largest value of the stored type, if that is one of integers.
    fn full_scale(&self) -> Option<f32> {
        None
    }

    /// The whole array, but only `range` along `axis`.
    fn read_along(&mut self, axis: usize, range: Range<usize>) -> Result<ArrayD<f32>> {
        let mut region = whole(self.shape());
        region[axis] = range;
        self.read(&region)
    }

    fn read_all(&mut self) -> Result<ArrayD<f32>> {
        self.read(&whole(self.shape()))
    }
}

pub(crate) fn whole(shape: &[usize]) -> Vec<Range<usize>> {
    shape.iter().map(|&length| 0..length).collect()
}

impl Source for ArrayD<f32> {
    fn shape(&self) -> &[usize] {
        ndarray::LayoutRef::shape(self)
    }

    fn read(&mut self, region: &Region) -> Result<ArrayD<f32>> {
        let part = self.slice_each_axis(|axis| region[axis.axis.index()].clone().into());
        Ok(part.as_standard_layout().into_owned())
    }
}
