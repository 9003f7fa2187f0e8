//! Arrays that lie in a file uncompressed and in one piece.

use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};
use std::iter::zip;
use std::ops::Range;

use ndarray::{ArrayD, Dimension};

use super::gather;
use crate::error::Result;
use crate::io::element::{ByteOrder, Element, Real};
use crate::io::input::{cut_short, io_failure};
use crate::io::limits;
use crate::source::{Region, Source};

pub(in crate::io) struct Uncompressed {
    pub file: BufReader<File>,
    /// The offset of the first value.
    pub start: u64,
    /// The last axis runs fastest.
    pub shape: Vec<usize>,
    pub element: Element,
    pub order: ByteOrder,
}

impl Uncompressed {
    /// The array that begins at the file's position, which must hold all of it.
    pub fn here(
        mut file: BufReader<File>,
        shape: Vec<usize>,
        element: Element,
        order: ByteOrder,
    ) -> Result<Self> {
        limits::count_stack_values(&shape)?;
        let start = file.stream_position().map_err(io_failure)?;
        let length = file.get_ref().metadata().map_err(io_failure)?.len();
        let array = Self { file, start, shape, element, order };
        if start + array.bytes() > length { Err(cut_short()) } else { Ok(array) }
    }

    pub fn bytes(&self) -> u64 {
        self.shape.iter().product::<usize>() as u64 * self.element.size() as u64
    }

    /// The values in a region, a block at a time.
    fn visit(&mut self, region: &Region, mut take: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        const BLOCK_BYTES: usize = 1 << 16;
        let Self { file, start, shape, element, .. } = self;
        // The values lie in runs that take in this axis and the later ones.
        let axis = zip(region, &*shape).rposition(|(range, &all)| range.len() < all).unwrap_or(0);
        let stride = shape[axis + 1..].iter().product::<usize>() * element.size();
        let run = region[axis].len() * stride;
        // A whole number of values, whatever their size.
        let mut block = vec![0; run.min(BLOCK_BYTES / element.size() * element.size())];
        file.seek(SeekFrom::Start(*start)).map_err(io_failure)?;
        let mut position = 0;
        for steps in ndarray::indices(Vec::from_iter(region[..axis].iter().map(Range::len))) {
            let indices = zip(region, steps.slice().iter().chain([&0]))
                .map(|(range, step)| range.start + step);
            let offset =
                zip(indices, &*shape).fold(0, |sum, (index, all)| sum * all + index) * stride;
            file.seek_relative((offset - position) as i64).map_err(io_failure)?;
            for done in (0..run).step_by(block.len()) {
                let length = block.len().min(run - done);
                file.read_exact(&mut block[..length]).map_err(io_failure)?;
                take(&block[..length])?;
            }
            position = offset + run;
        }
        Ok(())
    }
}

/// Values that stand for zero + scale·value. One that equals `blank` is missing.
pub(in crate::io) struct Scaled {
    pub stored: Uncompressed,
    pub scale: f64,
    pub zero: f64,
    pub blank: Option<f64>,
}

impl Source for Scaled {
    fn shape(&self) -> &[usize] {
        &self.stored.shape
    }

    fn read(&mut self, region: &Region) -> Result<ArrayD<f32>> {
        let Self { scale, zero, blank, stored: Uncompressed { element, order, .. } } = *self;
        let mut wide: Vec<f64> = Vec::new();
        gather(region, |values| {
            self.stored.visit(region, |block| {
                element.append(block, order, &mut wide)?;
                for value in wide.drain(..) {
                    values.push(if Some(value) == blank {
                        f32::NAN
                    } else {
                        f32::narrow(zero + scale * value)?
                    });
                }
                Ok(())
            })
        })
    }

    fn is_costly_to_slice(&self, axis: usize) -> bool {
        self.stored.is_costly_to_slice(axis)
    }

    fn full_scale(&self) -> Option<f32> {
        Some((self.zero + self.scale * f64::from(self.stored.full_scale()?)) as f32)
            .filter(|&top| top > 0.0)
    }
}

impl Source for Uncompressed {
    fn shape(&self) -> &[usize] {
        &self.shape
    }

    fn read(&mut self, region: &Region) -> Result<ArrayD<f32>> {
        let Self { element, order, .. } = *self;
        gather(region, |values| self.visit(region, |block| element.append(block, order, values)))
    }

    fn is_costly_to_slice(&self, axis: usize) -> bool {
        axis + 1 == self.shape.len()
    }

    fn full_scale(&self) -> Option<f32> {
        self.element.full_scale()
    }
}
