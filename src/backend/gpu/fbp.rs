//! FBP's pixel-driven backprojection.

use super::Gpu;
use super::groups::sharing;
use super::kernels::{self, FbpParams};
use super::launch::{Launch, MAX_LOOP_PASSES};
use super::projector::directions;
use crate::backend::{Buffer, Grid, Rays, Shape};

/// For each pixel and view.
const READS: usize = 2;

pub(super) fn backproject(gpu: &Gpu, views: &Buffer, rays: &Rays, grid: Grid) -> Buffer {
    let (shape, count, (spacing, convergence)) = (views.shape(), rays.angles.len(), rays.at_axis());
    let inputs = [&directions(gpu, rays), views];
    let out = gpu.allocate(Shape { slices: shape.slices, ..Shape::plane(grid.rows, grid.cols) });
    let bands = gpu.bands([grid.rows, grid.cols], READS, [count, MAX_LOOP_PASSES]);
    let launch =
        |rows: usize, views: usize| Launch::tiles(rows, grid.cols, 1).reading(READS * views);
    for group in gpu.groups(shape, sharing(shape), launch(grid.rows, count).work) {
        for [band, part] in &bands {
            let params = FbpParams {
                size: grid.active_cols as u32,
                rows: grid.rows as u32,
                cols: grid.cols as u32,
                views: count as u32,
                bins: rays.bins as u32,
                first_view: part.start as u32,
                end_view: part.end as u32,
                first_slice: group.first,
                slices: group.end,
                first_row: band.start as u32,
                center: rays.center as f32,
                spacing: spacing as f32,
                convergence: convergence as f32,
            };
            let launch = group.launch(launch(band.len(), part.len()));
            gpu.run_into(
                kernels::FBP_BACKPROJECT.with(&[group.slices]),
                params,
                &inputs,
                &out,
                launch,
            );
        }
    }
    out
}
