//! Subspaces with a known projection.

use ndarray::{Array2, ArrayView2, Axis, concatenate, s};

use super::cholesky::Cholesky;
use super::{LinearMap, Point};
use crate::error::{Result, ensure, input_error};
use crate::splitting::{Subspace, Vector};

/// The most rows of a matrix that is factorised: 2 GiB.
const MAX_FACTORISED: usize = 16_384;

/// The graph {(x, Mx)} of a linear map. A vector is x followed by Mx.
///
/// I + M*M, or I + MM* if that is smaller, is factorised once.
pub struct Graph<L> {
    map: L,
    factor: Cholesky,
}

impl<L: LinearMap> Graph<L> {
    /// Refuses a map whose smaller side is over 16,384.
    pub fn new(map: L) -> Result<Self> {
        let (rows, cols) = map.size();
        let side = rows.min(cols);
        ensure!(
            side <= MAX_FACTORISED,
            "a {rows} × {cols} map is too large to factorise; the limit for its smaller side is {MAX_FACTORISED}"
        );
        let mut matrix = Array2::eye(side);
        for (index, mut row) in matrix.rows_mut().into_iter().enumerate() {
            let unit = Point::from_shape_fn(side, |i| f64::from(i == index));
            row += &match cols <= rows {
                true => map.adjoint(&map.apply(&unit)),
                false => map.apply(&map.adjoint(&unit)),
            };
        }
        let factor = Cholesky::new(matrix).ok_or_else(|| {
            input_error!("I + M*M is not positive definite; check the map's adjoint, and for NaN")
        })?;
        Ok(Self { map, factor })
    }

    /// The point (x, Mx) of the graph.
    pub fn lift(&self, x: &Point) -> Point {
        concatenate![Axis(0), *x, self.map.apply(x)]
    }
}

impl<L: LinearMap> Subspace<Point> for Graph<L> {
    fn project(&self, z: Point) -> Point {
        let (rows, cols) = self.map.size();
        let (x, y) = (z.slice(s![..cols]).to_owned(), z.slice(s![cols..]).to_owned());
        if cols <= rows {
            return self.lift(&self.factor.solve(x + self.map.adjoint(&y)));
        }
        // (M*w, −w) is the part in V⊥.
        let w = self.factor.solve(self.map.apply(&x) - &y);
        concatenate![Axis(0), x - self.map.adjoint(&w), y + w]
    }
}

/// The null space {x : Mx = 0} of a matrix, whose rows need not be independent.
#[derive(Clone, Debug)]
pub struct NullSpace {
    /// An orthonormal basis of the rows.
    normals: Vec<Point>,
}

impl NullSpace {
    /// A row counts as dependent once under 1e-10 of its length is left outside the earlier ones.
    pub fn new(matrix: ArrayView2<f64>) -> Result<Self> {
        ensure!(matrix.iter().all(|value| value.is_finite()), "the matrix holds NaN or infinity");
        let mut space = Self { normals: Vec::new() };
        for row in matrix.rows() {
            // Gram-Schmidt is accurate to rounding when it is done twice.
            let rest = space.project(space.project(row.to_owned()));
            let length = rest.norm();
            if length > 1e-10 * row.dot(&row).sqrt() {
                space.normals.push(rest / length);
            }
        }
        Ok(space)
    }
}

impl Subspace<Point> for NullSpace {
    fn project(&self, z: Point) -> Point {
        self.normals.iter().fold(z, |z, normal| {
            let height = z.dot(normal);
            z.plus(&[(-height, normal)])
        })
    }
}

/// The diagonal {(x, …, x)} of a product space. The projection is the mean of the blocks.
#[derive(Clone, Copy, Debug, Default)]
pub struct Diagonal;

impl<V: Vector> Subspace<Vec<V>> for Diagonal {
    fn project(&self, blocks: Vec<V>) -> Vec<V> {
        let (count, share) = (blocks.len(), (blocks.len() as f64).recip());
        let sum = blocks.into_iter().reduce(|sum, block| sum.plus(&[(1.0, &block)]));
        sum.map_or_else(Vec::new, |sum| vec![sum.times(share); count])
    }
}
