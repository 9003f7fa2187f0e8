use super::memory::{Delay, inertia};
use crate::error::{Result, ensure};
use crate::splitting::{Method, Problem, Vector};

/// Inertial shadow Douglas-Rachford splitting.
///
/// ```text
/// z⁺ = J(z + α(z − z₋) − γ(Bz + Cz)) − γ(Bz − Bz₋)
/// ```
///
/// The condition is empirical: 0 ≤ α ≤ 0.2 and γ < 2/(3ζ + (6α + 9)β), also when C = 0. The paper
/// allows more, but with B a plane rotation its steps diverge.
///
/// Fan, Qin and Tan, *Convergence of an inertial shadow Douglas-Rachford splitting algorithm for
/// monotone inclusions*.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Isdr {
    inertia: f64,
}

impl Isdr {
    /// With the inertia α, which is 0.2 by default.
    pub fn with_inertia(inertia: f64) -> Self {
        Self { inertia }
    }
}

impl Default for Isdr {
    fn default() -> Self {
        Self::with_inertia(0.2)
    }
}

impl Method for Isdr {
    fn step_limit(&self, beta: f64, zeta: f64) -> Result<f64> {
        let alpha = self.inertia;
        ensure!(
            (0.0..=0.2).contains(&alpha),
            "isdr's inertia is {alpha}; it must be from 0 to 0.2"
        );
        Ok(2.0 / (3.0 * zeta + (6.0 * alpha + 9.0) * beta))
    }

    fn iteration<P: Problem>(self, problem: P, step: f64) -> impl FnMut(P::Vector) -> P::Vector {
        let (mut extrapolate, mut b_delay) = (inertia(self.inertia), Delay::new());
        move |z| {
            let (b, c) = (problem.b(&z), problem.c(&z));
            let p = problem.resolvent(extrapolate(z).plus(&[(-step, &b), (-step, &c)]), step);
            p.plus(&[(-step, &b), (step, &b_delay.exchange(&b))])
        }
    }
}
