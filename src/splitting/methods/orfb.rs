use super::memory::{Delay, inertia};
use crate::error::{Result, ensure};
use crate::splitting::{Method, Problem, Vector};

/// Outer reflected forward-backward splitting.
///
/// ```text
/// z⁺ = J(z − γ(Bz + C(z + α(z − z₋)))) − γ(Bz − Bz₋)
/// ```
///
/// It converges for 0 ≤ α ≤ 1 and γ < min(1/√(βζ), 2/(9(β + ζ(1 + 2α − α²)))). On a partial
/// inverse, C's own point costs a third projection.
///
/// Shehu, Jolaoso, Okeke and Xu, *Outer reflected forward-backward splitting algorithm with
/// inertial extrapolation step*.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Orfb {
    inertia: f64,
}

impl Orfb {
    /// With the inertia α, which is 0.5 by default.
    pub fn with_inertia(inertia: f64) -> Self {
        Self { inertia }
    }
}

impl Default for Orfb {
    fn default() -> Self {
        Self::with_inertia(0.5)
    }
}

impl Method for Orfb {
    fn step_limit(&self, beta: f64, zeta: f64) -> Result<f64> {
        let alpha = self.inertia;
        ensure!((0.0..=1.0).contains(&alpha), "orfb's inertia is {alpha}; it must be from 0 to 1");
        // Since β + ζ ≥ 2√(βζ), this is always the lesser of the two bounds.
        Ok(2.0 / (9.0 * (beta + zeta * (1.0 + 2.0 * alpha - alpha * alpha))))
    }

    fn iteration<P: Problem>(self, problem: P, step: f64) -> impl FnMut(P::Vector) -> P::Vector {
        let (mut extrapolate, mut b_delay) = (inertia(self.inertia), Delay::new());
        move |z| {
            let b = problem.b(&z);
            let c = problem.c(&extrapolate(z.clone()));
            let p = problem.resolvent(z.plus(&[(-step, &b), (-step, &c)]), step);
            p.plus(&[(-step, &b), (step, &b_delay.exchange(&b))])
        }
    }
}
