use super::memory::{Delay, inertia};
use crate::error::{Result, ensure};
use crate::splitting::{Method, Problem, Vector};

/// Forward-half-reflected-backward splitting: FRB if C = 0, and FRB-PI on a partial inverse.
///
/// ```text
/// z⁺ = J(z + θ(z − z₋) − γ(2Bz − Bz₋ + Cz))
/// ```
///
/// It converges for −1 < θ < 1/3 and γ < 2(1 − θ − 2|θ|)/(4β + ζ).
///
/// Malitsky and Tam, SIAM J. Optim. 30 (2020). The momentum θ and the partial-inverse form are from
/// Roldán, *Forward-reflected-backward and shadow-Douglas-Rachford with partial inverse for solving
/// monotone inclusions*.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Fhrb {
    momentum: f64,
}

impl Fhrb {
    /// With the momentum θ, which is 0 by default.
    pub fn with_momentum(momentum: f64) -> Self {
        Self { momentum }
    }
}

impl Method for Fhrb {
    fn step_limit(&self, beta: f64, zeta: f64) -> Result<f64> {
        let theta = self.momentum;
        let room = 1.0 - theta - 2.0 * theta.abs();
        ensure!(room > 0.0, "fhrb's momentum is {theta}; it must lie between −1 and 1/3");
        Ok(2.0 * room / (4.0 * beta + zeta))
    }

    fn iteration<P: Problem>(self, problem: P, step: f64) -> impl FnMut(P::Vector) -> P::Vector {
        let (mut extrapolate, mut b_delay) = (inertia(self.momentum), Delay::new());
        move |z| {
            let (b, c) = (problem.b(&z), problem.c(&z));
            let u = extrapolate(z).plus(&[
                (-2.0 * step, &b),
                (step, &b_delay.exchange(&b)),
                (-step, &c),
            ]);
            problem.resolvent(u, step)
        }
    }
}
