//! Finding the part of a picture that tells most about its blur.

use std::array::from_fn;
use std::ops::Range;

use ndarray::{Array2, Axis};

/// The picture is looked at in cells of this side, or larger ones if it has more than `MOST_CELLS`.
const CELL: usize = 8;
const MOST_CELLS: usize = 256;
/// The pixels that are read along each side of a cell.
const SAMPLES: usize = 4;

/// The rows and columns of the window, at most `side` each way, that has the strongest edges in all
/// directions. `light` is NaN where a pixel cannot be trusted.
pub(super) fn window(
    size: [usize; 2],
    side: usize,
    light: impl Fn(usize, usize) -> f32,
) -> [Range<usize>; 2] {
    let wanted = size.map(|len| len.min(side));
    let cell = CELL.max(size[0].max(size[1]).div_ceil(MOST_CELLS));
    let mut best = [0, 1].map(|axis| (size[axis] - wanted[axis]) / 2);
    if wanted != size {
        let (sums, mut most) = (running_tensor(size, cell, light), 0.0);
        let [tall, wide] = wanted.map(|len| len / cell);
        for top in 0..sums.nrows() - tall {
            for left in 0..sums.ncols() - wide {
                let [downs, rights, both] = from_fn(|entry| {
                    let at = |down, right| sums[(top + down, left + right)][entry];
                    at(tall, wide) - at(0, wide) - at(tall, 0) + at(0, 0)
                });
                let determinant = downs * rights - both * both;
                if determinant > most {
                    (most, best) = (determinant, [top * cell, left * cell]);
                }
            }
        }
    }
    from_fn(|axis| {
        let start = best[axis].min(size[axis] - wanted[axis]);
        start..start + wanted[axis]
    })
}

/// The structure tensor, summed over the cells above and to the left of each corner of a cell.
fn running_tensor(
    size: [usize; 2],
    cell: usize,
    light: impl Fn(usize, usize) -> f32,
) -> Array2<[f64; 3]> {
    let [rows, cols] = size.map(|len| len / cell);
    let means = Array2::from_shape_fn((rows, cols), |(row, col)| {
        let place = |index: usize, sample: usize| index * cell + sample * cell / SAMPLES;
        let sample = |n: usize| f64::from(light(place(row, n / SAMPLES), place(col, n % SAMPLES)));
        (0..SAMPLES * SAMPLES).map(sample).sum::<f64>()
    });
    let mut sums = Array2::from_shape_fn((rows + 1, cols + 1), |(i, j)| {
        if !(2..rows).contains(&i) || !(2..cols).contains(&j) {
            return [0.0; 3];
        }
        let down = means[(i, j - 1)] - means[(i - 2, j - 1)];
        let right = means[(i - 1, j)] - means[(i - 1, j - 2)];
        if (down + right).is_nan() { [0.0; 3] } else { [down * down, right * right, down * right] }
    });
    for axis in [0, 1] {
        sums.accumulate_axis_inplace(Axis(axis), |before, sum| {
            *sum = from_fn(|entry| sum[entry] + before[entry]);
        });
    }
    sums
}

#[cfg(test)]
mod tests {
    use super::window;

    #[test]
    fn corners_beat_stripes_and_what_cannot_be_trusted() {
        let light = |row: usize, col: usize| match (row / 100, col / 100) {
            (0, 0) => 9.0 * (col / 24 % 2) as f32,
            (2, 3) => ((row / 24 + col / 24) % 2) as f32 * 9.0,
            (0, 3) if (row + col).is_multiple_of(2) => f32::NAN,
            (0, 3) => ((row / 24 + col / 24) % 2) as f32 * 99.0,
            _ => 4.5,
        };
        let [rows, cols] = window([300, 400], 100, light);
        assert!(rows.start > 180 && cols.start > 280, "{rows:?}, {cols:?}");
        assert_eq!(window([300, 50], 100, |_, _| 1.0), [100..200, 0..50]);
    }
}
