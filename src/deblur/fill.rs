//! Plausible values where a picture has none, for a solver to start from or a filter to pass over.

use std::f32::consts::PI;

use ndarray::{Array2, ArrayView2, ArrayViewMut2, Zip, s};

/// Replaces each NaN by the mean of the nearest block, of a side 2ᵏ, that holds any number.
pub(super) fn fill_holes(mut plane: ArrayViewMut2<f32>) {
    if !plane.fold(false, |any, value| any | value.is_nan()) {
        return;
    }
    if plane.len() == 1 {
        return plane.fill(0.0);
    }
    let mut coarse = Array2::from_shape_fn(
        [plane.nrows(), plane.ncols()].map(|len| len.div_ceil(2)),
        |(row, col)| {
            let block = [(0, 0), (0, 1), (1, 0), (1, 1)]
                .map(|(i, j)| plane.get((2 * row + i, 2 * col + j)));
            let known = block.into_iter().flatten().filter(|value| !value.is_nan());
            known.clone().sum::<f32>() / known.count() as f32
        },
    );
    fill_holes(coarse.view_mut());
    Zip::indexed(plane).for_each(|(row, col), value| {
        if value.is_nan() {
            *value = coarse[(row / 2, col / 2)];
        }
    });
}

/// Fills the grid around the picture with a smooth bridge from each edge to the opposite one.
pub(super) fn extend(mut plane: ArrayViewMut2<f32>, origin: [usize; 2], size: [usize; 2]) {
    bridge(plane.view_mut().reversed_axes(), origin[1], size[1]);
    bridge(plane, origin[0], size[0]);
}

/// The plane in the first corner of a larger one, with such a bridge in the rest.
pub(super) fn extended(plane: ArrayView2<f32>, size: [usize; 2]) -> Array2<f32> {
    let mut larger = Array2::zeros(size);
    larger.slice_mut(s![..plane.nrows(), ..plane.ncols()]).assign(&plane);
    extend(larger.view_mut(), [0, 0], plane.dim().into());
    larger
}

/// Joins the first and the last of the rows that are known, the long way round.
pub(super) fn bridge(mut plane: ArrayViewMut2<f32>, start: usize, len: usize) {
    let [first, last] = [start, start + len - 1].map(|row| plane.row(row).to_owned());
    let gap = plane.nrows() - len;
    for step in 0..gap {
        let share = 0.5 - 0.5 * (PI * (step + 1) as f32 / (gap + 1) as f32).cos();
        let row = Zip::from(plane.row_mut((start + len + step) % (len + gap)));
        row.and(&first)
            .and(&last)
            .for_each(|value, first, last| *value = last + share * (first - last));
    }
}

/// The place `index − origin` on an axis of this length that mirrors itself past its ends.
pub(super) fn mirrored(index: usize, origin: usize, len: usize) -> usize {
    let folded = (index as isize - origin as isize).rem_euclid(2 * len as isize) as usize;
    folded.min(2 * len - 1 - folded)
}
