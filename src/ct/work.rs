//! About how long scans take on one core, by which `auto` chooses a device.

use super::{Geometry, ProjectorKind};
use crate::backend::Work;
use crate::imaging::Options;

/// A Fourier projection costs about as much as this many filters of the image.
const FOURIER_FILTERS: f64 = 2.0;
/// A projector that is prepared for a caller is taken to be used this many times.
pub(crate) const PRODUCTS: f64 = 20.0;

/// Of one product with one slice.
pub(crate) fn projection(geometry: &Geometry, projector: ProjectorKind) -> Work {
    let pixels = geometry.solved_size().saturating_pow(2);
    match projector {
        ProjectorKind::Fourier => Work::of_filter(pixels) * FOURIER_FILTERS,
        _ => Work::of_rays(pixels, geometry.angles.len()),
    }
}

pub(crate) fn reconstruction(geometry: &Geometry, options: &Options, slices: usize) -> Work {
    let product = projection(geometry, geometry.solver_projector());
    let rest = Work::of_filter(geometry.solved_size().saturating_pow(2));
    (product + rest) * (2.0 * options.likely_iterations() * slices as f64)
}
