//! Operator splitting: find z with 0 ∈ Az + Bz + Cz.
//!
//! A [`Problem`] supplies the three operators, a [`Method`] steps, and the [`Driver`] stops and
//! reports. [`PartialInverse`] adds a subspace constraint to any of them. Nothing here knows of
//! images or devices: a [`Vector`] needs only linear combinations and an inner product.

mod driver;
mod lanczos;
mod method;
mod methods;
mod partial_inverse;
mod problem;
#[cfg(test)]
mod tests;
mod vector;

pub use driver::{Check, Criterion, Driver, Outcome, Status};
pub(crate) use lanczos::largest_eigenvalue;
pub(crate) use method::MARGIN;
pub use method::{Method, Step};
pub use methods::{Fhrb, Fsdr, ProximalPoint};
pub use partial_inverse::{Deferred, PartialInverse, Subspace};
pub use problem::Problem;
pub use vector::Vector;
