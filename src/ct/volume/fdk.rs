//! Feldkamp, Davis and Kress's filtered backprojection (J. Opt. Soc. Am. A 1, 1984).
//!
//! Each row is weighted and filtered as a fan's view is, so short scans and offset detectors get the
//! fan's weights. The first and last rows are repeated, so that a tall object keeps its value to the
//! volume's ends.

use std::iter::zip;

use ndarray::{Array3, ArrayView3, s};
use rayon::prelude::*;

use super::{Slab, VolumeGeometry};
use crate::backend::{Backend, Buffer, ConeRays, Device, Grid, Shape};
use crate::ct::Geometry;
use crate::ct::analysis::gaps::fill_gaps;
use crate::ct::fbp::ViewFilter;
use crate::error::Result;
use crate::imaging::{real_filter, tabulate};

/// Views enough for a first guess.
const ROUGH_VIEWS: usize = 48;

/// The slab's slices in pixel units, from its rows divided by `scale`.
pub(super) fn fdk(
    device: &Device,
    geometry: &VolumeGeometry,
    slab: &Slab,
    rows: Array3<f32>,
    scale: f64,
) -> Result<Array3<f32>> {
    let grid = geometry.grid(geometry.plane.grid(), slab.kept.len());
    let (cone, filtered) = filter(geometry, slab, rows, scale);
    device.check_fits(cone.shape().len().max(grid.shape().len()))?;
    let volume =
        device.backend().download(&backproject(device.backend(), &cone, filtered, grid))?;
    Ok(Array3::from_shape_vec((grid.depth, grid.rows, grid.cols), volume)
        .expect("it is on the grid"))
}

/// A blurred FDK of all the solved slices, from a few views. Few rays cross a slab's outer slices, so
/// an iterative method would take long to fill them in from zero.
pub(super) fn first_guess(
    backend: &dyn Backend,
    geometry: &VolumeGeometry,
    slab: &Slab,
    rows: ArrayView3<f32>,
    scale: f64,
) -> Buffer {
    let every = geometry.plane.angles.len().div_ceil(ROUGH_VIEWS);
    let angles: Vec<_> = geometry.plane.angles.iter().copied().step_by(every).collect();
    // In pixels. It takes out most of the streaks.
    let blur = (0.5 * geometry.plane.size as f64 / angles.len() as f64).max(1.0);
    let few =
        VolumeGeometry { plane: Geometry { angles, ..geometry.plane.clone() }, ..geometry.clone() };
    let (cone, filtered) =
        filter(&few, &few.covering(slab), rows.slice(s![.., ..;every, ..]).to_owned(), scale);
    let grid = geometry.grid(geometry.plane.solver_grid(), slab.solved.len());
    let gaussian = tabulate(grid, |omega| (-0.5 * (blur * omega).powi(2)).exp(), |a, b| a * b);
    real_filter(backend, grid, gaussian).consume(backproject(backend, &cone, filtered, grid))
}

/// The slab's lines as [view, bin, line], and their rays. The CPU filters them a view at a time, since
/// the transforms of a whole slab would take several times its memory.
fn filter(
    geometry: &VolumeGeometry,
    slab: &Slab,
    mut rows: Array3<f32>,
    scale: f64,
) -> (ConeRays, Vec<f32>) {
    fill_gaps(rows.view_mut(), &[2, 0, 1]);
    let (plane, cone) = (&geometry.plane, geometry.rays_of(slab));
    let line = |line: isize| {
        let row = (line.max(0) as usize).clamp(slab.rows.start, slab.rows.end - 1);
        (row - slab.rows.start, (row as f64 - geometry.center_row) * cone.row_spacing * cone.spread)
    };
    let lines: Vec<_> = slab.lines.clone().map(line).collect();
    let (filter, cpu) = (ViewFilter::new(plane, scale), Device::cpu());
    let (backend, shape) = (cpu.backend(), Shape::plane(lines.len(), filter.rays.bins));
    let ramp = backend.row_filter(&filter.gains);
    let mut filtered = vec![0.0; plane.angles.len() * shape.len()];
    filtered.par_chunks_mut(shape.len()).enumerate().for_each(|(view, out)| {
        let weights = filter.weights(view);
        for (out, &(row, elevation)) in zip(out.chunks_mut(shape.cols), &lines) {
            filter.weigh(rows.slice(s![row, view, ..]), &weights, elevation, out);
        }
        let done = backend.download(&ramp.consume(backend.upload(shape, out)));
        for (index, line) in done.expect("the CPU does not fail").chunks(shape.cols).enumerate() {
            zip(out.chunks_mut(lines.len()), line).for_each(|(out, &value)| out[index] = value);
        }
    });
    (ConeRays { fan: filter.rays, ..cone }, filtered)
}

fn backproject(backend: &dyn Backend, cone: &ConeRays, filtered: Vec<f32>, grid: Grid) -> Buffer {
    let views = backend.upload(cone.shape(), &filtered);
    drop(filtered);
    backend.fdk_backproject(&views, cone, grid)
}
