//! Python callables as the operators of a problem.

use std::cell::OnceCell;

use numpy::{PyReadonlyArray1, ToPyArray};
use pyo3::prelude::*;
use resolvent::splitting::forms::{Composite, Inclusion};
use resolvent::splitting::toolbox::{MatrixFree, Point};

type Callable<'py> = Bound<'py, PyAny>;

/// A `_solve.Operators`. Its callables take and give flat float64 arrays of the right lengths.
#[derive(FromPyObject)]
pub struct Operators<'py> {
    prox: Callable<'py>,
    /// With β.
    pub lipschitz: Option<(Callable<'py>, f64)>,
    /// With ζ.
    pub cocoercive: Option<(Callable<'py>, f64)>,
    pub subspace: Option<Callable<'py>>,
    pub linear: Option<Linear<'py>>,
}

/// The term g(Lx).
#[derive(FromPyObject)]
pub struct Linear<'py> {
    prox: Callable<'py>,
    apply: Callable<'py>,
    adjoint: Callable<'py>,
    shape: (usize, usize),
    norm: Option<f64>,
}

/// The first exception. An operator cannot fail, so after one it gives zeros until the run stops.
#[derive(Default)]
pub struct Failure(pub OnceCell<PyErr>);

impl Failure {
    /// Does nothing after an exception.
    pub fn attempt<T>(&self, work: impl FnOnce() -> PyResult<T>) -> Option<T> {
        if self.0.get().is_some() {
            return None;
        }
        work().map_err(|error| self.0.set(error)).ok()
    }

    /// `len` is the result's length.
    pub fn apply(&self, operator: &Callable, x: &Point, step: Option<f64>, len: usize) -> Point {
        let result = self.attempt(|| {
            let x = x.to_pyarray(operator.py());
            let result = match step {
                Some(step) => operator.call1((x, step))?,
                None => operator.call1((x,))?,
            };
            Ok(result.extract::<PyReadonlyArray1<f64>>()?.as_array().to_owned())
        });
        result.unwrap_or_else(|| Point::zeros(len))
    }

    fn resolvent<'a>(&'a self, prox: &'a Callable) -> impl Fn(Point, f64) -> Point + 'a {
        move |x, step| self.apply(prox, &x, Some(step), x.len())
    }

    fn forward<'a>(&'a self, operator: &'a Callable) -> impl Fn(&Point) -> Point + 'a {
        move |x| self.apply(operator, x, None, x.len())
    }
}

impl Operators<'_> {
    pub fn inclusion<'a>(&'a self, failure: &'a Failure) -> Inclusion<'a> {
        let mut problem = Inclusion::new(failure.resolvent(&self.prox));
        if let Some((b, beta)) = &self.lipschitz {
            problem = problem.lipschitz(failure.forward(b), *beta);
        }
        if let Some((c, zeta)) = &self.cocoercive {
            problem = problem.cocoercive(failure.forward(c), *zeta);
        }
        problem
    }

    pub fn composite<'a>(&'a self, linear: &'a Linear, failure: &'a Failure) -> Composite<'a> {
        let (rows, columns) = linear.shape;
        let mut map = MatrixFree::new(
            linear.shape,
            move |x: &Point| failure.apply(&linear.apply, x, None, rows),
            move |y: &Point| failure.apply(&linear.adjoint, y, None, columns),
        );
        if let Some(norm) = linear.norm {
            map = map.with_norm(norm);
        }
        let (f, g) = (failure.resolvent(&self.prox), failure.resolvent(&linear.prox));
        let problem = Composite::new(f, g, map);
        match &self.cocoercive {
            Some((gradient, zeta)) => problem.smooth(failure.forward(gradient), *zeta),
            None => problem,
        }
    }
}
