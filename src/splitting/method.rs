//! What the driver needs of a method, and how its step is chosen.

use super::Problem;
use crate::error::{Result, ensure};

/// The share of its limit that a default takes, since the conditions are strict inequalities.
pub(crate) const MARGIN: f64 = 0.999;

/// An update rule and its step condition.
pub trait Method: Clone {
    /// The method converges for every positive step under this, which may be infinite.
    ///
    /// It is an error if no step will do for these constants and the method's own parameters.
    fn step_limit(&self, beta: f64, zeta: f64) -> Result<f64>;

    /// The step to take when none is given: just under the limit, unless the method knows better.
    fn default_step(&self, beta: f64, zeta: f64) -> Result<f64> {
        Ok(MARGIN * self.step_limit(beta, zeta)?)
    }

    /// The map from each iterate to the next. It remembers what it needs of earlier ones.
    fn iteration<P: Problem>(self, problem: P, step: f64) -> impl FnMut(P::Vector) -> P::Vector;
}

/// The step γ.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Step {
    /// The method's default, or 1 where it has no limit.
    #[default]
    Auto,
    /// This step, which must meet the method's condition.
    Fixed(f64),
    /// This step, with no check on it or on the method's parameters. The method may diverge.
    Unchecked(f64),
}

impl Step {
    /// The step's value for a method on a problem.
    pub fn resolve(self, method: &impl Method, problem: &impl Problem) -> Result<f64> {
        let (beta, zeta) = (problem.beta(), problem.zeta());
        ensure!(
            [beta, zeta].iter().all(|constant| (0.0..f64::INFINITY).contains(constant)),
            "β is {beta} and ζ is {zeta}; both must be finite, and 0 or more"
        );
        self.choose(|| method.step_limit(beta, zeta), || method.default_step(beta, zeta))
    }

    pub(super) fn choose(
        self,
        limit: impl Fn() -> Result<f64>,
        default: impl Fn() -> Result<f64>,
    ) -> Result<f64> {
        let step = match self {
            Self::Auto => Some(default()?).filter(|&step| step != f64::INFINITY).unwrap_or(1.0),
            Self::Fixed(step) => {
                let limit = limit()?;
                ensure!(
                    step < limit,
                    "the step {step} is not under this method's limit of {limit}; lower it, or \
                     mark it as unchecked"
                );
                step
            }
            Self::Unchecked(step) => step,
        };
        ensure!(step > 0.0 && step.is_finite(), "the step is {step}; it must be positive");
        Ok(step)
    }
}
