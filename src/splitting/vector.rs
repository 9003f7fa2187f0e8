//! What a method needs of its iterates.

use ndarray::{Array, Dimension, Zip};

/// An element of a Hilbert space.
pub trait Vector: Clone {
    /// keep·self + Σ aᵢxᵢ.
    fn combine(self, keep: f64, terms: &[(f64, &Self)]) -> Self;

    /// The inner product.
    fn inner(&self, other: &Self) -> f64;

    /// self + Σ aᵢxᵢ.
    fn plus(self, terms: &[(f64, &Self)]) -> Self {
        self.combine(1.0, terms)
    }

    /// factor·self.
    fn times(self, factor: f64) -> Self {
        self.combine(factor, &[])
    }

    /// The zero of this vector's space.
    fn zero(&self) -> Self {
        self.clone().times(0.0)
    }

    /// The norm that the inner product induces.
    fn norm(&self) -> f64 {
        self.inner(self).sqrt()
    }

    /// ‖self − other‖.
    fn distance(&self, other: &Self) -> f64 {
        self.clone().plus(&[(-1.0, other)]).norm()
    }
}

impl<D: Dimension> Vector for Array<f64, D> {
    fn combine(mut self, keep: f64, terms: &[(f64, &Self)]) -> Self {
        if keep != 1.0 {
            self *= keep;
        }
        for &(factor, x) in terms.iter().filter(|(factor, _)| *factor != 0.0) {
            self.scaled_add(factor, x);
        }
        self
    }

    fn inner(&self, other: &Self) -> f64 {
        Zip::from(self).and(other).fold(0.0, |sum, a, b| sum + a * b)
    }
}

/// A product space, a block for each factor.
impl<V: Vector> Vector for Vec<V> {
    fn combine(self, keep: f64, terms: &[(f64, &Self)]) -> Self {
        let combine_block = |(index, block): (usize, V)| {
            let terms: Vec<_> = terms.iter().map(|&(factor, z)| (factor, &z[index])).collect();
            block.combine(keep, &terms)
        };
        self.into_iter().enumerate().map(combine_block).collect()
    }

    fn inner(&self, other: &Self) -> f64 {
        self.iter().zip(other).map(|(a, b)| a.inner(b)).sum()
    }
}
