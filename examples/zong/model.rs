//! The paper's problem: min ½‖Ax − d‖² + μ‖Hx‖₁ over x ≥ 0, with H the differences.

use ndarray::{Axis, concatenate, s};
use resolvent::splitting::Vector;
use resolvent::splitting::forms::Composite;
use resolvent::splitting::toolbox::{
    BoxSet, L1Norm, LinearMap, MatrixFree, Point, Resolvent, SquaredDistance,
};

use crate::common::Result;
use crate::common::picture::{Blur, Picture};
use crate::common::random::Random;

pub struct Model {
    pub truth: Point,
    blur: Blur,
    differences: Differences,
    data: Point,
    mu: f64,
}

impl Model {
    /// Degrades the picture by one of the scenarios 1 to 4 of Table 2.
    pub fn new(picture: &Picture, scenario: usize, mu: f64) -> Self {
        let (shape, truth) = (picture.shape(), picture.pixels());
        let blur =
            if scenario <= 2 { Blur::average(shape, 9) } else { Blur::gaussian(shape, 7, 10.0) };
        let deviation = if scenario % 2 == 1 { 1.5 } else { 3.0 };
        let data = blur.apply(&truth) + Random::default().normal(truth.len()) * deviation;
        let differences = Differences { rows: shape.0, cols: shape.1 };
        Self { truth, blur, differences, data, mu }
    }

    /// With the data term as C, for FBHF and RIFBHF.
    pub fn with_smooth_data(&self) -> Result<Composite<'_>> {
        let gradient = |x: &Point| self.blur.adjoint(&self.residual(x));
        Ok(Composite::new(not_negative()?, L1Norm::new(self.mu)?, &self.differences)
            .smooth(gradient, 1.0))
    }

    /// With C = 0 and L = (A, H), for Chambolle-Pock.
    pub fn with_dual_data(&self) -> Result<Composite<'_>> {
        let len = self.truth.len();
        let split = move |y: &Point| (y.slice(s![..len]).to_owned(), y.slice(s![len..]).to_owned());
        let (fit, penalty) = (SquaredDistance::new(self.data.clone(), 1.0)?, L1Norm::new(self.mu)?);
        let both_terms = move |y: Point, step: f64| {
            let (blurred, edges) = split(&y);
            concatenate![Axis(0), fit.resolve(blurred, step), penalty.resolve(edges, step)]
        };
        let stacked = MatrixFree::new(
            (3 * len, len),
            |x: &Point| concatenate![Axis(0), self.blur.apply(x), self.differences.apply(x)],
            move |y: &Point| {
                let (blurred, edges) = split(y);
                self.blur.adjoint(&blurred) + self.differences.adjoint(&edges)
            },
        );
        Ok(Composite::new(not_negative()?, both_terms, stacked))
    }

    /// The objective at the nearest feasible point: FBHF's iterates may be slightly negative.
    pub fn objective(&self, x: &Point) -> f64 {
        let x = x.mapv(|value| value.max(0.0));
        let variation = self.differences.apply(&x).mapv_into(f64::abs).sum();
        0.5 * self.residual(&x).norm().powi(2) + self.mu * variation
    }

    fn residual(&self, x: &Point) -> Point {
        self.blur.apply(x) - &self.data
    }
}

fn not_negative() -> Result<BoxSet> {
    Ok(BoxSet::uniform(0.0, f64::INFINITY)?)
}

/// Each pixel less the one above it, then each less the one to its left; 0 where there is none.
struct Differences {
    rows: usize,
    cols: usize,
}

impl Differences {
    /// Calls `visit(edge, pixel, neighbour)` for every difference.
    fn for_each(&self, mut visit: impl FnMut(usize, usize, usize)) {
        let len = self.rows * self.cols;
        (self.cols..len).for_each(|pixel| visit(pixel, pixel, pixel - self.cols));
        for first in (0..len).step_by(self.cols) {
            (first + 1..first + self.cols).for_each(|pixel| visit(len + pixel, pixel, pixel - 1));
        }
    }
}

impl LinearMap for Differences {
    fn size(&self) -> (usize, usize) {
        (2 * self.rows * self.cols, self.rows * self.cols)
    }

    fn apply(&self, x: &Point) -> Point {
        let mut y = Point::zeros(self.size().0);
        self.for_each(|edge, pixel, neighbour| y[edge] = x[pixel] - x[neighbour]);
        y
    }

    fn adjoint(&self, y: &Point) -> Point {
        let mut x = Point::zeros(self.size().1);
        self.for_each(|edge, pixel, neighbour| {
            x[pixel] += y[edge];
            x[neighbour] -= y[edge];
        });
        x
    }

    fn operator_norm(&self) -> f64 {
        8.0_f64.sqrt()
    }
}
