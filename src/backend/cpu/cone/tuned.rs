//! The cone-beam projector in f32: how the work is shared among threads.
//!
//! A task owns what it writes, and adds to each value in a fixed order. So the result does not depend
//! on the number of threads.

use std::iter::zip;

use fearless_simd::dispatch;
use ndarray::{ArrayViewMut3, Axis, s};
use rayon::prelude::*;

use super::padded::{PaddedViews, squared_elevations, with_gains};
use super::tile::{Padding, TILE_COLS, TILE_ROWS, Tile, unload};
use super::view::Setup;
use crate::backend::Grid;
use crate::backend::cpu::workspace::Workspace;

/// The most views that share the loading of a tile.
const VIEWS_PER_TASK: usize = 32;

pub(super) fn forward(workspace: &Workspace<f32>, setup: Setup, volume: &[f32], scan: &mut [f32]) {
    let (bins, rows, size) = (setup.cone.fan.bins, setup.cone.rows, setup.grid.active_cols);
    let (padded, threads) = (Padding::new(rows, 0).stride, rayon::current_num_threads());
    let tasks = setup.views().div_ceil(VIEWS_PER_TASK).max(2 * threads).next_multiple_of(threads);
    let (group, elevations) = (setup.views().div_ceil(tasks), squared_elevations(setup));
    scan.par_chunks_mut(group * bins * rows).enumerate().for_each(|(task, out)| {
        let indices = (task * group..).take(out.len() / (bins * rows));
        let views: Vec<_> = indices.map(|index| setup.view(index)).collect();
        let mut sums = workspace.pool.zeros(group * bins * padded);
        let mut tile = Tile::for_projection(&workspace.pool, setup);
        let mut columns = workspace.pool.zeros(tile.columns_len());
        for row in (0..size).step_by(TILE_ROWS) {
            for col in (0..size).step_by(TILE_COLS) {
                tile.move_to(row, col);
                tile.load(volume, &mut columns);
                for (view, sums) in zip(&views, sums.chunks_mut(bins * padded)) {
                    dispatch!(workspace.level, simd => tile.project(simd, *view, &columns, sums));
                }
            }
        }
        for (index, (out, sums)) in zip(out.chunks_mut(rows), sums.chunks(padded)).enumerate() {
            with_gains(&views[index / bins], index % bins, &elevations, sums, out);
        }
    });
}

pub(super) fn back(workspace: &Workspace<f32>, setup: Setup, scan: &[f32], volume: &mut [f32]) {
    let (views, grid) = (PaddedViews::new(workspace, setup, scan), setup.grid);
    fill_bands(grid, volume, |row, band| {
        let mut tile = Tile::for_backprojection(&workspace.pool, setup);
        let mut columns = workspace.pool.take(tile.columns_len());
        for col in (0..grid.active_cols).step_by(TILE_COLS) {
            columns.fill(0.0);
            tile.move_to(row, col);
            views.backproject(&mut tile, &mut columns);
            unload(&columns, Padding::new(grid.depth, 0).stride, col, band);
        }
    });
}

/// Hands `fill` each band of tiles in the grid's active part, with its first row. The rest becomes zero.
pub(super) fn fill_bands(
    grid: Grid,
    volume: &mut [f32],
    fill: impl Fn(usize, &mut ArrayViewMut3<f32>) + Sync,
) {
    let volume = ArrayViewMut3::from_shape((grid.depth, grid.rows, grid.cols), volume);
    let (mut volume, size) = (volume.expect("it is on the grid"), grid.active_cols);
    volume.slice_mut(s![.., size.., ..]).fill(0.0);
    volume.slice_mut(s![.., .., size..]).fill(0.0);
    let mut active = volume.slice_mut(s![.., ..size, ..size]);
    let bands: Vec<_> = active.axis_chunks_iter_mut(Axis(1), TILE_ROWS).collect();
    let bands = bands.into_par_iter().enumerate().with_max_len(1);
    bands.for_each(|(index, mut band)| fill(index * TILE_ROWS, &mut band));
}
