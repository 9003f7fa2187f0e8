//! Functions of frequency on a grid, laid out as [`Symbol`] wants them.

use std::f64::consts::TAU;

use rayon::prelude::*;

use crate::backend::{Backend, Grid, Operator, Symbol, SymbolValues};

/// `combine(along(ω_down), along(ω_right))` at each frequency of a plane, with ω in radians a pixel.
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
    let second_difference = |omega: f64| 2.0 - 2.0 * omega.cos();
    let mut symbol = tabulate(grid, second_difference, |down, right| down + right);
    let along_depth = |index: usize| {
        let deep = match grid.depth {
            1 => 0.0,
            _ if grid.filters_depth => second_difference(TAU * index as f64 / grid.depth as f64),
            // A filter of single planes can only hold the largest value.
            _ => 4.0,
        };
        (grid.depth_scale.powi(2) * deep) as f32
    };
    let plane = symbol.len();
    (1..grid.filtered_depth()).for_each(|_| symbol.extend_from_within(..plane));
    for (index, plane) in symbol.chunks_mut(plane).enumerate() {
        let deep = along_depth(index);
        plane.iter_mut().for_each(|value| *value += deep);
    }
    symbol
}

pub(crate) fn real_filter(
    backend: &dyn Backend,
    grid: Grid,
    values: Vec<f32>,
) -> Box<dyn Operator> {
    backend.filter(&Symbol::on(grid, SymbolValues::Real(values)))
}
