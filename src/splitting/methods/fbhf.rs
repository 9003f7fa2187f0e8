use crate::error::Result;
use crate::splitting::{Method, Problem, Vector};

/// Forward-backward-half-forward splitting: Tseng's method if C = 0, and FPIHF on a partial
/// inverse.
///
/// ```text
/// x = J(z − γ(Bz + Cz));  z⁺ = x + γ(Bz − Bx)
/// ```
///
/// It converges for γ < χ = 4/(ζ + √(ζ² + 16β²)).
///
/// Briceño-Arias and Davis, SIAM J. Optim. 28 (2018).
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Fbhf;

impl Fbhf {
    pub(super) fn advance<P: Problem>(problem: &P, z: P::Vector, step: f64) -> P::Vector {
        let (b, c) = (problem.b(&z), problem.c(&z));
        let x = problem.resolvent(z.plus(&[(-step, &b), (-step, &c)]), step);
        let bx = problem.b(&x);
        x.plus(&[(step, &b), (-step, &bx)])
    }

    pub(super) fn chi(beta: f64, zeta: f64) -> f64 {
        4.0 / (zeta + zeta.hypot(4.0 * beta))
    }
}

impl Method for Fbhf {
    fn step_limit(&self, beta: f64, zeta: f64) -> Result<f64> {
        Ok(Self::chi(beta, zeta))
    }

    fn iteration<P: Problem>(self, problem: P, step: f64) -> impl FnMut(P::Vector) -> P::Vector {
        move |z| Self::advance(&problem, z, step)
    }
}
