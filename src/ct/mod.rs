//! Computed tomography: fan- and parallel-beam scans.
//!
//! A [`Geometry`] describes the scan and the image. [`reconstruct`] solves one slice, and a
//! [`Reconstructor`] many, optionally within a [`Support`]. A [`Projector`] is the operator itself,
//! and [`project`] and [`backproject`] apply it once. Sinograms are [view, bin], and images
//! [row, column]. A cone-beam scan goes through [`Scan`](crate::Scan).

mod analysis;
mod batch;
mod fbp;
mod fit;
mod geometry;
mod lambda;
mod majorant;
mod model;
pub(crate) mod phantom;
pub(crate) mod photons;
mod projection;
mod projector_kind;
mod projectors;
mod redundancy;
mod rows;
#[doc(hidden)]
pub(crate) mod scan;
mod slice;
mod solver;
mod strength;
mod support;
#[cfg(test)]
mod tests;
mod trajectory;
pub(crate) mod volume;
mod weights;
pub(crate) mod work;

pub(crate) use analysis::air::is_largely_negative;
pub(crate) use batch::{batch_size, slice_bytes};
pub(crate) use geometry::MAX_VIEWS;
pub use geometry::{Beam, Geometry};
pub(crate) use lambda::choose_lambda;
pub(crate) use model::settle_min;
pub use projection::{Projector, backproject, project};
pub use projector_kind::ProjectorKind;
pub(crate) use rows::Rows;
pub use slice::reconstruct;
pub use solver::Reconstructor;
pub use support::{Circle, Region, Support};
pub(crate) use trajectory::Trajectory;
pub use volume::{Cone, ConeProjector};
