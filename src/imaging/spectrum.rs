//! Functions of frequency on a grid, laid out as [`Symbol`] wants them.

use std::f64::consts::TAU;

use rayon::prelude::*;

use crate::backend::{Backend, Grid, Operator, Symbol, SymbolValues};

/// `combine(along(ω_down), along(ω_right))` at each frequency, with ω in radians a pixel.
pub(crate) fn tabulate(
    grid: Grid,
    along: impl Fn(f64) -> f64,
    combine: impl Fn(f64, f64) -> f64 + Sync,
) -> Vec<f32> {
    let axis = |length: usize, count: usize| -> Vec<f64> {
        let signed = |k: usize| if 2 * k > length { k as f64 - length as f64 } else { k as f64 };
        (0..count).map(|k| along(TAU * signed(k) / length as f64)).collect()
    };
    let (down, right) = (axis(grid.rows, grid.rows), axis(grid.cols, grid.cols / 2 + 1));
    let mut table = vec![0.0; down.len() * right.len()];
    table.par_chunks_mut(right.len()).zip(&down).for_each(|(row, &down)| {
        row.iter_mut().zip(&right).for_each(|(out, &right)| *out = combine(down, right) as f32);
    });
    table
}

/// ∇*∇ for periodic differences, which bounds it for those that stop at an edge.
pub(crate) fn laplacian(grid: Grid) -> Vec<f32> {
    tabulate(grid, |omega| 2.0 - 2.0 * omega.cos(), |down, right| down + right)
}

pub(crate) fn real_filter(
    backend: &dyn Backend,
    grid: Grid,
    values: Vec<f32>,
) -> Box<dyn Operator> {
    backend.filter(&Symbol { rows: grid.rows, cols: grid.cols, values: SymbolValues::Real(values) })
}
