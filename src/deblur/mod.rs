//! Deblurring: restoring a picture that a point spread function has blurred.
//!
//! [`estimate_psf`] finds a [`Psf`], [`restore`] undoes one, and [`blur`] applies one.
//! Pictures are [row, column, channel].

mod blind;
mod blur;
mod fill;
mod formula;
mod fourier;
mod frame;
mod glare;
mod hann;
mod informative;
mod lambda;
mod patches;
mod photo;
mod prediction;
mod psf;
mod residual;
mod restore;
mod settings;
mod shapes;
mod statistics;
mod strength;
mod survey;
#[cfg(test)]
mod tests;
mod tile_solver;
mod tiling;
mod width;

pub(crate) use blind::better_formula;
pub use blind::{PsfEstimate, PsfSearch, PsfShape, estimate_psf};
pub use blur::blur;
pub(crate) use formula::Formula;
pub(crate) use prediction::visit_residual;
pub use psf::Psf;
pub use restore::restore;
pub(crate) use restore::work;
pub use settings::{Boundary, Settings};
pub(crate) use tiling::Tiling;
