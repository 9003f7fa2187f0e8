//! Every kernel against the reference, for the tests and for `--self-test`. A new kernel adds a row.

pub(super) mod inputs;
mod operators;
mod pointwise;
pub(super) mod scans;

use std::iter::zip;

use self::inputs::shape;
use super::cpu::Cpu;
use super::{Backend, Buffer, MAX_SLICES, Shape};
use crate::error::Result;

type Run = Box<dyn Fn(&dyn Backend) -> Result<Vec<f64>>>;

/// Each row has a name, whose first word is its kernel's, and a tolerance.
#[derive(Default)]
pub(super) struct Table(Vec<(String, f64, Run)>);

/// How one row came out.
pub(super) struct Outcome<'a> {
    pub name: &'a str,
    /// The Euclidean norm of the difference, over that of the reference's result.
    pub error: f64,
    pub passes: bool,
}

impl Table {
    pub fn all() -> Self {
        let mut table = Self::default();
        let volumes = Shape { depth: 3, ..shape(2, 2, 7, 9) };
        for s in [shape(1, 1, 1, 1), shape(3, 2, 37, 131), shape(MAX_SLICES, 3, 5, 3), volumes] {
            table.vectors(s);
            table.distances(s);
            table.bounds(s);
            table.data(s);
        }
        table.differences();
        table.filters();
        table.convolutions();
        table.patches();
        table.fbp_backprojections();
        table.projectors();
        table.volumes();
        table.cones();
        table.fourier_projectors();
        table
    }

    pub fn check(&self, backend: &dyn Backend) -> Result<Vec<Outcome<'_>>> {
        let reference = Cpu::reference();
        let mut outcomes = Vec::new();
        for (name, tolerance, run) in &self.0 {
            let (actual, expected) = (run(backend)?, run(&reference)?);
            let off = zip(&actual, &expected).map(|(a, e)| (a - e).powi(2)).sum::<f64>().sqrt();
            let norm = expected.iter().map(|e| e * e).sum::<f64>().sqrt();
            let error = off / norm.max(f64::MIN_POSITIVE);
            outcomes.push(Outcome {
                name,
                error,
                passes: actual.len() == expected.len() && error <= *tolerance,
            });
        }
        Ok(outcomes)
    }

    fn row(
        &mut self,
        name: String,
        tolerance: f64,
        run: impl Fn(&dyn Backend) -> Buffer + 'static,
    ) {
        let read =
            move |b: &dyn Backend| Ok(b.download(&run(b))?.into_iter().map(f64::from).collect());
        self.0.push((name, tolerance, Box::new(read)));
    }

    fn sums(
        &mut self,
        name: String,
        run: impl Fn(&dyn Backend) -> Result<Vec<Vec<f64>>> + 'static,
    ) {
        self.0.push((name, pointwise::POINTWISE, Box::new(move |b| Ok(run(b)?.concat()))));
    }
}
