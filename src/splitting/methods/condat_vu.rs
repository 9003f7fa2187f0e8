use crate::error::{Result, ensure};
use crate::splitting::{MARGIN, PrimalDual, Step, Vector};

/// The primal-dual method of Condat and Vũ, which for C = 0 is Chambolle and Pock's (PDHG). Run it
/// with [`Driver::solve_primal_dual`](crate::splitting::Driver::solve_primal_dual).
///
/// ```text
/// x̃ = J_τ(x − τ(L*u + Cx));  ũ = J_σ(u + σL(2x̃ − x));  z⁺ = z + ρ(z̃ − z)
/// ```
///
/// The driver's step is τ. With m = 1/τ − σ‖L‖², it converges for m > 0 and 0 < ρ < 2 − ζ/(2m).
/// By default ρ = 1 and σ = 1/‖L‖.
///
/// Condat, J. Optim. Theory Appl. 158 (2013); Vũ, Adv. Comput. Math. 38 (2013); Chambolle and Pock,
/// J. Math. Imaging Vision 40 (2011).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CondatVu {
    dual_step: Option<f64>,
    relaxation: f64,
}

impl Default for CondatVu {
    fn default() -> Self {
        Self { dual_step: None, relaxation: 1.0 }
    }
}

impl CondatVu {
    /// Sets σ.
    pub fn dual_step(self, sigma: f64) -> Self {
        Self { dual_step: Some(sigma), ..self }
    }

    /// Sets ρ.
    pub fn relaxation(self, relaxation: f64) -> Self {
        Self { relaxation, ..self }
    }

    /// The method converges for every positive τ under this, where `norm` is ‖L‖.
    pub fn step_limit(&self, norm: f64, zeta: f64) -> Result<f64> {
        let (sigma, rho) = (self.sigma(norm), self.relaxation);
        ensure!(sigma > 0.0 && sigma.is_finite(), "the dual step is {sigma}; it must be positive");
        ensure!(rho > 0.0 && rho < 2.0, "the relaxation is {rho}; it must lie between 0 and 2");
        Ok((sigma * norm * norm + zeta / (2.0 * (2.0 - rho))).recip())
    }

    /// The map from each iterate to the next, once the step has been checked.
    pub fn iteration<P: PrimalDual>(
        self,
        problem: &P,
        step: Step,
    ) -> Result<impl FnMut(P::Vector) -> P::Vector> {
        let limit = || self.step_limit(problem.beta(), problem.zeta());
        let tau = step.choose(limit, || Ok(MARGIN * limit()?))?;
        let (sigma, rho) = (self.sigma(problem.beta()), self.relaxation);
        Ok(move |z: P::Vector| {
            let descended =
                z.clone().plus(&[(-tau, &problem.primal_b(&z)), (-tau, &problem.c(&z))]);
            let half = problem.primal_resolvent(descended, tau);
            let b = problem.dual_b(&half.clone().combine(2.0, &[(-1.0, &z)]));
            let full = problem.dual_resolvent(half.plus(&[(-sigma, &b)]), sigma);
            full.combine(rho, &[(1.0 - rho, &z)])
        })
    }

    fn sigma(&self, norm: f64) -> f64 {
        self.dual_step.unwrap_or(if norm > 0.0 { norm.recip() } else { 1.0 })
    }
}
