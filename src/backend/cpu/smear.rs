//! Pixel-driven backprojection with linear interpolation.

use std::iter::zip;

use super::Real;
use super::workspace::{Workspace, values};
use crate::backend::{Buffer, Grid, Rays, Shape};

/// Pixels of a row that are placed on the detector together, which the compiler vectorises.
const RUN: usize = 64;

pub(super) fn smear<T: Real>(
    workspace: &Workspace<T>,
    views: &Buffer,
    rays: &Rays,
    grid: Grid,
) -> Buffer {
    let shape = Shape { slices: views.shape().slices, ..Shape::plane(grid.rows, grid.cols) };
    let (size, (spacing, convergence)) = (grid.active_cols, rays.at_axis());
    let directions: Vec<_> = rays.angles.iter().map(|angle| angle.sin_cos()).collect();
    let (middle, last) = ((size as f64 - 1.0) / 2.0, T::of(rays.bins as f64 - 1.5));
    let steps: [T; RUN] = std::array::from_fn(|step| T::of(step as f64));
    workspace.fill(
        shape,
        #[inline(always)]
        |band, out| {
            out.fill(T::zero());
            let slice = &values::<T>(views)[band.slice * views.shape().slice_len()..];
            for (view, &(sin, cos)) in zip(slice.chunks(rays.bins), &directions) {
                let (bin_step, depth_step) = (T::of(cos / spacing), T::of(-sin * convergence));
                for (row, out) in zip(band.first_row..size, out.chunks_mut(grid.cols)) {
                    for (run, out) in out[..size].chunks_mut(RUN).enumerate() {
                        let (x, y) = ((run * RUN) as f64 - middle, middle - row as f64);
                        let bin = T::of((x * cos + y * sin) / spacing);
                        let depth = T::of(1.0 + convergence * (y * cos - x * sin));
                        let (mut places, mut gains) = ([T::zero(); RUN], [T::zero(); RUN]);
                        for ((place, gain), &step) in zip(zip(&mut places, &mut gains), &steps) {
                            let nearness = (depth + step * depth_step).recip();
                            *place = ((bin + step * bin_step) * nearness + T::of(rays.center))
                                .max(T::zero())
                                .min(last);
                            *gain = nearness * nearness;
                        }
                        add_interpolated(out, view, &places, &gains);
                    }
                }
            }
        },
    )
}

#[inline(always)]
fn add_interpolated<T: Real>(out: &mut [T], view: &[T], places: &[T; RUN], gains: &[T; RUN]) {
    let (mut cells, mut pairs) = ([0; RUN], [[T::zero(); 2]; RUN]);
    zip(&mut cells, places).for_each(|(cell, place)| *cell = place.floor_index());
    for (pair, &cell) in zip(&mut pairs, &cells) {
        pair.copy_from_slice(&view[cell as usize..][..2]);
    }
    for ((out, [low, high]), (&place, &gain)) in zip(zip(out, pairs), zip(places, gains)) {
        *out += gain * (low + (place - place.floor()) * (high - low));
    }
}
