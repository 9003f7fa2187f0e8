//! The Hann taper, under which a patch's edges do not leak into its spectrum.

use std::f32::consts::PI;

use ndarray::Array2;

/// How the taper shares a frequency's power with the one before it and the one after.
const SHARES: [f64; 3] = [1.0 / 6.0, 4.0 / 6.0, 1.0 / 6.0];

/// Near 1 in the middle, and near 0 at the edges.
pub(super) fn taper(size: [usize; 2]) -> Array2<f32> {
    let [down, along] = size.map(|len| {
        Vec::from_iter((0..len).map(|at| (PI * (at as f32 + 0.5) / len as f32).sin().powi(2)))
    });
    Array2::from_shape_fn(size, |(row, col)| down[row] * along[col])
}

/// What the taper leaves at one frequency of a spectrum of this size and `power`.
pub(super) fn spread(
    (row, col): (usize, usize),
    [rows, cols]: [usize; 2],
    power: impl Fn((usize, usize)) -> f32,
) -> f64 {
    let around = |at: usize, len: usize| {
        [at.checked_sub(1).unwrap_or(len - 1), at, if at + 1 < len { at + 1 } else { 0 }]
    };
    let (rows, cols) = (around(row, rows), around(col, cols));
    let near =
        |(i, j): (usize, usize)| SHARES[i] * SHARES[j] * f64::from(power((rows[i], cols[j])));
    (0..9).map(|index| near((index / 3, index % 3))).sum()
}
