//! Linear maps, dense and matrix-free.

use ndarray::Array2;
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};

use super::Point;
use crate::splitting::largest_eigenvalue;

const LANCZOS_STEPS: usize = 100;
/// Lanczos steps approach a norm from below, and a step condition needs it from above.
const NORM_MARGIN: f64 = 1.001;

/// A linear map and its transpose. An `Array2<f64>` is one.
pub trait LinearMap {
    /// Rows and columns: the lengths of a result and of an argument.
    fn size(&self) -> (usize, usize);

    /// Lx.
    fn apply(&self, x: &Point) -> Point;

    /// L*y.
    fn adjoint(&self, y: &Point) -> Point;

    /// ‖L‖. By default an estimate from 100 Lanczos steps, raised by 0.1%.
    fn operator_norm(&self) -> f64 {
        estimate_norm(self)
    }
}

impl LinearMap for Array2<f64> {
    fn size(&self) -> (usize, usize) {
        self.dim()
    }

    fn apply(&self, x: &Point) -> Point {
        self.dot(x)
    }

    /// Row by row, which is the order in memory.
    fn adjoint(&self, y: &Point) -> Point {
        assert_eq!(y.len(), self.nrows(), "the vector does not fit the matrix");
        let mut x = Point::zeros(self.ncols());
        self.rows().into_iter().zip(y).for_each(|(row, &y)| x.scaled_add(y, &row));
        x
    }
}

impl<L: LinearMap + ?Sized> LinearMap for &L {
    fn size(&self) -> (usize, usize) {
        L::size(self)
    }

    fn apply(&self, x: &Point) -> Point {
        L::apply(self, x)
    }

    fn adjoint(&self, y: &Point) -> Point {
        L::adjoint(self, y)
    }

    fn operator_norm(&self) -> f64 {
        L::operator_norm(self)
    }
}

/// A linear map given by two functions.
#[derive(Clone, Copy)]
pub struct MatrixFree<F, G> {
    size: (usize, usize),
    apply: F,
    adjoint: G,
    norm: Option<f64>,
}

impl<F: Fn(&Point) -> Point, G: Fn(&Point) -> Point> MatrixFree<F, G> {
    /// `size` is (rows, columns). `adjoint` must be the exact transpose of `apply`.
    pub fn new(size: (usize, usize), apply: F, adjoint: G) -> Self {
        Self { size, apply, adjoint, norm: None }
    }

    /// Gives the norm, or a bound on it, so that it need not be estimated.
    pub fn with_norm(self, norm: f64) -> Self {
        Self { norm: Some(norm), ..self }
    }
}

impl<F: Fn(&Point) -> Point, G: Fn(&Point) -> Point> LinearMap for MatrixFree<F, G> {
    fn size(&self) -> (usize, usize) {
        self.size
    }

    fn apply(&self, x: &Point) -> Point {
        (self.apply)(x)
    }

    fn adjoint(&self, y: &Point) -> Point {
        (self.adjoint)(y)
    }

    fn operator_norm(&self) -> f64 {
        self.norm.unwrap_or_else(|| estimate_norm(self))
    }
}

fn estimate_norm(map: &(impl LinearMap + ?Sized)) -> f64 {
    let mut random = SmallRng::seed_from_u64(0);
    let start = Point::from_shape_simple_fn(map.size().1, || random.random_range(-1.0..1.0));
    NORM_MARGIN * largest_eigenvalue(|x| map.adjoint(&map.apply(x)), start, LANCZOS_STEPS).sqrt()
}
