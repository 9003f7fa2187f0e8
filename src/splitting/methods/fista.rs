use super::memory::Delay;
use crate::error::{Result, ensure};
use crate::splitting::{Method, Problem, Vector};

/// FISTA, for minimisation: B = 0, A a subdifferential and C a gradient.
///
/// ```text
/// t⁺ = (1 + √(1 + 4t²))/2;  w = z + (t − 1)/t⁺ · (z − z₋);  z⁺ = J(w − γCw)
/// ```
///
/// The objective converges for γ ≤ 1/ζ.
///
/// Beck and Teboulle, SIAM J. Imaging Sci. 2 (2009).
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Fista;

impl Method for Fista {
    fn step_limit(&self, beta: f64, zeta: f64) -> Result<f64> {
        ensure!(beta == 0.0, "fista needs B = 0");
        Ok(zeta.recip().next_up())
    }

    fn iteration<P: Problem>(self, problem: P, step: f64) -> impl FnMut(P::Vector) -> P::Vector {
        // The first iteration has no movement to extrapolate, and takes t to 1.
        let (mut t, mut delay) = (0.0_f64, Delay::new());
        move |z| {
            let next = 0.5 + (0.25 + t * t).sqrt();
            let alpha = ((t - 1.0) / next).max(0.0);
            t = next;
            let w = delay.exchange(&z).combine(-alpha, &[(1.0 + alpha, &{ z })]);
            let c = problem.c(&w);
            problem.resolvent(w.plus(&[(-step, &c)]), step)
        }
    }
}
