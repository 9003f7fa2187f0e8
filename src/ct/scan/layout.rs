//! Telling which axis of an array is which.

use std::iter::zip;
use std::ops::Range;

use ndarray::{Array3, Axis};

use super::{AxisDirection, Layout, Settings, Source};
use crate::error::{Result, ensure, input_error};

/// Where an array keeps its slices, its frames (views, flats or darks) and its bins.
#[derive(Clone, Copy, Debug)]
pub(super) struct Axes {
    /// An array of two axes lacks one of the three, which counts as axis 2, of length 1.
    order: [usize; 3],
    pub slices: usize,
    pub frames: usize,
    pub bins: usize,
    /// Whether the rotation axis lies along the rows of a frame.
    is_horizontal: bool,
}

impl Axes {
    /// The projections' axes, and the name of their order.
    pub fn of_data(shape: &[usize], settings: &Settings) -> Result<(Self, Layout)> {
        let angle_count = settings.angles.as_ref().map(Vec::len);
        let layout = settings.layout.unwrap_or_else(|| find(shape, angle_count));
        let order = match (layout, shape.len()) {
            (Layout::ViewBin, 2) => [2, 0, 1],
            (Layout::BinView, 2) => [2, 1, 0],
            (Layout::ViewBin, 3) => [1, 0, 2],
            (Layout::SliceViewBin, 3) => [0, 1, 2],
            (Layout::SliceBinView, 3) => [0, 2, 1],
            (_, 2 | 3) => {
                let name = layout.name();
                return Err(input_error!("--layout {name} does not fit the shape {shape:?}"));
            }
            _ => {
                return Err(input_error!(
                    "the shape is {shape:?}, where a sinogram is [view, bin] or [view, slice, bin]"
                ));
            }
        };
        ensure!(!shape.contains(&0), "the shape {shape:?} holds no samples; check how it was made");
        let is_horizontal = settings.axis == Some(AxisDirection::Horizontal);
        ensure!(
            !is_horizontal || shape.len() == 3,
            "--axis horizontal is for projections, and this is one sinogram; use --layout"
        );
        let axes = Self::new(shape, order, is_horizontal);
        if let Some(count) = angle_count {
            ensure!(
                count == axes.frames,
                "there are {count} angles but {} views (the shape is {shape:?}); give one angle a \
                 view with --angles, or check --layout",
                axes.frames
            );
        }
        Ok((axes, layout))
    }

    /// The axes of the flats or darks that go with these projections.
    pub fn of_field(self, shape: &[usize], name: &str) -> Result<Self> {
        let Self { slices, bins, is_horizontal, .. } = self;
        let (slices, bins) = if is_horizontal { (bins, slices) } else { (slices, bins) };
        let order = match *shape {
            [(1..), rows, columns] if (rows, columns) == (slices, bins) => [1, 0, 2],
            [(1..), columns] if (1, columns) == (slices, bins) => [2, 0, 1],
            [rows, columns] if (rows, columns) == (slices, bins) => [0, 2, 1],
            _ => {
                return Err(input_error!(
                    "the {name}s have the shape {shape:?}, but a projection is {slices} × {bins} \
                     (slices × bins); give --{name} frames of that size, or check --layout"
                ));
            }
        };
        Ok(Self::new(shape, order, is_horizontal))
    }

    /// The `order` is that for a vertical axis.
    fn new(shape: &[usize], mut order: [usize; 3], is_horizontal: bool) -> Self {
        if is_horizontal {
            order.swap(0, 2);
        }
        let [slices, frames, bins] = order.map(|axis| shape.get(axis).copied().unwrap_or(1));
        Self { order, slices, frames, bins, is_horizontal }
    }

    /// Where the slices lie, if there are three axes.
    pub fn slice_axis(self) -> usize {
        self.order[0]
    }

    /// These slices as [slice, frame, bin], whatever their order in memory.
    pub fn read(self, source: &mut dyn Source, slices: Range<usize>) -> Result<Array3<f32>> {
        self.read_along(0, source, slices)
    }

    /// These frames of these slices, a plane at a time along whichever axis reads least.
    pub fn gather(
        self,
        source: &mut dyn Source,
        slices: &[usize],
        frames: &[usize],
    ) -> Result<Array3<f32>> {
        let (wanted, lengths) = (
            [slices, frames, &Vec::from_iter(0..self.bins)],
            [self.slices, self.frames, self.bins],
        );
        // A plane across the first stored axis lies in many pieces.
        let share = |&axis: &usize| {
            1000 * wanted[axis].len() * if self.order[axis] == 0 { 1 } else { 4 } / lengths[axis]
        };
        let is_cheap = |&axis: &usize| {
            source.shape().len() == 3 && !source.is_costly_to_slice(self.order[axis])
        };
        let axis = (0..3).filter(is_cheap).min_by_key(share).unwrap_or(0);
        let (down, across) =
            [(wanted[1], wanted[2]), (wanted[0], wanted[2]), (wanted[0], wanted[1])][axis];
        let mut all = Array3::zeros(wanted.map(<[usize]>::len));
        for (mut out, &at) in zip(all.axis_iter_mut(Axis(axis)), wanted[axis]) {
            let plane = self.read_along(axis, source, at..at + 1)?.remove_axis(Axis(axis));
            for (mut out, &line) in zip(out.outer_iter_mut(), down) {
                match axis {
                    2 => out.assign(&plane.row(line).select(Axis(0), across)),
                    _ => out.assign(&plane.row(line)),
                }
            }
        }
        Ok(all)
    }

    /// Whether one frame can be read without the others.
    pub fn has_cheap_frames(self, source: &dyn Source) -> bool {
        self.frames == 1 || !source.is_costly_to_slice(self.order[1])
    }

    /// [slice, frame, bin], with only this range along one of those axes.
    pub fn read_along(
        self,
        axis: usize,
        source: &mut dyn Source,
        range: Range<usize>,
    ) -> Result<Array3<f32>> {
        let mut expected = [self.slices, self.frames, self.bins];
        expected[axis] = range.len();
        let shape = source.shape();
        let (axis, range) = match self.order[axis] {
            axis if axis < shape.len() => (axis, range),
            _ => (0, 0..shape[0]),
        };
        let values = source.read(axis, range)?;
        let values = if values.ndim() == 2 { values.insert_axis(Axis(2)) } else { values };
        let values: Option<Array3<f32>> = values.into_dimensionality().ok();
        values
            .map(|values| values.permuted_axes(self.order))
            .filter(|values| values.shape() == expected)
            .ok_or_else(|| input_error!("the array changed its shape while it was being read"))
    }
}

fn find(shape: &[usize], angle_count: Option<usize>) -> Layout {
    let views = match (shape, angle_count) {
        (_, Some(count)) => shape.iter().position(|&length| length == count),
        // One slice of many views is far likelier than one view of many slices.
        ([1, second, _], None) => Some(usize::from(*second > 1)),
        _ => None,
    };
    match (views, shape.len()) {
        (Some(1), 2) => Layout::BinView,
        (Some(1), _) => Layout::SliceViewBin,
        (Some(2), _) => Layout::SliceBinView,
        _ => Layout::ViewBin,
    }
}
