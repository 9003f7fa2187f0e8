//! Forward differences and their negative transpose.

use std::iter::zip;

use super::Real;
use super::workspace::{Workspace, values};
use crate::backend::{Buffer, Grid, Shape};

pub(super) fn gradient<T: Real>(
    workspace: &Workspace<T>,
    x: &Buffer,
    grid: Grid,
    scale: &[f64],
    onto: Option<&Buffer>,
) -> Buffer {
    let shape = Shape { channels: 2 * x.shape().channels, ..x.shape() };
    let (x, last) = (values::<T>(x), grid.active_cols - 1);
    workspace.fill(
        shape,
        #[inline(always)]
        |band, out| {
            let scale = T::of(scale[band.slice]);
            let line = |row| active_row(x, grid, band.plane / 2, row);
            out.fill(T::zero());
            for (row, out) in zip(band.first_row..grid.active_rows, out.chunks_mut(grid.cols)) {
                let here = line(row);
                if band.plane % 2 == 1 {
                    subtract(out, &here[1..], here, scale);
                    if grid.periodic {
                        out[last] = scale * (here[0] - here[last]);
                    }
                } else if let Some(below) = next_row(grid, row) {
                    subtract(out, line(below), here, scale);
                }
            }
            if let Some(onto) = onto {
                zip(out, band.of(values::<T>(onto))).for_each(|(out, &v)| *out += v);
            }
        },
    )
}

pub(super) fn divergence<T: Real>(workspace: &Workspace<T>, v: &Buffer, grid: Grid) -> Buffer {
    let shape = Shape { channels: v.shape().channels / 2, ..v.shape() };
    let (v, last) = (values::<T>(v), grid.active_cols - 1);
    workspace.fill(
        shape,
        #[inline(always)]
        |band, out| {
            let down = |row| active_row(v, grid, 2 * band.plane, row);
            out.fill(T::zero());
            for (row, out) in zip(band.first_row..grid.active_rows, out.chunks_mut(grid.cols)) {
                let right = active_row(v, grid, 2 * band.plane + 1, row);
                out[..last].copy_from_slice(&right[..last]);
                if grid.periodic {
                    out[last] += right[last];
                    out[0] -= right[last];
                }
                zip(&mut out[1..], &right[..last]).for_each(|(out, &v)| *out -= v);
                if next_row(grid, row).is_some() {
                    zip(&mut *out, down(row)).for_each(|(out, &v)| *out += v);
                }
                if let Some(above) = previous_row(grid, row) {
                    zip(out, down(above)).for_each(|(out, &v)| *out -= v);
                }
            }
        },
    )
}

#[inline(always)]
fn subtract<T: Real>(out: &mut [T], a: &[T], b: &[T], scale: T) {
    zip(out, zip(a, b)).for_each(|(out, (&a, &b))| *out = scale * (a - b));
}

#[inline(always)]
fn active_row<T>(values: &[T], grid: Grid, plane: usize, row: usize) -> &[T] {
    &values[(plane * grid.rows + row) * grid.cols..][..grid.active_cols]
}

fn next_row(grid: Grid, row: usize) -> Option<usize> {
    if row + 1 < grid.active_rows { Some(row + 1) } else { grid.periodic.then_some(0) }
}

fn previous_row(grid: Grid, row: usize) -> Option<usize> {
    row.checked_sub(1).or(grid.periodic.then_some(grid.active_rows - 1))
}
