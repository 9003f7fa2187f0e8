use crate::error::{Result, ensure};
use crate::splitting::{Method, Problem, Vector};

/// The relaxed proximal point method, for B = C = 0: Spingarn's method on a partial inverse.
///
/// ```text
/// z⁺ = z + λ(Jz − z)
/// ```
///
/// It converges for 0 < λ < 2 and any step.
///
/// Rockafellar, SIAM J. Control Optim. 14 (1976); Spingarn, Appl. Math. Optim. 10 (1983).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ProximalPoint {
    relaxation: f64,
}

impl ProximalPoint {
    /// With the relaxation λ, which is 1.7 by default.
    pub fn with_relaxation(relaxation: f64) -> Self {
        Self { relaxation }
    }
}

impl Default for ProximalPoint {
    fn default() -> Self {
        Self::with_relaxation(1.7)
    }
}

impl Method for ProximalPoint {
    fn step_limit(&self, beta: f64, zeta: f64) -> Result<f64> {
        let lambda = self.relaxation;
        ensure!(beta == 0.0 && zeta == 0.0, "the proximal point method needs B = C = 0");
        ensure!(
            lambda > 0.0 && lambda < 2.0,
            "the relaxation is {lambda}; it must lie between 0 and 2"
        );
        Ok(f64::INFINITY)
    }

    fn iteration<P: Problem>(self, problem: P, step: f64) -> impl FnMut(P::Vector) -> P::Vector {
        let lambda = self.relaxation;
        move |z| problem.resolvent(z.clone(), step).combine(lambda, &[(1.0 - lambda, &z)])
    }
}
