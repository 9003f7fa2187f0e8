use super::memory::{Delay, inertia};
use crate::error::{Result, ensure};
use crate::splitting::{Method, Problem, Vector};

/// Two-step forward-reflected-backward splitting with inertia.
///
/// ```text
/// z⁺ = J(z + α(z − z₋) − γ(2.5Fz − 2Fz₋ + 0.5Fz₌)),  F = B + C
/// ```
///
/// z₌ is the iterate before z₋. It converges for 0 ≤ α < 1/3 and γ < (1 − 3α)/(3(β + ζ)).
///
/// Dung, Hoa, Hue and Thao, *A new splitting method for monotone inclusions*, HNUE J. Sci. 69
/// (2024).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Frb2 {
    inertia: f64,
}

impl Frb2 {
    /// With the inertia α, which is 0.1 by default.
    pub fn with_inertia(inertia: f64) -> Self {
        Self { inertia }
    }
}

impl Default for Frb2 {
    fn default() -> Self {
        Self::with_inertia(0.1)
    }
}

impl Method for Frb2 {
    fn step_limit(&self, beta: f64, zeta: f64) -> Result<f64> {
        let alpha = self.inertia;
        ensure!(
            (0.0..1.0 / 3.0).contains(&alpha),
            "frb2's inertia is {alpha}; it must be from 0 to under 1/3"
        );
        Ok((1.0 - 3.0 * alpha) / (3.0 * (beta + zeta)))
    }

    fn iteration<P: Problem>(self, problem: P, step: f64) -> impl FnMut(P::Vector) -> P::Vector {
        let (mut extrapolate, mut delays) = (inertia(self.inertia), [Delay::new(), Delay::new()]);
        move |z| {
            let f = problem.b(&z).plus(&[(1.0, &problem.c(&z))]);
            let old = delays[0].exchange(&f);
            let older = delays[1].exchange(&old);
            let u = extrapolate(z).plus(&[
                (-2.5 * step, &f),
                (2.0 * step, &old),
                (-0.5 * step, &older),
            ]);
            problem.resolvent(u, step)
        }
    }
}
