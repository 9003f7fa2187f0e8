//! The penalty parameters of the lifted problem, and the filter 𝐏 that they define.

use rayon::prelude::*;

use super::model::Model;
use super::spectrum::real_filter;
use crate::backend::Operator;

/// The penalty parameters of one slice.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Penalties {
    /// On Mx.
    pub mu: f64,
    /// On x.
    pub rho: f64,
    /// On Lx, which for TV is ∇x.
    pub sigma: f64,
    /// A factor on the majorant Q, which is above 1 once Q has been found too low.
    pub boost: f64,
}

impl Penalties {
    /// σ usually follows λ, which may be 0 or huge, so it is kept within reach of ρ.
    pub fn new(mu: f64, rho: f64, sigma: f64) -> Self {
        Self { mu, rho, sigma: sigma.clamp(1e-4 * rho, 1e5 * rho), boost: 1.0 }
    }
}

/// Where the prior's term g(Lx) goes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Coupling {
    /// Lx joins V, so that B = 0: 𝐏 = ρ + μQ + σL*L.
    InSubspace,
    /// It is the skew map B, with the Lipschitz constant β: 𝐏 = max(ρ + μQ, σL*L/β²).
    Skew { beta: f64 },
}

impl Coupling {
    /// The factor on σL*L in 𝐏.
    pub fn kappa(self) -> f64 {
        match self {
            Self::InSubspace => 1.0,
            Self::Skew { beta } => beta.powi(-2),
        }
    }
}

/// 𝐏, for each slice.
pub(super) struct Metric<'a> {
    pub model: &'a Model<'a>,
    pub coupling: Coupling,
    pub penalties: Vec<Penalties>,
}

impl Metric<'_> {
    /// One penalty of every slice, as the kernels take it.
    pub fn each(&self, penalty: impl Fn(&Penalties) -> f64) -> Vec<f64> {
        self.penalties.iter().map(penalty).collect()
    }

    /// Whether the data term is a quadratic that 𝐏 holds whole, so that μ plays no part.
    pub fn solves_data_term(&self) -> bool {
        let Model { forward, data, .. } = self.model;
        self.coupling == Coupling::InSubspace && forward.majorant.is_exact && data.is_plain()
    }

    /// 𝐏⁻¹.
    pub fn inverse(&self) -> Box<dyn Operator> {
        self.inverse_times(None)
    }

    /// 𝐏⁻¹ times the 𝐏 of other penalties, if there are any.
    pub fn inverse_times(&self, other: Option<&[Penalties]>) -> Box<dyn Operator> {
        let Model { backend, forward, prior, .. } = self.model;
        let (coupling, majorant) = (self.coupling, &forward.majorant.symbol);
        let solves_data_term = self.solves_data_term();
        let symbol_of = |Penalties { mu, rho, sigma, boost }| {
            let mu = if solves_data_term { 1.0 } else { mu * boost };
            let [mu, rho, sigma] = [mu, rho, coupling.kappa() * sigma].map(|x| x as f32);
            move |q: f32, l: f32| {
                let (data, prior) = (rho + mu * q, sigma * l);
                if coupling == Coupling::InSubspace { data + prior } else { data.max(prior) }
            }
        };
        let penalties = &self.penalties;
        let mut symbol =
            prior.dual_block().map_or_else(|| vec![0.0; majorant.len()], |block| block.symbol());
        (1..penalties.len()).for_each(|_| symbol.extend_from_within(..majorant.len()));
        symbol.par_chunks_mut(majorant.len()).enumerate().for_each(|(slice, symbol)| {
            let above = other.map(|other| symbol_of(other[slice]));
            let below = symbol_of(penalties[slice]);
            for (value, &q) in symbol.iter_mut().zip(majorant) {
                *value = above.map_or(1.0, |above| above(q, *value)) / below(q, *value);
            }
        });
        real_filter(*backend, forward.grid, symbol)
    }
}
