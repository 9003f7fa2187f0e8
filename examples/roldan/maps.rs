//! The sparse matrices: the projector's storage and the discrete gradient.

use ndarray::Array1;
use resolvent::splitting::toolbox::LinearMap;

/// A matrix stored as each column's (row, value) pairs.
pub struct Sparse {
    rows: usize,
    columns: Vec<Vec<(u32, f32)>>,
}

impl Sparse {
    pub fn new(rows: usize, columns: Vec<Vec<(u32, f32)>>) -> Self {
        Self { rows, columns }
    }
}

impl LinearMap for Sparse {
    fn size(&self) -> (usize, usize) {
        (self.rows, self.columns.len())
    }

    fn apply(&self, x: &Array1<f64>) -> Array1<f64> {
        let mut y = vec![0.0; self.rows];
        for (column, &x) in self.columns.iter().zip(x).filter(|(_, x)| **x != 0.0) {
            column.iter().for_each(|&(row, value)| y[row as usize] += f64::from(value) * x);
        }
        y.into()
    }

    fn adjoint(&self, y: &Array1<f64>) -> Array1<f64> {
        let y = y.to_vec();
        let term = |&(row, value): &(u32, f32)| f64::from(value) * y[row as usize];
        self.columns.iter().map(|column| column.iter().map(term).sum()).collect()
    }
}

/// The differences between neighbours, of which there are none across an edge.
#[derive(Clone)]
pub struct Gradient {
    neighbours: Vec<(usize, usize)>,
    len: usize,
    norm: f64,
}

impl Gradient {
    pub fn of_signal(len: usize) -> Self {
        Self { neighbours: (1..len).map(|i| (i - 1, i)).collect(), len, norm: 2.0 }
    }

    pub fn of_image(side: usize) -> Self {
        let len = side * side;
        let across = (0..len).filter(|i| i % side > 0).map(|i| (i - 1, i));
        let down = (side..len).map(|i| (i - side, i));
        Self { neighbours: across.chain(down).collect(), len, norm: 8_f64.sqrt() }
    }

    /// The same map on vectors with `extra` more entries, which it ignores.
    pub fn padded(&self, extra: usize) -> Self {
        Self { len: self.len + extra, ..self.clone() }
    }
}

impl LinearMap for Gradient {
    fn size(&self) -> (usize, usize) {
        (self.neighbours.len(), self.len)
    }

    fn apply(&self, x: &Array1<f64>) -> Array1<f64> {
        self.neighbours.iter().map(|&(from, to)| x[to] - x[from]).collect()
    }

    fn adjoint(&self, u: &Array1<f64>) -> Array1<f64> {
        let mut x = Array1::zeros(self.len);
        for (&(from, to), u) in self.neighbours.iter().zip(u) {
            x[to] += u;
            x[from] -= u;
        }
        x
    }

    /// The paper's bound, from which its steps follow.
    fn operator_norm(&self) -> f64 {
        self.norm
    }
}
