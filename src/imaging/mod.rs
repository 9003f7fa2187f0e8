//! What CT and deblurring share: the model, the lifted subspace, and the solve.

mod algorithm;
mod balance;
mod blocks;
mod lifted;
pub(crate) mod metrics;
mod model;
mod noise;
mod options;
mod plain;
pub(crate) mod power_law;
mod proximal_gradient;
mod recorder;
mod sample;
mod solution;
mod solve;
mod spectrum;
mod stopping;

pub use algorithm::Algorithm;
pub(crate) use blocks::Blocks;
pub(crate) use lifted::Weights;
pub(crate) use model::{Majorant, Model, Units, power_of_two_scale};
pub(crate) use noise::noise_along_rows;
pub use options::{Noise, Options, Prior};
pub(crate) use power_law::Choice;
pub use solution::{Observer, Progress, Record, Solution};
pub(crate) use solve::solve;
pub(crate) use spectrum::{fast_length, laplacian, real_filter, tabulate};
