//! Telling which axis of an array is which.

use ndarray::{Array2, ArrayD, Axis};

use super::Layout;
use crate::error::{Result, ensure, input_error};

/// Puts one slice in [view, bin] order, and tells the order that it came in.
pub(super) fn arrange(
    values: ArrayD<f32>,
    given: Option<Layout>,
    angle_count: Option<usize>,
) -> Result<(Array2<f32>, Layout)> {
    let shape = values.shape().to_vec();
    let layout = given.unwrap_or_else(|| find(&shape, angle_count));
    let slice = match (layout, shape.len()) {
        (Layout::ViewBin, 2) => values,
        (Layout::BinView, 2) => values.reversed_axes(),
        (Layout::ViewBin, 3) => only_slice(values, Axis(1))?,
        (Layout::SliceViewBin, 3) => only_slice(values, Axis(0))?,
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
    let slice: Array2<f32> = slice.into_dimensionality().expect("two axes are left");
    if let Some(count) = angle_count {
        ensure!(
            count == slice.nrows(),
            "there are {count} angles but {} views (the shape is {shape:?}); give one angle a \
             view with --angles, or check --layout",
            slice.nrows()
        );
    }
    let slice =
        if slice.is_standard_layout() { slice } else { slice.as_standard_layout().into_owned() };
    Ok((slice, layout))
}

fn find(shape: &[usize], angle_count: Option<usize>) -> Layout {
    let views_come_second = match (shape, angle_count) {
        ([first, second, ..], Some(count)) => *first != count && *second == count,
        // One slice of many views is far likelier than one view of many slices.
        ([1, second, _], None) => *second > 1,
        _ => false,
    };
    match (views_come_second, shape.len()) {
        (true, 2) => Layout::BinView,
        (true, _) => Layout::SliceViewBin,
        (false, _) => Layout::ViewBin,
    }
}

fn only_slice(values: ArrayD<f32>, axis: Axis) -> Result<ArrayD<f32>> {
    let slices = values.len_of(axis);
    ensure!(
        slices == 1,
        "the shape {:?} holds {slices} slices, and only one can be reconstructed at a time; save \
         each as a 2-D array",
        values.shape()
    );
    Ok(values.remove_axis(axis))
}
