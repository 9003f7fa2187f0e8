//! The Fourier projector of `backend/spokes.rs`.
//!
//! The image's spectrum is never held whole. Its rows are transformed first; then a strip of columns
//! at a time is transformed and sampled while it is in the cache. A strip depends on no other in either
//! direction, so the result does not depend on the number of threads.

mod lines;
mod plain;
mod rows;
mod strips;
mod taps;
mod transform;

use bytemuck::{cast_slice, cast_slice_mut};

use super::projector::Project;
use super::workspace::Workspace;
use crate::backend::{Grid, Spokes};
use transform::Transform;

pub(super) fn plain(spokes: &Spokes, grid: Grid, _: &Workspace<f64>) -> Box<dyn Project<f64>> {
    Box::new(plain::Plain::new(spokes, grid))
}

pub(super) fn tuned(
    spokes: &Spokes,
    grid: Grid,
    workspace: &Workspace<f32>,
) -> Box<dyn Project<f32>> {
    Box::new(Tuned {
        workspace: workspace.clone(),
        spokes: spokes.clone(),
        grid,
        untaper: spokes.untaper().into_iter().map(|factor| factor as f32).collect(),
        factors: (0..spokes.samples).map(|k| 0.5 * spokes.factor(k) as f32).collect(),
        order: spokes.by_direction(),
        kernel: crate::backend::spokes::kernel().map(|term| term.map(|weight| weight as f32)),
        image_fft: Transform::new(spokes.side, workspace),
        view_fft: Transform::new(spokes.period, workspace),
    })
}

struct Tuned {
    workspace: Workspace<f32>,
    spokes: Spokes,
    grid: Grid,
    untaper: Vec<f32>,
    /// For each sample of a spoke, with the half that untangling leaves out.
    factors: Vec<f32>,
    /// The views, in an order that sweeps a strip from end to end.
    order: Vec<usize>,
    kernel: taps::Polynomials,
    image_fft: Transform,
    view_fft: Transform,
}

impl Tuned {
    /// The complex numbers in an image that is transformed along its rows, in either direction's layout.
    fn halfway_len(&self) -> usize {
        let forward = self.spokes.size.div_ceil(2) * self.pair_stride();
        forward.max(self.spokes.columns() * self.column_stride())
    }

    fn lengths(&self) -> [usize; 3] {
        let Spokes { views, bins, samples, .. } = &self.spokes;
        [self.grid.rows * self.grid.cols, views.len() * bins, views.len() * samples]
    }
}

impl Project<f32> for Tuned {
    fn forward(&self, images: &[f32], sinograms: &mut [f32]) {
        let [image_len, sinogram_len, samples] = self.lengths();
        let [mut pairs, mut lines] =
            [self.halfway_len(), samples].map(|len| self.workspace.pool.take(2 * len));
        for (image, sinogram) in images.chunks(image_len).zip(sinograms.chunks_mut(sinogram_len)) {
            self.transform_rows(image, cast_slice_mut(&mut pairs));
            self.sample_strips(cast_slice(&pairs), cast_slice_mut(&mut lines));
            self.restore_views(cast_slice_mut(&mut lines), sinogram);
        }
    }

    fn back(&self, sinograms: &[f32], images: &mut [f32]) {
        let [image_len, sinogram_len, samples] = self.lengths();
        let [mut columns, mut lines] =
            [self.halfway_len(), samples].map(|len| self.workspace.pool.take(2 * len));
        for (image, sinogram) in images.chunks_mut(image_len).zip(sinograms.chunks(sinogram_len)) {
            self.transform_views(sinogram, cast_slice_mut(&mut lines));
            self.spread_strips(cast_slice(&lines), cast_slice_mut(&mut columns));
            self.restore_rows(cast_slice(&columns), image);
        }
    }
}
