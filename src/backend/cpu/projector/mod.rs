//! Ray-driven projection and its exact transpose.

mod plain;
mod tuned;

use super::Real;
use super::workspace::{Workspace, values};
use crate::backend::{Buffer, Grid, Operator, Rays, Shape};
pub(super) use plain::PlainProjector;

/// A pair of kernels. Each array holds its slices one after another, and outputs are overwritten.
pub(super) trait Project<T>: Send + Sync {
    fn forward(&self, images: &[T], sinograms: &mut [T]);

    fn back(&self, sinograms: &[T], images: &mut [T]);
}

pub(super) fn tuned(rays: &Rays, grid: Grid, workspace: &Workspace<f32>) -> Box<dyn Project<f32>> {
    Box::new(tuned::Tuned::new(rays, grid, workspace.clone()))
}

/// A pair of kernels as an operator on buffers.
pub(super) struct Projector<T> {
    workspace: Workspace<T>,
    kernels: Box<dyn Project<T>>,
    /// Rows and columns.
    image: [usize; 2],
    sinogram: [usize; 2],
}

impl<T> Projector<T> {
    pub fn new(
        workspace: Workspace<T>,
        kernels: Box<dyn Project<T>>,
        sinogram: [usize; 2],
        grid: Grid,
    ) -> Self {
        Self { workspace, kernels, image: [grid.rows, grid.cols], sinogram }
    }
}

impl<T: Real> Operator for Projector<T> {
    fn apply(&self, x: &Buffer) -> Buffer {
        let shape = Shape { rows: self.sinogram[0], cols: self.sinogram[1], ..x.shape() };
        self.workspace.create(shape, |out| self.kernels.forward(values(x), out))
    }

    fn adjoint(&self, y: &Buffer) -> Buffer {
        let shape = Shape { rows: self.image[0], cols: self.image[1], ..y.shape() };
        self.workspace.create(shape, |out| self.kernels.back(values(y), out))
    }
}
