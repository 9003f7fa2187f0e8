use super::memory::Delay;
use super::root_below;
use crate::error::Result;
use crate::splitting::{Method, Problem, Vector};

/// Forward shadow Douglas-Rachford splitting: SDR if C = 0, and FSDR-PI on a partial inverse.
///
/// ```text
/// z⁺ = J(z − γ(Bz + Cz)) − γ(Bz − Bz₋)
/// ```
///
/// It converges while 2/3 − (2β + ζ)γ − β²ζγ³ > 0.
///
/// Csetnek, Malitsky and Tam, Appl. Math. Optim. 80 (2019). The step condition (Proposition 3.5)
/// and the partial-inverse form are from Roldán, *Forward-reflected-backward and
/// shadow-Douglas-Rachford with partial inverse for solving monotone inclusions*.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Fsdr;

impl Method for Fsdr {
    fn step_limit(&self, beta: f64, zeta: f64) -> Result<f64> {
        let linear = 2.0 * beta + zeta;
        let slack = |step: f64| 2.0 / 3.0 - linear * step - beta * beta * zeta * step.powi(3);
        Ok(root_below(linear.recip(), slack))
    }

    fn iteration<P: Problem>(self, problem: P, step: f64) -> impl FnMut(P::Vector) -> P::Vector {
        let mut b_delay = Delay::new();
        move |z| {
            let (b, c) = (problem.b(&z), problem.c(&z));
            let p = problem.resolvent(z.plus(&[(-step, &b), (-step, &c)]), step);
            p.plus(&[(-step, &b), (step, &b_delay.exchange(&b))])
        }
    }
}
