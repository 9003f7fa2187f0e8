//! Deblurring: restoring a picture that a point spread function has blurred.
//!
//! [`estimate_psf`] finds a [`Psf`], [`restore`] undoes one, and [`blur`] applies one.
//! Pictures are [row, column, channel].

pub(crate) mod background;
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
mod measured;
mod observed;
mod outliers;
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
mod volume_lambda;
mod widefield;
mod width;

pub(crate) use background::Background;
pub(crate) use blind::better_formula;
pub use blind::{PsfEstimate, PsfSearch, PsfShape, estimate_psf};
pub use blur::blur;
pub(crate) use formula::Formula;
pub(crate) use measured::measured_psf;
pub(crate) use observed::{Observed, planes};
pub(crate) use outliers::find_outliers;
pub(crate) use prediction::{plane_residual, visit_residual};
pub use psf::Psf;
pub use restore::restore;
pub(crate) use restore::{lambda_for, restore_observed, work};
pub use settings::{Boundary, Settings};
pub(crate) use tiling::Tiling;
pub(crate) use widefield::Widefield;
