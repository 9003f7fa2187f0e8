//! Telling which axis of an array is which.

use std::iter::zip;
use std::ops::Range;

use ndarray::{Array3, Axis};

use super::{AxisDirection, Layout, Settings};
use crate::error::{Result, ensure, input_error};
use crate::source::Source;

/// About the most values that are read at once to pick a few from.
const GATHER_BLOCK: usize = 1 << 22;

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

    /// These frames of these slices as [slice, frame, bin], whatever their order in memory. They
    /// take the room of `spare`, if that has enough.
    pub fn read(
        self,
        source: &mut dyn Source,
        slices: Range<usize>,
        frames: Range<usize>,
        spare: Vec<f32>,
    ) -> Result<Array3<f32>> {
        self.read_region(source, [slices, frames, 0..self.bins], spare)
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
        // A plane across the first stored axis lies in many pieces, but that is no reason to read all.
        let share = |&axis: &usize| {
            let pieces = if self.order[axis] == 0 { 1 } else { 4 };
            (1000 * pieces * wanted[axis].len() / lengths[axis]).min(1000)
        };
        let is_cheap = |&axis: &usize| {
            source.shape().len() == 3 && !source.is_costly_to_slice(self.order[axis])
        };
        let axis = (0..3).filter(is_cheap).min_by_key(share).unwrap_or(0);
        let mut all = Array3::zeros(wanted.map(<[usize]>::len));
        // Neighbouring planes are read together, so that all the threads decode.
        let most = GATHER_BLOCK.div_ceil(lengths.iter().product::<usize>() / lengths[axis]);
        let runs = wanted[axis].chunk_by(|a, b| a + 1 == *b).flat_map(|run| run.chunks(most));
        let (mut outs, mut spare) = (all.axis_iter_mut(Axis(axis)), Vec::new());
        let (down, across) =
            [(wanted[1], wanted[2]), (wanted[0], wanted[2]), (wanted[0], wanted[1])][axis];
        for run in runs {
            let mut region = lengths.map(|length| 0..length);
            region[axis] = run[0]..run[0] + run.len();
            let planes = self.read_region(source, region, spare)?;
            for (plane, mut out) in zip(planes.axis_iter(Axis(axis)), &mut outs) {
                for (mut out, &line) in zip(out.outer_iter_mut(), down) {
                    match axis {
                        2 => out.assign(&plane.row(line).select(Axis(0), across)),
                        _ => out.assign(&plane.row(line)),
                    }
                }
            }
            spare = planes.into_raw_vec_and_offset().0;
        }
        Ok(all)
    }

    /// Whether one frame can be read without the others.
    pub fn has_cheap_frames(self, source: &dyn Source) -> bool {
        self.frames == 1 || !source.is_costly_to_slice(self.order[1])
    }

    fn read_region(
        self,
        source: &mut dyn Source,
        region: [Range<usize>; 3],
        mut spare: Vec<f32>,
    ) -> Result<Array3<f32>> {
        let mut stored = region.clone();
        zip(self.order, region).for_each(|(axis, range)| stored[axis] = range);
        let (shape, stored) = (stored.each_ref().map(Range::len), &stored[..source.shape().len()]);
        let values = if spare.len() < shape.iter().product() {
            source.read(stored)?.into_raw_vec_and_offset().0
        } else {
            spare.truncate(shape.iter().product());
            source.read_into(stored, &mut spare).map(|()| spare)?
        };
        let values =
            Array3::from_shape_vec(shape, values).map(|values| values.permuted_axes(self.order));
        values.map_err(|_| input_error!("the array changed its shape while it was being read"))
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
