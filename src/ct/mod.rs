//! Computed tomography: fan- and parallel-beam scans of one slice.

mod geometry;
mod majorant;
mod projection;
mod reconstruct;
#[cfg(test)]
mod tests;

pub use geometry::{Beam, Geometry};
pub use projection::{backproject, project};
pub use reconstruct::reconstruct;
