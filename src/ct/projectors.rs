//! Which projector a geometry gets.

use super::{Beam, Geometry, ProjectorKind};
use crate::backend::{Backend, Grid, Operator, Spokes};

/// From this many pixels on a side, and this many views, the Fourier projector makes the quicker
/// iteration. `benches/peers/fourier.py` measures the crossover.
const LARGE_SIZE: usize = 384;
const MANY_VIEWS: usize = 64;

impl ProjectorKind {
    /// Where nothing has resolved `Auto`, it is the ray projector.
    pub(crate) fn prepare(
        self,
        backend: &dyn Backend,
        geometry: &Geometry,
        grid: Grid,
    ) -> Box<dyn Operator> {
        match self.spokes(geometry, grid) {
            Some(spokes) => backend.fourier_projector(&spokes, grid),
            None => backend.projector(&geometry.rays(), grid),
        }
    }

    /// The values in each of the two spectra that a projection holds.
    pub(super) fn spectra(self, geometry: &Geometry, grid: Grid) -> [usize; 2] {
        self.spokes(geometry, grid).map_or([0; 2], |spokes| spokes.spectra())
    }

    pub(super) fn spokes(self, geometry: &Geometry, grid: Grid) -> Option<Spokes> {
        (self == Self::Fourier).then(|| Spokes::new(&geometry.rays(), grid.active_rows))
    }
}

impl Geometry {
    /// The projector of a reconstruction, which is never `Auto`. It depends on no machine.
    pub(crate) fn solver_projector(&self) -> ProjectorKind {
        // A spoke has a sample for each pixel across the image, however few the bins are.
        let is_large = self.solved_size().min(self.bins) >= LARGE_SIZE;
        let is_quicker = is_large && self.angles.len() >= MANY_VIEWS;
        match self.projector {
            ProjectorKind::Auto if self.beam == Beam::Parallel && is_quicker => {
                ProjectorKind::Fourier
            }
            ProjectorKind::Auto => ProjectorKind::Ray,
            given => given,
        }
    }

    pub(super) fn solver_spectra(&self) -> [usize; 2] {
        self.solver_projector().spectra(self, self.solver_grid())
    }
}
