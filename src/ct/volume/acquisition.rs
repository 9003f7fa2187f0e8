//! A volume's forward model: its projector, and the bound on M*M.

use super::VolumeGeometry;
use crate::backend::{Backend, Grid, Operator, Shape};
use crate::ct::majorant::{majorant, measure};
use crate::ct::{Geometry, ProjectorKind};
use crate::imaging::{Acquisition, Majorant};

/// The slices of the small copy on which the majorant is measured.
const PROXY_HEIGHT: f64 = 12.0;

impl VolumeGeometry {
    /// What [`majorant`] takes, for the steepest rays.
    pub(super) fn majorant_factor(&self) -> f64 {
        if self.takes_sinograms() {
            return measure(&self.plane, |small| small);
        }
        (1.0 + self.steepest_elevation().powi(2)) * measure(&self.plane, |small| self.proxy(small))
    }

    /// The data's shape on the device, and the order there of the axes [row, view, bin].
    pub(super) fn data_layout(&self) -> (Shape, [usize; 3]) {
        let sinogram = Shape::plane(self.plane.angles.len(), self.plane.bins);
        match self.takes_sinograms() {
            true => (Shape { depth: self.rows, ..sinogram }, [0, 1, 2]),
            false => (self.rays().shape(), [1, 2, 0]),
        }
    }

    /// A few slices about the source's plane, with the `small` copy of that plane and as many rows to a
    /// slice.
    fn proxy(&self, small: Geometry) -> Self {
        let row_pitch = self.row_pitch * small.pixel_size / self.plane.pixel_size;
        let height = PROXY_HEIGHT.max(3.0 * self.row_spacing());
        let rows = (height / self.row_spacing()).ceil() as usize;
        let small = Geometry { projector: ProjectorKind::Ray, ..small };
        Self {
            height: height as usize,
            trajectory: self.trajectory,
            ..Self::stack(small, rows, Some(row_pitch))
        }
    }
}

impl Acquisition for VolumeGeometry {
    fn solver_grid(&self) -> Grid {
        self.solver_grid(self.height)
    }

    fn operator(&self, backend: &dyn Backend) -> Box<dyn Operator> {
        match self.takes_sinograms() {
            true => self.plane.operator(backend),
            false => backend.cone_projector(&self.rays(), self.solver_grid(self.height)),
        }
    }

    fn majorant(&self) -> Majorant {
        majorant(&self.plane, self.majorant_factor())
    }
}
