//! What CT and deblurring share: the model, its priors, the lifted subspace, and the solve.

mod adaptive;
mod algorithm;
mod balance;
mod footprint;
mod forward;
mod lifted;
mod metric;
mod model;
mod noise;
mod options;
pub(crate) mod power_law;
mod prior;
mod probe;
mod prox;
mod proximal_gradient;
pub(crate) mod quality;
mod recorder;
mod sample;
mod scheme;
mod solution;
mod solve;
mod spectrum;
mod state;
mod stopping;
mod strength;
#[cfg(test)]
mod tests;
pub(crate) mod texture;
mod unlifted;

pub(crate) use adaptive::{Adaptive, solve_adaptively};
pub use algorithm::Algorithm;
pub(crate) use footprint::Lengths;
pub(crate) use forward::{Acquisition, ForwardModel, Majorant};
pub(crate) use metric::Penalties;
pub(crate) use model::{Baseline, Model, Units, power_of_two_scale};
pub(crate) use noise::noise_along_rows;
pub use options::{Noise, Options, Prior};
pub(crate) use power_law::Choice;
pub(crate) use prox::Prox;
pub(crate) use solution::PassCount;
pub use solution::{Observer, Progress, Record, Solution};
pub(crate) use solve::{Start, solve};
pub(crate) use spectrum::{laplacian, real_filter, tabulate};
pub(crate) use state::State;
pub(crate) use strength::Strength;
