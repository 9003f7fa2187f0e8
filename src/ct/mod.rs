//! Computed tomography: fan- and parallel-beam scans of one slice.

mod geometry;
mod lambda;
mod majorant;
pub(crate) mod phantom;
pub(crate) mod photons;
mod projection;
mod reconstruct;
pub(crate) mod scan;
#[cfg(test)]
mod tests;

pub(crate) use geometry::MAX_VIEWS;
pub use geometry::{Beam, Geometry};
pub use projection::{backproject, project};
pub use reconstruct::{Reconstructor, reconstruct};
