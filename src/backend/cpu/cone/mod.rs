//! The separable cone-beam projector, its exact transpose, and FDK's backprojection.

mod landings;
mod padded;
mod plain;
mod resample;
mod sum;
mod thin;
mod tile;
mod tuned;
mod view;

use self::tile::Padding;
use self::view::Setup;
use super::Real;
use super::workspace::{Workspace, values};
use crate::backend::{Buffer, ConeRays, ConeSum, Grid, Operator, Shape, Weights};

#[derive(Clone, Copy)]
pub(super) struct Kernels<T> {
    forward: Kernel<T>,
    back: Kernel<T>,
    pub sum: NewSum<T>,
}

type NewSum<T> = fn(&Workspace<T>, &ConeRays, Grid, Weights) -> Box<dyn ConeSum>;
/// It overwrites its last argument.
type Kernel<T> = fn(&Workspace<T>, Setup, &[T], &mut [T]);

pub(super) const PLAIN: Kernels<f64> =
    Kernels { forward: plain::forward, back: plain::back, sum: sum::plain };
pub(super) const TUNED: Kernels<f32> =
    Kernels { forward: tuned::forward, back: tuned::back, sum: sum::tuned };

/// The values in the copy that a backprojection makes of its views. For a thin slab, most are margins.
pub(crate) fn padded_scan_len(cone: &ConeRays, grid: Grid) -> usize {
    let setup = Setup { cone, grid, weights: Weights::Lengths };
    Padding::of_views(setup).len(setup.views() * (cone.fan.bins + 1))
}

pub(super) struct Projector<T> {
    workspace: Workspace<T>,
    kernels: Kernels<T>,
    cone: ConeRays,
    grid: Grid,
}

impl<T: Real> Projector<T> {
    pub fn new(workspace: &Workspace<T>, kernels: Kernels<T>, cone: &ConeRays, grid: Grid) -> Self {
        Self { workspace: workspace.clone(), kernels, cone: cone.clone(), grid }
    }

    fn run(&self, kernel: Kernel<T>, input: &Buffer, shape: Shape) -> Buffer {
        let setup = Setup { cone: &self.cone, grid: self.grid, weights: Weights::Lengths };
        self.workspace.create(shape, |out| kernel(&self.workspace, setup, values(input), out))
    }
}

impl<T: Real> Operator for Projector<T> {
    fn apply(&self, x: &Buffer) -> Buffer {
        self.run(self.kernels.forward, x, self.cone.shape())
    }

    fn adjoint(&self, y: &Buffer) -> Buffer {
        self.run(self.kernels.back, y, self.grid.shape())
    }
}
