use std::collections::BTreeMap;
use std::iter::zip;

use super::Forward;
use crate::error::{Result, ensure};
use crate::splitting::toolbox::{Conjugate, LinearMap, Point, Resolvent};
use crate::splitting::{Problem, Subspace, Vector};

/// A system of primal-dual inclusions with parallel sums (Roldán's Problem 4.1): for each i,
///
/// ```text
/// 0 ∈ Aᵢxᵢ + Σⱼ Lᵢⱼ*(Mⱼ □ Nⱼ □ Dⱼ)(Σₖ Lₖⱼxₖ) + Bᵢx + Cᵢxᵢ
/// ```
///
/// A vector is the primal blocks xᵢ followed by the dual blocks uⱼ. To confine some xᵢ to
/// subspaces, wrap the system in a `PartialInverse` with [`BlockSubspaces`].
pub struct System<'a> {
    primal: Vec<PrimalBlock<'a>>,
    dual: Vec<DualBlock<'a>>,
    couplings: Vec<Coupling<'a>>,
    b: Forward<'a, Vec<Point>>,
}

/// The operators of one xᵢ.
pub struct PrimalBlock<'a> {
    len: usize,
    a: Box<dyn Resolvent + 'a>,
    c: Forward<'a, Point>,
}

/// The operators of one uⱼ. A term that is not given drops out of the parallel sum.
pub struct DualBlock<'a> {
    len: usize,
    m_inverse: Box<dyn Resolvent + 'a>,
    n_inverse: Forward<'a, Point>,
    d_inverse: Forward<'a, Point>,
}

struct Coupling<'a> {
    primal: usize,
    dual: usize,
    map: Box<dyn LinearMap + 'a>,
    norm: f64,
}

impl<'a> PrimalBlock<'a> {
    /// A block of this length, with Aᵢ.
    pub fn new(len: usize, a: impl Resolvent + 'a) -> Self {
        Self { len, a: Box::new(a), c: Forward::default() }
    }

    /// Sets Cᵢ, which is 1/ζ-cocoercive.
    pub fn cocoercive(self, c: impl Fn(&Point) -> Point + 'a, zeta: f64) -> Self {
        Self { c: Forward::new(c, zeta), ..self }
    }
}

impl<'a> DualBlock<'a> {
    /// A block of this length, with Mⱼ.
    pub fn new(len: usize, m: impl Resolvent + 'a) -> Self {
        let (n_inverse, d_inverse) = Default::default();
        Self { len, m_inverse: Box::new(Conjugate(m)), n_inverse, d_inverse }
    }

    /// Sets Nⱼ by its inverse, which is monotone and ν-Lipschitz.
    pub fn lipschitz_inverse(self, inverse: impl Fn(&Point) -> Point + 'a, nu: f64) -> Self {
        Self { n_inverse: Forward::new(inverse, nu), ..self }
    }

    /// Sets Dⱼ, which is δ-strongly monotone, by its inverse.
    pub fn cocoercive_inverse(self, inverse: impl Fn(&Point) -> Point + 'a, delta: f64) -> Self {
        Self { d_inverse: Forward::new(inverse, delta.recip()), ..self }
    }
}

impl<'a> System<'a> {
    /// With no couplings yet, and B = 0.
    pub fn new(primal: Vec<PrimalBlock<'a>>, dual: Vec<DualBlock<'a>>) -> Self {
        Self { primal, dual, couplings: Vec::new(), b: Forward::default() }
    }

    /// Adds Lᵢⱼ, from the primal block i to the dual block j. Each side counts from 0.
    pub fn couple(mut self, primal: usize, dual: usize, map: impl LinearMap + 'a) -> Result<Self> {
        let lengths = self.dual.get(dual).zip(self.primal.get(primal)).map(|(u, x)| (u.len, x.len));
        ensure!(
            lengths == Some(map.size()),
            "a map of size {:?} does not lead from primal block {primal} to dual block {dual}",
            map.size()
        );
        self.couplings.push(Coupling {
            primal,
            dual,
            norm: map.operator_norm(),
            map: Box::new(map),
        });
        Ok(self)
    }

    /// Sets B, which maps all the primal blocks together, and is monotone and β-Lipschitz.
    pub fn lipschitz(self, b: impl Fn(&[Point]) -> Vec<Point> + 'a, beta: f64) -> Self {
        Self { b: Forward::new(move |x: &Vec<Point>| b(x), beta), ..self }
    }

    /// The start at which every block is 0.
    pub fn origin(&self) -> Vec<Point> {
        let lengths = self.primal.iter().map(|x| x.len).chain(self.dual.iter().map(|u| u.len));
        lengths.map(Point::zeros).collect()
    }
}

impl Problem for System<'_> {
    type Vector = Vec<Point>;

    fn resolvent(&self, z: Vec<Point>, step: f64) -> Vec<Point> {
        let operators =
            self.primal.iter().map(|x| &x.a).chain(self.dual.iter().map(|u| &u.m_inverse));
        zip(operators, z).map(|(operator, block)| operator.resolve(block, step)).collect()
    }

    /// (Bᵢx + Σⱼ Lᵢⱼ*uⱼ, Nⱼ⁻¹uⱼ − Σᵢ Lᵢⱼxᵢ).
    fn b(&self, z: &Vec<Point>) -> Vec<Point> {
        let (x, u) = z.split_at(self.primal.len());
        let mut result = self.b.at(&x.to_vec());
        result.extend(zip(&self.dual, u).map(|(block, u)| block.n_inverse.at(u)));
        for Coupling { primal, dual, map, .. } in &self.couplings {
            result[*primal] += &map.adjoint(&u[*dual]);
            result[x.len() + dual] -= &map.apply(&x[*primal]);
        }
        result
    }

    fn c(&self, z: &Vec<Point>) -> Vec<Point> {
        zip(self.cocoercive_terms(), z).map(|(operator, block)| operator.at(block)).collect()
    }

    /// max(β̃, νⱼ) + √(Σⱼ (Σᵢ ‖Lᵢⱼ‖)²).
    fn beta(&self) -> f64 {
        let mut norms = Point::zeros(self.dual.len());
        self.couplings.iter().for_each(|coupling| norms[coupling.dual] += coupling.norm);
        self.dual.iter().map(|u| u.n_inverse.constant).fold(self.b.constant, f64::max)
            + norms.norm()
    }

    /// max(ζᵢ, 1/δⱼ).
    fn zeta(&self) -> f64 {
        self.cocoercive_terms().map(|operator| operator.constant).fold(0.0, f64::max)
    }
}

impl<'a> System<'a> {
    fn cocoercive_terms(&self) -> impl Iterator<Item = &Forward<'a, Point>> {
        self.primal.iter().map(|x| &x.c).chain(self.dual.iter().map(|u| &u.d_inverse))
    }
}

/// A product of subspaces, in which the blocks that are not named are free.
#[derive(Default)]
pub struct BlockSubspaces<'a>(BTreeMap<usize, Box<dyn Subspace<Point> + 'a>>);

impl<'a> BlockSubspaces<'a> {
    /// Confines a block, counted from 0, in place of any subspace that it had.
    pub fn with(mut self, block: usize, subspace: impl Subspace<Point> + 'a) -> Self {
        self.0.insert(block, Box::new(subspace));
        self
    }
}

impl Subspace<Vec<Point>> for BlockSubspaces<'_> {
    fn project(&self, mut z: Vec<Point>) -> Vec<Point> {
        for (&block, subspace) in &self.0 {
            z[block] = subspace.project(std::mem::take(&mut z[block]));
        }
        z
    }
}
