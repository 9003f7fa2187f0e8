use std::iter::zip;

use super::Forward;
use crate::error::{Result, ensure};
use crate::splitting::toolbox::{Point, Resolvent};
use crate::splitting::{PartialInverse, Problem, Subspace, Vector};

type Blocks = Vec<Point>;

/// 0 ∈ Σₖ Aₖx + Bx + Cx (Roldán's Problem 4.6), with no dual variables.
///
/// It is solved on the diagonal of a product space with a block for each Aₖ, weighted by ωₖ. The
/// k-th resolvent is that of (γ/ωₖ)Aₖ, and the projection is the weighted mean. Start from
/// `vec![x; K]`; each block of the answer is x.
#[derive(Default)]
pub struct WeightedSum<'a> {
    operators: Vec<Box<dyn Resolvent + 'a>>,
    weights: Vec<f64>,
    b: Forward<'a, Point>,
    c: Forward<'a, Point>,
}

impl<'a> WeightedSum<'a> {
    /// Adds an Aₖ. The weights change the speed and not the answer; they are scaled to sum 1.
    pub fn term(mut self, operator: impl Resolvent + 'a, weight: f64) -> Self {
        self.operators.push(Box::new(operator));
        self.weights.push(weight);
        self
    }

    /// Sets B, which is monotone and β-Lipschitz.
    pub fn lipschitz(self, b: impl Fn(&Point) -> Point + 'a, beta: f64) -> Self {
        Self { b: Forward::new(b, beta), ..self }
    }

    /// Sets C, which is 1/ζ-cocoercive.
    pub fn cocoercive(self, c: impl Fn(&Point) -> Point + 'a, zeta: f64) -> Self {
        Self { c: Forward::new(c, zeta), ..self }
    }

    /// The problem to solve.
    pub fn build(
        mut self,
    ) -> Result<PartialInverse<impl Problem<Vector = Blocks> + 'a, impl Subspace<Blocks>>> {
        let total: f64 = self.weights.iter().sum();
        ensure!(
            total > 0.0 && total.is_finite() && self.weights.iter().all(|&weight| weight > 0.0),
            "a sum needs at least one term, and a positive weight for each"
        );
        self.weights.iter_mut().for_each(|weight| *weight /= total);
        let mean = WeightedMean(self.weights.clone());
        Ok(PartialInverse::new(Product(self), mean))
    }
}

/// The partial inverse applies B and C only on the diagonal, so one evaluation serves every block.
struct Product<'a>(WeightedSum<'a>);

impl Problem for Product<'_> {
    type Vector = Blocks;

    fn resolvent(&self, z: Blocks, step: f64) -> Blocks {
        assert_eq!(z.len(), self.0.weights.len(), "a vector needs a block for each term");
        let terms = zip(&self.0.operators, &self.0.weights);
        zip(terms, z)
            .map(|((operator, weight), block)| operator.resolve(block, step / weight))
            .collect()
    }

    fn b(&self, z: &Blocks) -> Blocks {
        vec![self.0.b.at(&z[0]); z.len()]
    }

    fn c(&self, z: &Blocks) -> Blocks {
        vec![self.0.c.at(&z[0]); z.len()]
    }

    fn beta(&self) -> f64 {
        self.0.b.constant
    }

    fn zeta(&self) -> f64 {
        self.0.c.constant
    }
}

/// The diagonal of a [`WeightedSum`]'s product space.
struct WeightedMean(Vec<f64>);

impl Subspace<Blocks> for WeightedMean {
    fn project(&self, z: Blocks) -> Blocks {
        let terms: Vec<_> = zip(self.0.iter().copied(), &z).collect();
        vec![z[0].zero().plus(&terms); z.len()]
    }
}
