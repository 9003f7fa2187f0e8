use super::{BlockSubspaces, Forward};
use crate::splitting::toolbox::{Conjugate, LinearMap, Point, Resolvent};
use crate::splitting::{PartialInverse, PrimalDual, Problem, Subspace, Vector};

/// min f(x) + h(x) + g(Lx), with h smooth, as an inclusion on the blocks [x, u].
///
/// ```text
/// A = (∂f, ∂g*)        B = (L*u, −Lx)        C = (∇h, 0)        β = ‖L‖
/// ```
pub struct Composite<'a> {
    f: Box<dyn Resolvent + 'a>,
    g_conjugate: Box<dyn Resolvent + 'a>,
    map: Box<dyn LinearMap + 'a>,
    norm: f64,
    gradient: Forward<'a, Point>,
}

impl<'a> Composite<'a> {
    /// With h = 0.
    pub fn new(f: impl Resolvent + 'a, g: impl Resolvent + 'a, map: impl LinearMap + 'a) -> Self {
        Self {
            f: Box::new(f),
            g_conjugate: Box::new(Conjugate(g)),
            norm: map.operator_norm(),
            map: Box::new(map),
            gradient: Forward::default(),
        }
    }

    /// Sets h by its gradient, which is ζ-Lipschitz.
    pub fn smooth(self, gradient: impl Fn(&Point) -> Point + 'a, zeta: f64) -> Self {
        Self { gradient: Forward::new(gradient, zeta), ..self }
    }

    /// The start [0, 0].
    pub fn origin(&self) -> Vec<Point> {
        let (rows, cols) = self.map.size();
        vec![Point::zeros(cols), Point::zeros(rows)]
    }

    /// The same problem with x confined to a subspace.
    pub fn over(
        self,
        subspace: impl Subspace<Point> + 'a,
    ) -> PartialInverse<Self, BlockSubspaces<'a>> {
        PartialInverse::new(self, BlockSubspaces::default().with(0, subspace))
    }
}

impl Problem for Composite<'_> {
    type Vector = Vec<Point>;

    fn resolvent(&self, z: Vec<Point>, step: f64) -> Vec<Point> {
        self.dual_resolvent(self.primal_resolvent(z, step), step)
    }

    fn b(&self, z: &Vec<Point>) -> Vec<Point> {
        vec![self.map.adjoint(&z[1]), -self.map.apply(&z[0])]
    }

    fn c(&self, z: &Vec<Point>) -> Vec<Point> {
        vec![self.gradient.at(&z[0]), z[1].zero()]
    }

    fn beta(&self) -> f64 {
        self.norm
    }

    fn zeta(&self) -> f64 {
        self.gradient.constant
    }
}

impl PrimalDual for Composite<'_> {
    fn primal_resolvent(&self, mut z: Vec<Point>, step: f64) -> Vec<Point> {
        z[0] = self.f.resolve(std::mem::take(&mut z[0]), step);
        z
    }

    fn dual_resolvent(&self, mut z: Vec<Point>, step: f64) -> Vec<Point> {
        z[1] = self.g_conjugate.resolve(std::mem::take(&mut z[1]), step);
        z
    }

    fn primal_b(&self, z: &Vec<Point>) -> Vec<Point> {
        vec![self.map.adjoint(&z[1]), z[1].zero()]
    }

    fn dual_b(&self, z: &Vec<Point>) -> Vec<Point> {
        vec![z[0].zero(), -self.map.apply(&z[0])]
    }
}
