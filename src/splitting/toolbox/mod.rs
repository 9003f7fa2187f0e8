//! Building blocks on `ndarray` vectors: resolvents, linear maps and subspaces.

mod cholesky;
mod linear;
mod resolvents;
mod subspaces;

pub use linear::{LinearMap, MatrixFree};
pub use resolvents::{
    Ball, BoxSet, Conjugate, Free, GroupNorm, HalfSpace, L1Norm, Resolvent, SquaredDistance,
};
pub use subspaces::{Diagonal, Graph, NullSpace};

/// The vectors that the building blocks and the problem forms work on.
pub type Point = ndarray::Array1<f64>;
