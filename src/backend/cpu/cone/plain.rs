//! The cone-beam kernels written plainly, in f64: the oracle for the tuned ones.

use std::iter::zip;

use ndarray::{ArrayView3, ArrayViewMut3, Axis};
use rayon::prelude::*;

use super::view::{Setup, View, Windows};
use crate::backend::HasStopped;
use crate::backend::cpu::workspace::Workspace;

pub(super) fn forward(_: &Workspace<f64>, setup: Setup, volume: &[f64], scan: &mut [f64]) {
    let (Setup { cone, grid, .. }, size) = (setup, setup.grid.active_cols);
    let volume = ArrayView3::from_shape((grid.depth, grid.rows, grid.cols), volume);
    let volume = volume.expect("it is on the grid");
    scan.par_chunks_mut(cone.fan.bins * cone.rows).enumerate().for_each(|(index, out)| {
        let view = setup.view(index);
        out.fill(0.0);
        for (row, col) in ndarray::indices((size, size)) {
            let (point, rows) = (setup.point(row, col), view.rows(setup.point(row, col)));
            for (bin, length) in view.hits(point) {
                for (index, out) in out[bin * cone.rows..][..cone.rows].iter_mut().enumerate() {
                    let integral = integral(rows, index, grid.depth, |z| volume[[z, row, col]]);
                    *out += length * integral / rows.width;
                }
            }
        }
        apply_gains(setup, &view, out);
    });
}

pub(super) fn back(_: &Workspace<f64>, setup: Setup, scan: &[f64], volume: &mut [f64]) {
    volume.fill(0.0);
    add_back(setup, scan, volume, &|| false);
}

pub(super) fn add_back(setup: Setup, scan: &[f64], volume: &mut [f64], has_stopped: HasStopped) {
    let (Setup { cone, grid, .. }, size) = (setup, setup.grid.active_cols);
    let (mut scan, view_len) = (scan.to_vec(), cone.fan.bins * cone.rows);
    let views: Vec<_> = (0..setup.views()).map(|index| setup.view(index)).collect();
    zip(&views, scan.chunks_mut(view_len)).for_each(|(view, out)| apply_gains(setup, view, out));
    let volume = ArrayViewMut3::from_shape((grid.depth, grid.rows, grid.cols), volume);
    let mut volume = volume.expect("it is on the grid");
    let rows: Vec<_> = volume.axis_iter_mut(Axis(1)).take(size).collect();
    rows.into_par_iter().enumerate().filter(|_| !has_stopped()).for_each(|(row, mut out)| {
        for (view, values) in zip(&views, scan.chunks(view_len)) {
            for (col, mut column) in out.axis_iter_mut(Axis(1)).take(size).enumerate() {
                let point = setup.point(row, col);
                let slices = view.slices(point);
                for (bin, length) in view.hits(point) {
                    let value = |index| values[bin * cone.rows + index];
                    for (z, out) in column.iter_mut().enumerate() {
                        *out += length * integral(slices, z, cone.rows, value);
                    }
                }
            }
        }
    });
}

fn apply_gains(setup: Setup, view: &View, values: &mut [f64]) {
    for (bin, column) in values.chunks_mut(setup.cone.rows).enumerate() {
        let gain = view.ray_gain(bin);
        for (row, value) in column.iter_mut().enumerate() {
            *value *= gain(View::elevation(setup.cone, row).powi(2));
        }
    }
}

/// Over one window, of `len` cells with these values.
fn integral(windows: Windows, index: usize, len: usize, value: impl Fn(usize) -> f64) -> f64 {
    let low = windows.start + index as f64 * windows.step;
    let high = low + windows.width;
    let overlap = |cell: usize| (high.min(cell as f64 + 1.0) - low.max(cell as f64)).max(0.0);
    (low as usize..len.min(high as usize + 1)).map(|cell| overlap(cell) * value(cell)).sum()
}
