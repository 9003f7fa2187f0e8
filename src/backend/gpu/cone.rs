//! The cone-beam kernels, split over dispatches so that none runs or loops for too long.

use std::f64::consts::SQRT_2;
use std::ops::Range;

use super::Gpu;
use super::kernels::{self, ConeParams, Kernel};
use super::launch::{Launch, MAX_LOOP_PASSES, SAFE_WORK, chunks};
use super::projector::directions;
use crate::backend::{
    Backend, Buffer, ConeRays, ConeSum, Grid, HasStopped, Operator, Rays, Shape, Weights,
};

/// The rows or slices that one thread takes.
const PER_THREAD: usize = 4;
/// A backprojection takes no more views at once, so that a dispatch has threads enough for any GPU.
const MOST_VIEWS: usize = 256;

pub(super) struct ConeProjector {
    gpu: Gpu,
    cone: ConeRays,
    grid: Grid,
    directions: Buffer,
    /// For the whole scan.
    params: ConeParams,
}

impl ConeProjector {
    pub fn new(gpu: &Gpu, cone: &ConeRays, grid: Grid) -> Self {
        let (fan, (spacing, convergence)) = (&cone.fan, cone.fan.at_axis());
        let tangent = fan.center.max(fan.bins as f64 - fan.center) * (spacing * convergence).abs();
        let reach = 0.5 * (1.0 + tangent) * (1.0 + 4.0 * Rays::EDGE_BIAS) / spacing.abs();
        let params = ConeParams {
            size: grid.active_cols as u32,
            rows: grid.rows as u32,
            cols: grid.cols as u32,
            depth: grid.depth as u32,
            bins: fan.bins as u32,
            detector_rows: cone.rows as u32,
            end_view: fan.angles.len() as u32,
            center: fan.center as f32,
            spacing: spacing as f32,
            tilt: (spacing * convergence) as f32,
            convergence: convergence as f32,
            parallel_slope: Rays::PARALLEL_SLOPE as f32,
            edge_bias: Rays::EDGE_BIAS as f32,
            center_row: cone.center_row as f32,
            source_slice: cone.source_slice as f32,
            row_spacing: cone.row_spacing as f32,
            spread: cone.spread as f32,
            reach: reach as f32,
            aperture: cone.fdk_aperture() as f32,
            ..bytemuck::Zeroable::zeroed()
        };
        Self {
            gpu: gpu.clone(),
            cone: cone.clone(),
            directions: directions(gpu, fan),
            grid,
            params,
        }
    }

    fn add_back(&self, weights: Weights, [scan, out]: [&Buffer; 2], has_stopped: HasStopped) {
        let (cone, size) = (&self.cone, self.grid.active_cols);
        if weights == Weights::Fdk {
            let passes = passes(cone.fdk_aperture(), cone.rows);
            return self.gather(kernels::FDK_BACKPROJECT, [scan, out], [2, 2], passes, has_stopped);
        }
        let nearest = 1.0 - f64::from(self.params.convergence) * size as f64 / SQRT_2;
        let shadow = |depth: f64| 2.0 * SQRT_2 * f64::from(self.params.reach) / depth + 1.02;
        let bins = [1.0, nearest].map(|depth| (shadow(depth) as usize).min(cone.fan.bins));
        let passes = passes(cone.row_heights(size)[0].recip(), cone.rows);
        let slanted = self.copy(kernels::CONE_SECANTS, scan, scan.shape());
        self.gather(kernels::CONE_BACKPROJECT, [&slanted, out], bins, passes, has_stopped);
    }

    /// Adds to `out`. A pixel reaches so many `bins` of a view, at the centre and at most. Each takes up
    /// to `passes` of a loop.
    fn gather(
        &self,
        kernel: Kernel<ConeParams>,
        [scan, out]: [&Buffer; 2],
        [usual_bins, most_bins]: [usize; 2],
        passes: usize,
        has_stopped: HasStopped,
    ) {
        let Self { gpu, cone, grid, .. } = self;
        let bins = most_bins.min(MAX_LOOP_PASSES / passes).max(1);
        let bins_at_once = if bins < most_bins { bins } else { cone.fan.bins };
        let threads = grid.depth.div_ceil(PER_THREAD);
        let most_views = (MAX_LOOP_PASSES / (bins * passes + 2)).min(MOST_VIEWS);
        for views in chunks(cone.fan.angles.len(), most_views) {
            let reads = views.len() * usual_bins.min(bins) * passes * PER_THREAD;
            for pixels in chunks(grid.active_cols.pow(2), gpu.work_limit() / (threads * reads)) {
                for bins in chunks(cone.fan.bins, bins_at_once).filter(|_| !has_stopped()) {
                    let params = ConeParams {
                        first_pixel: pixels.start as u32,
                        end_pixel: pixels.end as u32,
                        ..self.part(&views, &bins)
                    };
                    let launch = Launch::threads(pixels.len() * threads, 1).reading(reads);
                    gpu.run_into(kernel, params, &[&self.directions, scan], out, launch);
                }
            }
        }
    }

    fn part(&self, views: &Range<usize>, inner: &Range<usize>) -> ConeParams {
        ConeParams {
            first_view: views.start as u32,
            end_view: views.end as u32,
            first_inner: inner.start as u32,
            end_inner: inner.end as u32,
            ..self.params
        }
    }

    /// A kernel with a thread for each value of its result.
    fn copy(&self, kernel: Kernel<ConeParams>, input: &Buffer, shape: Shape) -> Buffer {
        self.gpu.run(kernel, self.params, &[input], shape, Launch::threads(shape.len(), 1))
    }
}

impl Operator for ConeProjector {
    fn apply(&self, x: &Buffer) -> Buffer {
        let (Self { gpu, cone, grid, .. }, size) = (self, self.grid.active_cols);
        let columns = self.copy(kernels::CONE_COLUMNS, x, Shape::plane(size * size, grid.depth));
        let out = gpu.zeros(cone.shape());
        let passes = 2 + 2 * passes(cone.row_heights(size)[1], grid.depth);
        let threads = cone.fan.bins * cone.rows.div_ceil(PER_THREAD);
        let most_lines =
            (MAX_LOOP_PASSES / passes).min(SAFE_WORK / (threads * passes * PER_THREAD));
        for lines in chunks(size, most_lines) {
            let reads = lines.len() * passes * PER_THREAD;
            for views in chunks(cone.fan.angles.len(), gpu.work_limit() / (threads * reads)) {
                let launch = Launch::threads(views.len() * threads, 1).reading(reads);
                let (params, inputs) = (self.part(&views, &lines), [&self.directions, &columns]);
                gpu.run_into(kernels::CONE_PROJECT, params, &inputs, &out, launch);
            }
        }
        out
    }

    fn adjoint(&self, y: &Buffer) -> Buffer {
        let out = self.gpu.zeros(self.grid.shape());
        self.add_back(Weights::Lengths, [y, &out], &|| false);
        out
    }
}

pub(super) struct ViewSum {
    gpu: Gpu,
    grid: Grid,
    weights: Weights,
    volume: Buffer,
}

impl ViewSum {
    pub fn new(gpu: &Gpu, grid: Grid, weights: Weights) -> Self {
        Self { gpu: gpu.clone(), grid, weights, volume: gpu.zeros(grid.shape()) }
    }
}

impl ConeSum for ViewSum {
    fn add(&mut self, views: &Buffer, cone: &ConeRays, has_stopped: HasStopped) {
        let projector = ConeProjector::new(&self.gpu, cone, self.grid);
        projector.add_back(self.weights, [views, &self.volume], has_stopped);
    }

    fn slices(&self, slices: Range<usize>) -> Buffer {
        self.gpu.planes(&self.volume, slices)
    }
}

/// The loop passes that windows of this width take over `len` cells, with those to enter and leave.
fn passes(width: f64, len: usize) -> usize {
    (width as usize + 2).min(len) + 2
}
