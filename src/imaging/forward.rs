//! The forward model: the operator M, and a filter that bounds M*M.

use super::Algorithm;
use super::state::State;
use crate::backend::{Backend, Grid, Operator};
use crate::splitting::largest_eigenvalue;

/// How an image becomes data: a scan's geometry, or a blur.
pub(crate) trait Acquisition {
    /// Where the solver keeps its images.
    fn solver_grid(&self) -> Grid;

    fn operator(&self, backend: &dyn Backend) -> Box<dyn Operator>;

    fn majorant(&self) -> Majorant;
}

/// An acquisition, prepared on one backend.
pub(crate) struct ForwardModel {
    pub grid: Grid,
    /// M.
    pub operator: Box<dyn Operator>,
    pub majorant: Majorant,
}

impl ForwardModel {
    /// A direct algorithm gets an empty majorant, since it needs none.
    pub fn new(backend: &dyn Backend, acquisition: &dyn Acquisition, algorithm: Algorithm) -> Self {
        let majorant =
            if algorithm.is_iterative() { acquisition.majorant() } else { Majorant::default() };
        Self { grid: acquisition.solver_grid(), operator: acquisition.operator(backend), majorant }
    }

    /// A close bound on ‖M‖². No weight of a datum is above 1, so this is also a Lipschitz constant
    /// of the data term's gradient.
    pub(super) fn lipschitz_constant(&self, backend: &dyn Backend) -> f64 {
        let Self { grid, operator, majorant } = self;
        if majorant.is_exact {
            return majorant.peak();
        }
        // M sums pixels, so a flat image is close to its top eigenvector.
        let shape = grid.shape();
        let flat = State::from_image(backend, backend.upload(shape, &vec![1.0; shape.len()]));
        let normal =
            |x: &State| State::from_image(backend, operator.adjoint(&operator.apply(x.image())));
        (1.02 * largest_eigenvalue(normal, flat, 8)).max(1e-6 * majorant.peak())
    }
}

/// The symbol of a periodic filter Q with Q ⪰ M*M.
#[derive(Clone, Default)]
pub(crate) struct Majorant {
    pub symbol: Vec<f32>,
    /// Whether Q is M*M itself. If not, it rests on an estimate, and the solver checks it as it goes.
    pub is_exact: bool,
}

impl Majorant {
    pub fn peak(&self) -> f64 {
        self.symbol.iter().copied().fold(0.0, f32::max).into()
    }

    pub fn floor(&self) -> f64 {
        self.symbol.iter().copied().fold(f32::MAX, f32::min).into()
    }

    pub(super) fn mean(&self) -> f64 {
        self.symbol.iter().copied().map(f64::from).sum::<f64>() / self.symbol.len() as f64
    }
}
