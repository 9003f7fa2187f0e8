//! Small operations on planes, on the host.

use std::iter::zip;

use ndarray::{Array2, ArrayView2, s};

use crate::deblur::fourier::transposed;

/// Interpolates linearly, or averages under a tent as wide as two new pixels. The middle stays put.
pub(super) fn resampled(plane: ArrayView2<f32>, scale: f32, size: [usize; 2]) -> Array2<f32> {
    let along = |plane: ArrayView2<f32>, len: usize| {
        let (old, reach) = (plane.nrows() as f32, scale.recip().max(1.0));
        mixed(plane, len, |index| {
            let place = (index as f32 - (len as f32 - 1.0) / 2.0) / scale + (old - 1.0) / 2.0;
            let near = (place - reach).ceil() as usize..(place + reach).ceil().min(old) as usize;
            let weight = |row: usize| 1.0 - (row as f32 - place).abs() / reach;
            let total = near.clone().map(weight).sum::<f32>().max(f32::MIN_POSITIVE);
            near.map(|row| (row, weight(row) / total)).collect()
        })
    };
    along(along(plane, size[0]).view(), size[1])
}

/// Correlates down the columns, then along the rows, with centred taps. The edges repeat.
pub(super) fn filtered(plane: ArrayView2<f32>, [down, right]: [&[f32]; 2]) -> Array2<f32> {
    let along = |plane: ArrayView2<f32>, taps: &[f32]| {
        let inside = |row: usize| row.saturating_sub(taps.len() / 2).min(plane.nrows() - 1);
        mixed(plane, plane.nrows(), |row| zip((row..).map(inside), taps.to_vec()).collect())
    };
    along(along(plane, down).view(), right)
}

/// Each column of the result is a weighted sum of rows.
fn mixed(
    plane: ArrayView2<f32>,
    len: usize,
    terms: impl Fn(usize) -> Vec<(usize, f32)>,
) -> Array2<f32> {
    let mut sums = Array2::zeros((len, plane.ncols()));
    for (index, mut sum) in sums.rows_mut().into_iter().enumerate() {
        terms(index).into_iter().for_each(|(row, weight)| sum.scaled_add(weight, &plane.row(row)));
    }
    transposed(&sums)
}

/// The slopes down and right, between pixels that are `step` apart. The last rows and columns have none.
pub(super) fn differences(plane: ArrayView2<f32>, step: usize) -> [Array2<f32>; 2] {
    let (rows, cols) = (plane.nrows() - step, plane.ncols() - step);
    let from = |top: usize, left: usize| plane.slice(s![top..top + rows, left..left + cols]);
    [(step, 0), (0, step)].map(|(top, left)| (&from(top, left) - &from(0, 0)) / step as f32)
}

/// The length of each pair of those.
pub(super) fn steepness(plane: ArrayView2<f32>, step: usize) -> Array2<f32> {
    let [mut down, right] = differences(plane, step);
    down.zip_mut_with(&right, |down, right| *down = (*down * *down + right * right).sqrt());
    down
}

pub(super) fn mean(plane: &Array2<f32>) -> f32 {
    (plane.iter().map(|&value| f64::from(value)).sum::<f64>() / plane.len() as f64) as f32
}
