//! `--crop`.

use std::ops::Range;
use std::str::FromStr;

use ndarray::{Array, Array4, ArrayRef, Dimension, Slice, s};

use crate::error::{Result, ensure};

/// A rectangle of pixels.
#[derive(Clone, Debug, PartialEq)]
pub struct Crop {
    /// Rows and columns.
    ranges: [Range<usize>; 2],
}

impl FromStr for Crop {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let numbers: Option<Vec<usize>> = text.split(',').map(|n| n.trim().parse().ok()).collect();
        match numbers.as_deref() {
            Some(&[x, y, width, height]) if width > 0 && height > 0 => {
                Ok(Self { ranges: [y..y.saturating_add(height), x..x.saturating_add(width)] })
            }
            _ => Err("give the left edge, the top edge, the width and the height, in pixels"),
        }
    }
}

impl Crop {
    pub(super) fn size(&self) -> [usize; 2] {
        self.ranges.each_ref().map(Range::len)
    }

    /// The first row and column.
    pub(super) fn corner(&self) -> [usize; 2] {
        self.ranges.each_ref().map(|range| range.start)
    }

    pub(super) fn lies_within(&self, [rows, columns]: [usize; 2]) -> bool {
        self.ranges[0].end <= rows && self.ranges[1].end <= columns
    }

    /// With a margin, as far as a picture of this size has one; and where the crop lies in that.
    pub(super) fn widened(&self, margins: [usize; 2], size: [usize; 2]) -> Result<(Self, Self)> {
        ensure!(
            self.lies_within(size),
            "--crop reaches past the picture, which is {} wide and {} high; move it or shrink it",
            size[1],
            size[0]
        );
        let outer = [0, 1].map(|axis| {
            let Range { start, end } = self.ranges[axis];
            start.saturating_sub(margins[axis])..size[axis].min(end + margins[axis])
        });
        let inner = [0, 1].map(|axis| {
            let Range { start, end } = self.ranges[axis];
            start - outer[axis].start..end - outer[axis].start
        });
        Ok((Self { ranges: outer }, Self { ranges: inner }))
    }

    /// This part of [z, row, column, channel].
    pub(super) fn of_samples(&self, samples: &Array4<f32>) -> Array4<f32> {
        samples.slice(s![.., self.ranges[0].clone(), self.ranges[1].clone(), ..]).to_owned()
    }

    /// This part of an array whose first axes are the rows and the columns.
    pub(super) fn of<D: Dimension>(&self, array: &ArrayRef<f32, D>) -> Array<f32, D> {
        let range =
            |axis: usize| self.ranges.get(axis).cloned().map_or(Slice::from(..), Slice::from);
        array.slice_each_axis(|axis| range(axis.axis.index())).to_owned()
    }
}
