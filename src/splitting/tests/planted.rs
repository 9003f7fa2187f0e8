//! An inclusion built around a solution chosen beforehand.

use ndarray::{Array1, Array2, Zip};
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};

use crate::splitting::{Problem, Vector};

const SIZE: usize = 12;

/// A is the normal cone of a box, a quarter of whose sides are active; B is skew; C is affine.
pub struct Planted {
    pub solution: Array1<f64>,
    upper: Array1<f64>,
    skew: Array2<f64>,
    positive: Array2<f64>,
    offset: Array1<f64>,
    /// An orthonormal basis of V⊥.
    normals: Vec<Array1<f64>>,
}

impl Planted {
    pub fn new(on_subspace: bool) -> Self {
        let mut random = SmallRng::seed_from_u64(1);
        let mut matrix =
            || Array2::from_shape_simple_fn((SIZE, SIZE), || random.random_range(-1.0..1.0));
        let (skew, root, vectors) = (matrix(), matrix(), matrix());
        let active = Array1::from_shape_fn(SIZE, |i| f64::from(i < SIZE / 4));
        let mut planted = Self {
            solution: vectors.row(0).to_owned(),
            upper: 1.0 - &active,
            skew: &skew - &skew.t(),
            positive: root.dot(&root.t()) / SIZE as f64 + Array2::<f64>::eye(SIZE),
            offset: active,
            normals: Vec::new(),
        };
        for row in (1..=4).filter(|_| on_subspace) {
            let normal = planted.project(vectors.row(row).to_owned());
            planted.offset += &normal;
            planted.normals.push(&normal / normal.norm());
        }
        planted.solution = planted.project(planted.solution.clone());
        planted.upper += &planted.solution;
        planted.offset += &(&planted.skew + &planted.positive).dot(&planted.solution);
        planted
    }

    pub fn origin(&self) -> Array1<f64> {
        Array1::zeros(SIZE)
    }

    pub fn project(&self, z: Array1<f64>) -> Array1<f64> {
        self.normals.iter().fold(z, |z, normal| &z - normal * normal.dot(&z))
    }
}

impl Problem for Planted {
    type Vector = Array1<f64>;

    fn resolvent(&self, z: Array1<f64>, _step: f64) -> Array1<f64> {
        Zip::from(&z).and(&self.upper).map_collect(|z, upper| z.min(*upper))
    }

    fn b(&self, z: &Array1<f64>) -> Array1<f64> {
        self.skew.dot(z)
    }

    fn c(&self, z: &Array1<f64>) -> Array1<f64> {
        self.positive.dot(z) - &self.offset
    }

    /// The Frobenius norm bounds the spectral one.
    fn beta(&self) -> f64 {
        self.skew.norm()
    }

    fn zeta(&self) -> f64 {
        self.positive.norm()
    }
}
