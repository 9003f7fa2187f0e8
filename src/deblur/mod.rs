//! Deblurring: restoring a picture whose point spread function is known.
//!
//! [`restore`] undoes a [`Psf`], and [`blur`] applies one. Pictures are [row, column, channel].

mod blur;
mod fill;
mod fourier;
mod frame;
mod hann;
mod lambda;
mod patches;
mod photo;
mod prediction;
mod psf;
mod restore;
mod settings;
mod shapes;
mod statistics;
#[cfg(test)]
mod tests;
mod tile_solver;
mod tiling;
mod width;

pub use blur::blur;
pub(crate) use prediction::visit_residual;
pub use psf::Psf;
pub use restore::restore;
pub(crate) use restore::work;
pub use settings::{Boundary, Settings};
pub(crate) use tiling::Tiling;
