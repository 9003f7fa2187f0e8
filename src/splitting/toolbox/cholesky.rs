//! A dense Cholesky factorisation. The crates that have one would double this one's build time.

use ndarray::{Array2, Axis, s};

use super::Point;

/// Rows that are factorised together, so that each earlier row is fetched once for all of them.
const BLOCK: usize = 32;

/// The lower triangle holds L, where LLᵀ is the matrix.
pub(super) struct Cholesky(Array2<f64>);

impl Cholesky {
    /// From the lower triangle of a symmetric matrix. `None` if it is not positive definite.
    pub fn new(mut matrix: Array2<f64>) -> Option<Self> {
        let side = matrix.nrows();
        for first in (0..side).step_by(BLOCK) {
            let end = side.min(first + BLOCK);
            for col in 0..end {
                for row in first.max(col)..end {
                    let known = matrix.slice(s![row, ..col]).dot(&matrix.slice(s![col, ..col]));
                    let rest = matrix[(row, col)] - known;
                    matrix[(row, col)] =
                        if row == col { rest.sqrt() } else { rest / matrix[(col, col)] };
                }
            }
        }
        matrix.diag().iter().all(|&pivot| pivot > 0.0).then_some(Self(matrix))
    }

    pub fn solve(&self, mut x: Point) -> Point {
        for (i, row) in self.0.axis_iter(Axis(0)).enumerate() {
            x[i] = (x[i] - row.slice(s![..i]).dot(&x.slice(s![..i]))) / row[i];
        }
        for (i, row) in self.0.axis_iter(Axis(0)).enumerate().rev() {
            x[i] /= row[i];
            let factor = -x[i];
            x.slice_mut(s![..i]).scaled_add(factor, &row.slice(s![..i]));
        }
        x
    }
}
