use super::memory::Delay;
use super::root_below;
use crate::error::{Result, ensure};
use crate::splitting::{Method, Problem, Vector};

/// Forward-backward splitting, for B = 0, with its two inertial forms.
///
/// ```text
/// z⁺ = J(z + α(z − z₋) − γC(z + α′(z − z₋)))
/// ```
///
/// By default α = α′ = 0, and it converges for γ < 2/ζ. With α = α′ it is Lorenz and Pock's method,
/// and otherwise GIPGM. For 0 ≤ α < 1/3, α′ ≥ 0 and t = γζ/2, a condition that suffices is
/// 1 − t > α + tα′² + 2|α − tα′|; at α = α′ that is Lorenz and Pock's.
///
/// Lorenz and Pock, J. Math. Imaging Vision 51 (2015); for GIPGM, Wu and Li, Comput. Optim. Appl.
/// 73 (2019).
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct ForwardBackward {
    inertia: f64,
    c_inertia: f64,
}

impl ForwardBackward {
    /// With α = α′.
    pub fn with_inertia(inertia: f64) -> Self {
        Self::with_inertias(inertia, inertia)
    }

    /// With α and α′.
    pub fn with_inertias(inertia: f64, c_inertia: f64) -> Self {
        Self { inertia, c_inertia }
    }
}

impl Method for ForwardBackward {
    fn step_limit(&self, beta: f64, zeta: f64) -> Result<f64> {
        let Self { inertia: alpha, c_inertia: other } = *self;
        ensure!(beta == 0.0, "forward-backward needs B = 0");
        ensure!(
            (0.0..1.0 / 3.0).contains(&alpha) && other >= 0.0,
            "the inertias are {alpha} and {other}; both must be 0 or more, and the first under 1/3"
        );
        let slack = |t: f64| 1.0 - t - alpha - t * other * other - 2.0 * (alpha - t * other).abs();
        Ok(2.0 * root_below(1.0, slack) / zeta)
    }

    /// At the limit the stiffest mode would hardly decay.
    fn default_step(&self, beta: f64, zeta: f64) -> Result<f64> {
        Ok(0.95 * self.step_limit(beta, zeta)?)
    }

    fn iteration<P: Problem>(self, problem: P, step: f64) -> impl FnMut(P::Vector) -> P::Vector {
        let mut delay = Delay::new();
        move |z| {
            let old = delay.exchange(&z);
            let ahead = |alpha: f64| z.clone().combine(1.0 + alpha, &[(-alpha, &old)]);
            let c = problem.c(&ahead(self.c_inertia));
            problem.resolvent(ahead(self.inertia).plus(&[(-step, &c)]), step)
        }
    }
}
