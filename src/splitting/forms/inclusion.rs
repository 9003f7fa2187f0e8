use super::Forward;
use crate::splitting::Problem;
use crate::splitting::toolbox::{Point, Resolvent};

/// 0 ∈ Az + Bz + Cz, from closures or building blocks.
pub struct Inclusion<'a> {
    a: Box<dyn Resolvent + 'a>,
    b: Forward<'a, Point>,
    c: Forward<'a, Point>,
}

impl<'a> Inclusion<'a> {
    /// With this A, and B = C = 0.
    pub fn new(a: impl Resolvent + 'a) -> Self {
        Self { a: Box::new(a), b: Forward::default(), c: Forward::default() }
    }

    /// Sets B, which is monotone and β-Lipschitz.
    pub fn lipschitz(self, b: impl Fn(&Point) -> Point + 'a, beta: f64) -> Self {
        Self { b: Forward::new(b, beta), ..self }
    }

    /// Sets C, which is 1/ζ-cocoercive.
    pub fn cocoercive(self, c: impl Fn(&Point) -> Point + 'a, zeta: f64) -> Self {
        Self { c: Forward::new(c, zeta), ..self }
    }
}

impl Problem for Inclusion<'_> {
    type Vector = Point;

    fn resolvent(&self, z: Point, step: f64) -> Point {
        self.a.resolve(z, step)
    }

    fn b(&self, z: &Point) -> Point {
        self.b.at(z)
    }

    fn c(&self, z: &Point) -> Point {
        self.c.at(z)
    }

    fn beta(&self) -> f64 {
        self.b.constant
    }

    fn zeta(&self) -> f64 {
        self.c.constant
    }
}
