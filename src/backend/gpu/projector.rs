//! The projector, split over dispatches so that none runs or loops for too long.

use std::f64::consts::SQRT_2;
use std::ops::Range;

use super::Gpu;
use super::groups::{Group, MIN_THREADS, SHARED, sharing};
use super::kernels::{self, LinesParams, RayParams};
use super::launch::{Launch, MAX_LOOP_PASSES, chunks};
use crate::backend::{Backend, Buffer, Grid, Operator, Rays, Shape};

/// The sides of the blocks of pixels that one thread may backproject. Large ones take half the work.
pub(super) const SMALL_BLOCK: usize = 2;
pub(super) const LARGE_BLOCK: usize = 4;
/// The loop passes that a view costs a thread besides those of its rays.
const VIEW_OVERHEAD: usize = 2;

pub(super) struct Projector {
    gpu: Gpu,
    grid: Grid,
    views: usize,
    bins: usize,
    directions: Buffer,
    params: RayParams,
}

/// The cosine and sine of each view's angle.
pub(super) fn directions(gpu: &Gpu, rays: &Rays) -> Buffer {
    let pairs = rays.angles.iter().flat_map(|t| [t.cos() as f32, t.sin() as f32]);
    gpu.table(&pairs.collect::<Vec<_>>())
}

impl Projector {
    pub fn new(gpu: &Gpu, rays: &Rays, grid: Grid) -> Self {
        let (views, bins, size) = (rays.angles.len(), rays.bins, grid.active_rows);
        let (spacing, convergence) = rays.at_axis();
        Self {
            gpu: gpu.clone(),
            grid,
            views,
            bins,
            directions: directions(gpu, rays),
            params: RayParams {
                size: size as u32,
                rows: grid.rows as u32,
                cols: grid.cols as u32,
                views: views as u32,
                bins: bins as u32,
                center: rays.center as f32,
                spacing: spacing as f32,
                tilt: (spacing * convergence) as f32,
                convergence: convergence as f32,
                parallel_slope: Rays::PARALLEL_SLOPE as f32,
                edge_bias: Rays::EDGE_BIAS as f32,
                ..bytemuck::Zeroable::zeroed()
            },
        }
    }

    fn backproject(&self, y: &Buffer, side: usize) -> Buffer {
        let (gpu, Grid { rows, cols, active_rows: size, .. }) = (&self.gpu, self.grid);
        let out = gpu.allocate(Shape { slices: y.shape().slices, ..Shape::plane(rows, cols) });

        // How many rays of a view a block visits: at the centre, and at most.
        let [usual_rays, most_rays] = [0.0, size as f64 / SQRT_2]
            .map(|radius| shadow_width(&self.params, side, radius).min(self.bins));
        let rays = most_rays.min(MAX_LOOP_PASSES);
        let most_bins = if rays < most_rays { rays } else { self.bins };
        let (blocks, reads) =
            ([rows, cols].map(|len| len.div_ceil(side)), side * side * usual_rays);
        let bands =
            gpu.bands(blocks, reads, [self.views, MAX_LOOP_PASSES / (rays + VIEW_OVERHEAD)]);
        let launch =
            |rows: usize, views: usize| Launch::tiles(rows, blocks[1], 1).reading(reads * views);

        for group in gpu.groups(y.shape(), sharing(y.shape()), launch(blocks[0], self.views).work) {
            let overrides = [("SIDE", side), group.slices];
            for [band, views] in &bands {
                for bins in chunks(self.bins, most_bins) {
                    let first_row = (band.start * side) as u32;
                    let params = RayParams { first_row, ..self.part(&group, views, &bins) };
                    let (kernel, inputs) =
                        (kernels::BACKPROJECT.with(&overrides), [&self.directions, y]);
                    gpu.run_into(
                        kernel,
                        params,
                        &inputs,
                        &out,
                        group.launch(launch(band.len(), views.len())),
                    );
                }
            }
        }
        out
    }

    /// The images by rows and by columns, with so many slices side by side.
    fn lines(&self, x: &Buffer, shared: usize) -> Buffer {
        let RayParams { size, rows, cols, .. } = self.params;
        let (side, slices) = (size as usize, x.shape().slices.next_multiple_of(shared));
        let out = self.gpu.allocate(Shape { slices, channels: 2, ..Shape::plane(side, side) });
        let one = Launch::tiles(side, side, 1);
        for group in self.gpu.groups(x.shape(), shared, one.work) {
            let params =
                LinesParams { size, rows, cols, first_slice: group.first, slices: group.end };
            self.gpu.run_into(
                kernels::LINES.with(&[group.slices]),
                params,
                &[x],
                &out,
                group.launch(one),
            );
        }
        out
    }

    fn part(&self, group: &Group, views: &Range<usize>, bins: &Range<usize>) -> RayParams {
        RayParams {
            first_view: views.start as u32,
            end_view: views.end as u32,
            first_bin: bins.start as u32,
            end_bin: bins.end as u32,
            first_slice: group.first,
            slices: group.end,
            ..self.params
        }
    }
}

impl Operator for Projector {
    fn apply(&self, x: &Buffer) -> Buffer {
        let (gpu, slices, size) = (&self.gpu, x.shape().slices, self.grid.active_rows);
        let has_room = slices.next_multiple_of(SHARED) * 2 * size * size <= gpu.largest_buffer();
        let shared = if has_room { sharing(x.shape()) } else { 1 };
        let lines = self.lines(x, shared);
        let out = gpu.allocate(Shape { slices, ..Shape::plane(self.views, self.bins) });
        let launch = |views: usize| Launch::threads(views * self.bins, 1).reading(2 * size);
        for group in gpu.groups(x.shape(), shared, launch(self.views).work) {
            for views in chunks(self.views, gpu.fitting(self.bins * 2 * size)) {
                let (params, overrides) =
                    (self.part(&group, &views, &(0..self.bins)), [group.slices]);
                let (inputs, launch) =
                    ([&self.directions, &lines, &lines], group.launch(launch(views.len())));
                gpu.run_into(kernels::PROJECT.with(&overrides), params, &inputs, &out, launch);
            }
        }
        out
    }

    fn adjoint(&self, y: &Buffer) -> Buffer {
        let large_blocks =
            y.shape().slices.div_ceil(SHARED) * (self.grid.active_rows / LARGE_BLOCK).pow(2);
        self.backproject(y, if large_blocks >= MIN_THREADS { LARGE_BLOCK } else { SMALL_BLOCK })
    }
}

/// A bound on the bins that `bins_under` in the shader gives a block centred within `radius`.
fn shadow_width(params: &RayParams, side: usize, radius: f64) -> usize {
    let [spacing, convergence] = [params.spacing, params.convergence].map(f64::from);
    let sine = radius * convergence;
    let secant = 1.0 / (1.0 - sine * sine).sqrt();
    let nearest = 1.0 - (radius + SQRT_2) * convergence;
    (1.5 * side as f64 * secant / (spacing.abs() * nearest) + 1.0) as usize
}

#[cfg(test)]
mod tests {
    use std::f64::consts::FRAC_PI_4;

    use super::*;
    use crate::backend::Fan;

    /// So `backend::tests`, whose images are small, vouch for large blocks too, and a slice's result
    /// does not depend on how many lie beside it.
    #[test]
    #[ignore = "needs a GPU adapter"]
    fn the_size_of_the_blocks_changes_no_bit() {
        let gpu = crate::backend::gpu::open(None).unwrap().expect("there is no GPU adapter");
        let near_axes = |i| [0.0, 2e-6, 1e-4, 0.3].map(|off| f64::from(i) * FRAC_PI_4 + off);
        let angles: Vec<_> = (0..8).flat_map(near_axes).collect();
        let shape = Shape { slices: 2, ..Shape::plane(angles.len(), 201) };
        let values: Vec<_> = (0..shape.len()).map(|i| (i as f32).sin()).collect();
        let y = gpu.upload(shape, &values);
        for size in [4, 5, 30, 31, 32, 33] {
            let (rows, cols) = (size + 1, size + 6);
            let grid = Grid { rows, cols, ..Grid::plane(size, size) };
            let nearest = size as f64 / SQRT_2 + Fan::CLEARANCE;
            let fan = |distance| Some(Fan { source_origin: distance, source_detector: distance });
            for (fan, pitch) in [(None, 0.5), (fan(nearest), 1.0), (fan(90.0), -0.3)] {
                let rays = Rays { angles: angles.clone(), bins: 201, pitch, center: 100.0, fan };
                let projector = Projector::new(&gpu, &rays, grid);
                let image = |side| gpu.download(&projector.backproject(&y, side)).unwrap();
                assert!(image(SMALL_BLOCK) == image(LARGE_BLOCK), "{size}, {fan:?}");
            }
        }
    }
}
