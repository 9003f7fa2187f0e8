//! Scans whose slices are solved together: cone beam, and stacks with TV across the slices.
//!
//! FDK and the few-passes scheme stream, and work at any size. The other methods hold the volume whole.
//! Scans are [row, view, bin] here, as the preprocessing gives them, and volumes [slice, row, column].

mod acquisition;
mod fdk;
mod filter;
mod geometry;
pub(crate) mod passes;
mod projection;
mod slab;
#[cfg(test)]
mod tests;
mod whole;

pub(crate) use fdk::{Fdk, FdkCut};
pub(crate) use geometry::VolumeGeometry;
pub use projection::{Cone, ConeProjector};
pub(crate) use slab::Slab;
pub(crate) use whole::WholeSolver;
