//! Computed tomography: fan- and parallel-beam scans of one slice.

mod alignment;
mod batch;
mod fbp;
mod geometry;
mod lambda;
mod majorant;
pub(crate) mod phantom;
pub(crate) mod photons;
mod projection;
mod reconstruct;
mod redundancy;
pub(crate) mod scan;
mod support;
#[cfg(test)]
mod tests;

pub(crate) use geometry::MAX_VIEWS;
mod weights;

pub(crate) use batch::slice_bytes;
pub use geometry::{Beam, Geometry};
pub(crate) use projection::check_projection;
pub use projection::{backproject, project};
pub use reconstruct::{Reconstructor, reconstruct};
pub use support::{Circle, Region, Support};
