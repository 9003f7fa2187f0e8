use super::memory::Delay;
use super::{Fbhf, Schedule};
use crate::error::{Result, ensure};
use crate::splitting::{MARGIN, Method, Problem, Vector};

/// The default step's share of χ. A step nearer χ would leave little room for the relaxation.
const DEFAULT_SHARE: f64 = 0.8;

/// Relaxed inertial forward-backward-half-forward splitting.
///
/// ```text
/// w = z + α(z − z₋);  t = one step of FBHF from w;  z⁺ = w + λ(t − w)
/// ```
///
/// With χ as for [`Fbhf`], it converges for γ < χ, an α in [0, 1) that never falls, and
///
/// ```text
/// 0 < λ < (2(1 + γβ) − ζχ/2)/(1 + γβ)² · (1 − α)²/(2α² − α + 1)
/// ```
///
/// By default α = 0.2, and λ is just under its bound.
///
/// Zong, Tang and Zhang, *A relaxed inertial method for solving monotone inclusion problems with
/// applications*.
#[derive(Clone, Debug)]
pub struct Rifbhf {
    inertia: Schedule,
    relaxation: Option<Schedule>,
    step_factor: Schedule,
}

impl Default for Rifbhf {
    fn default() -> Self {
        Self { inertia: 0.2.into(), relaxation: None, step_factor: 1.0.into() }
    }
}

impl Rifbhf {
    /// Sets α.
    pub fn inertia(self, inertia: impl Into<Schedule>) -> Self {
        Self { inertia: inertia.into(), ..self }
    }

    /// Sets λ.
    pub fn relaxation(self, relaxation: impl Into<Schedule>) -> Self {
        Self { relaxation: Some(relaxation.into()), ..self }
    }

    /// Lets γ vary: it is the driver's step times this. A partial inverse needs a constant step.
    pub fn step_factor(self, factor: impl Into<Schedule>) -> Self {
        Self { step_factor: factor.into(), ..self }
    }

    fn limit_at(&self, iteration: usize, beta: f64, zeta: f64) -> Result<f64> {
        let (alpha, factor) = (self.inertia.at(iteration), self.step_factor.at(iteration));
        ensure!(
            (0.0..1.0).contains(&alpha) && alpha <= self.inertia.at(iteration + 1),
            "rifbhf's inertia is {alpha} at iteration {iteration}; it must be from 0 to under 1, and never fall"
        );
        ensure!(
            factor > 0.0,
            "rifbhf's step factor is {factor} at iteration {iteration}; it must be positive"
        );
        let chi = Fbhf::chi(beta, zeta);
        let Some(lambda) = self.relaxation.as_ref().map(|lambda| lambda.at(iteration)) else {
            return Ok(chi / factor);
        };
        let bound = |step| relaxation_limit(alpha, step, beta, zeta);
        ensure!(
            lambda > 0.0 && lambda < bound(0.0),
            "rifbhf's relaxation is {lambda} at iteration {iteration}; with inertia {alpha} it must lie between 0 and {}",
            bound(0.0)
        );
        Ok(super::root_below(chi, |step| bound(step) - lambda) / factor)
    }
}

fn relaxation_limit(alpha: f64, step: f64, beta: f64, zeta: f64) -> f64 {
    let gain = 1.0 + step * beta;
    let epsilon = if zeta > 0.0 { zeta * Fbhf::chi(beta, zeta) / 2.0 } else { 0.0 };
    (2.0 * gain - epsilon) / (gain * gain) * (1.0 - alpha).powi(2)
        / (2.0 * alpha * alpha - alpha + 1.0)
}

impl Method for Rifbhf {
    fn step_limit(&self, beta: f64, zeta: f64) -> Result<f64> {
        Schedule::probes()
            .try_fold(f64::INFINITY, |least, k| Ok(least.min(self.limit_at(k, beta, zeta)?)))
    }

    fn default_step(&self, beta: f64, zeta: f64) -> Result<f64> {
        Ok(DEFAULT_SHARE * self.step_limit(beta, zeta)?)
    }

    fn iteration<P: Problem>(self, problem: P, step: f64) -> impl FnMut(P::Vector) -> P::Vector {
        let (mut k, mut delay) = (0, Delay::new());
        let (beta, zeta) = (problem.beta(), problem.zeta());
        move |z| {
            k += 1;
            let (alpha, step) = (self.inertia.at(k), step * self.step_factor.at(k));
            let lambda = match &self.relaxation {
                Some(lambda) => lambda.at(k),
                None => MARGIN * relaxation_limit(alpha, step, beta, zeta),
            };
            let w = delay.exchange(&z).combine(-alpha, &[(1.0 + alpha, &{ z })]);
            Fbhf::advance(&problem, w.clone(), step).combine(lambda, &[(1.0 - lambda, &w)])
        }
    }
}
