//! The projector, split over dispatches so that none runs or loops for too long.

use std::f64::consts::SQRT_2;
use std::ops::Range;

use super::Gpu;
use super::kernels::{self, LinesParams, RayParams};
use super::launch::{Launch, MAX_LOOP_PASSES, MAX_WORK, chunks};
use crate::backend::{Buffer, Grid, Operator, Rays, Shape};

/// The side of the block of pixels that one thread backprojects.
const BLOCK: usize = 2;
/// The loop passes that a view costs a thread besides those of its rays.
const VIEW_OVERHEAD: usize = 2;

pub(super) struct Projector {
    gpu: Gpu,
    grid: Grid,
    views: usize,
    bins: usize,
    directions: Buffer,
    /// For the whole sinogram.
    params: RayParams,
    /// How many rays of a view a block visits: at the centre, and at most.
    usual_rays: usize,
    most_rays: usize,
}

impl Projector {
    pub fn new(gpu: &Gpu, rays: &Rays, grid: Grid) -> Self {
        let (views, bins, size) = (rays.angles.len(), rays.bins, grid.active_rows);
        let (spacing, convergence) = match rays.fan {
            Some(fan) => {
                (rays.pitch * fan.source_origin / fan.source_detector, 1.0 / fan.source_origin)
            }
            None => (rays.pitch, 0.0),
        };
        let directions: Vec<_> =
            rays.angles.iter().flat_map(|t| [t.cos() as f32, t.sin() as f32]).collect();
        let visited = |radius| shadow_width(spacing, convergence, radius).min(bins);
        Self {
            gpu: gpu.clone(),
            grid,
            views,
            bins,
            directions: gpu.table(&directions),
            params: RayParams {
                size: size as u32,
                rows: grid.rows as u32,
                cols: grid.cols as u32,
                views: views as u32,
                bins: bins as u32,
                first_view: 0,
                end_view: views as u32,
                first_bin: 0,
                end_bin: bins as u32,
                center: rays.center as f32,
                spacing: spacing as f32,
                tilt: (spacing * convergence) as f32,
                convergence: convergence as f32,
                parallel_slope: Rays::PARALLEL_SLOPE as f32,
                edge_bias: Rays::EDGE_BIAS as f32,
            },
            usual_rays: visited(0.0),
            most_rays: visited(size as f64 / SQRT_2),
        }
    }

    fn part(&self, views: &Range<usize>, bins: &Range<usize>) -> RayParams {
        RayParams {
            first_view: views.start as u32,
            end_view: views.end as u32,
            first_bin: bins.start as u32,
            end_bin: bins.end as u32,
            ..self.params
        }
    }
}

impl Operator for Projector {
    fn apply(&self, x: &Buffer) -> Buffer {
        let (slices, size) = (x.shape().slices, self.grid.active_rows);
        let RayParams { rows, cols, .. } = self.params;
        let lines = self.gpu.run(
            kernels::LINES,
            LinesParams { size: size as u32, rows, cols },
            &[x],
            Shape { slices, channels: 2, rows: size, cols: size },
            Launch::tiles(size, size, slices),
        );
        let out = self.gpu.allocate(Shape { slices, ..Shape::plane(self.views, self.bins) });
        for views in chunks(self.views, MAX_WORK / (slices * self.bins * 2 * size)) {
            let params = self.part(&views, &(0..self.bins));
            let launch = Launch::threads(views.len() * self.bins, slices).reading(2 * size);
            self.gpu.run_into(kernels::PROJECT, params, &[&self.directions, &lines], &out, launch);
        }
        out
    }

    fn adjoint(&self, y: &Buffer) -> Buffer {
        let (slices, Grid { rows, cols, .. }) = (y.shape().slices, self.grid);
        let out = self.gpu.allocate(Shape { slices, ..Shape::plane(rows, cols) });
        let tiles = Launch::tiles(rows.div_ceil(BLOCK), cols.div_ceil(BLOCK), slices);

        let rays = self.most_rays.min(MAX_LOOP_PASSES);
        let most_bins = if rays < self.most_rays { rays } else { self.bins };
        let view_work = tiles.reading(BLOCK * BLOCK * self.usual_rays).work;
        let most_views = (MAX_LOOP_PASSES / (rays + VIEW_OVERHEAD)).min(MAX_WORK / view_work);
        for views in chunks(self.views, most_views) {
            let launch = tiles.reading(views.len() * BLOCK * BLOCK * self.usual_rays);
            for bins in chunks(self.bins, most_bins) {
                let params = self.part(&views, &bins);
                self.gpu.run_into(
                    kernels::BACKPROJECT,
                    params,
                    &[&self.directions, y],
                    &out,
                    launch,
                );
            }
        }
        out
    }
}

/// A bound on the bins that `shadow` in the shader gives a block centred within `radius`.
fn shadow_width(spacing: f64, convergence: f64, radius: f64) -> usize {
    let sine = radius * convergence;
    let secant = 1.0 / (1.0 - sine * sine).sqrt();
    let nearest = 1.0 - (radius + SQRT_2) * convergence;
    (3.0 * secant / (spacing.abs() * nearest) + 1.0) as usize
}
