//! Scans whose slices are solved together: cone beam, and stacks with TV across the slices.
//!
//! A volume is cut into slabs, each of which is a job of its own. Scans are [row, view, bin] here, as
//! the preprocessing gives them, and volumes [slice, row, column].

mod fdk;
mod filter;
mod geometry;
mod partition;
mod projection;
mod slab;
mod solver;
#[cfg(test)]
mod tests;

pub(crate) use fdk::{Fdk, FdkCut};
pub(crate) use geometry::VolumeGeometry;
pub(crate) use partition::Partition;
pub use projection::{Cone, ConeProjector};
pub(crate) use slab::Slab;
pub(crate) use solver::SlabSolver;
