//! min ½‖Ex − b‖² + weight·‖x‖₁.

use resolvent::splitting::Vector;
use resolvent::splitting::forms::Inclusion;
use resolvent::splitting::toolbox::{L1Norm, LinearMap, Point};

use super::Result;

pub struct Lasso<E> {
    map: E,
    data: Point,
    penalty: L1Norm,
    /// L = ‖E‖², the gradient's Lipschitz constant.
    pub lipschitz: f64,
}

impl<E: LinearMap> Lasso<E> {
    pub fn new(map: E, data: Point, weight: f64) -> Result<Self> {
        let lipschitz = map.operator_norm().powi(2);
        Ok(Self { map, data, penalty: L1Norm::new(weight)?, lipschitz })
    }

    /// With the gradient as B, which the shadow Douglas-Rachford methods reflect.
    pub fn as_lipschitz(&self) -> Inclusion<'_> {
        Inclusion::new(self.penalty).lipschitz(|x| self.gradient(x), self.lipschitz)
    }

    /// With the gradient as C.
    pub fn as_cocoercive(&self) -> Inclusion<'_> {
        Inclusion::new(self.penalty).cocoercive(|x| self.gradient(x), self.lipschitz)
    }

    fn gradient(&self, x: &Point) -> Point {
        self.map.adjoint(&(self.map.apply(x) - &self.data))
    }
}

/// The signal-to-noise ratio of an estimate, in dB.
pub fn snr(truth: &Point, estimate: &Point) -> f64 {
    20.0 * (truth.norm() / truth.distance(estimate)).log10()
}
