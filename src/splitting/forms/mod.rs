//! Ready-made problems: fill one with operators, then give it to any method.

mod composite;
mod inclusion;
mod system;
mod weighted_sum;

pub use composite::Composite;
pub use inclusion::Inclusion;
pub use system::{BlockSubspaces, DualBlock, PrimalBlock, System};
pub use weighted_sum::WeightedSum;

use super::Vector;

/// A single-valued operator, and its Lipschitz constant. By default it is zero.
struct Forward<'a, V> {
    map: Map<'a, V>,
    constant: f64,
}

type Map<'a, V> = Box<dyn Fn(&V) -> V + 'a>;

impl<'a, V> Forward<'a, V> {
    fn new(map: impl Fn(&V) -> V + 'a, constant: f64) -> Self {
        Self { map: Box::new(map), constant }
    }

    fn at(&self, x: &V) -> V {
        (self.map)(x)
    }
}

impl<'a, V: Vector + 'a> Default for Forward<'a, V> {
    fn default() -> Self {
        Self::new(V::zero, 0.0)
    }
}
