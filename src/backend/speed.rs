//! What a job costs, and how quickly a backend does such work.

use std::ops::{Add, Mul};
use std::time::Instant;

use super::{Backend, Fan, Grid, Rays, Shape, Symbol, SymbolValues};
use crate::error::Result;

/// Seconds on one core of a Zen 3: for a pixel in one view and direction, and for a pixel of a filter.
const UPDATE: f64 = 0.7e-9;
const FILTERED_PIXEL: f64 = 8e-9;
/// The timed problem: a batch large enough to fill a built-in GPU, which takes it some milliseconds.
const SIDE: usize = 512;
const VIEWS: usize = 32;
const SLICES: usize = 4;
/// The first also compiles the shaders.
const ROUNDS: usize = 3;

/// Seconds of the two kinds of work: one is bound by arithmetic, and the other by memory.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Work {
    pub projecting: f64,
    pub filtering: f64,
}

impl Work {
    /// On one core, of a ray projection or backprojection.
    pub fn of_rays(pixels: usize, views: usize) -> Self {
        Self { projecting: UPDATE * pixels as f64 * views as f64, filtering: 0.0 }
    }

    /// On one core, of a Fourier filter.
    pub fn of_filter(pixels: usize) -> Self {
        Self { projecting: 0.0, filtering: FILTERED_PIXEL * pixels as f64 }
    }

    pub fn seconds(self) -> f64 {
        self.projecting + self.filtering
    }

    /// How long a backend takes over a ray projection with its transpose, and over a filter.
    pub fn timed_on(backend: &dyn Backend) -> Result<Self> {
        let (grid, bins) = (Grid::plane(SIDE, SIDE), SIDE * 3 / 2);
        let angles = (0..VIEWS).map(|view| 0.2 * view as f64).collect();
        let fan = Some(Fan { source_origin: 1000.0, source_detector: 1500.0 });
        let rays = Rays { angles, bins, pitch: 1.5, center: bins as f64 / 2.0, fan };
        let values = SymbolValues::Real(vec![0.5; SIDE * (SIDE / 2 + 1)]);
        let filter = backend.filter(&Symbol { depth: 1, rows: SIDE, cols: SIDE, values });
        let (projector, shape) =
            (backend.projector(&rays, grid), Shape { slices: SLICES, ..grid.shape() });
        let (x, marker) =
            (backend.upload(shape, &vec![1.0; shape.len()]), backend.zeros(Shape::plane(1, 1)));
        let time = |run: &(dyn Fn() + Sync)| {
            (0..ROUNDS).try_fold(f64::INFINITY, |least, _| {
                let began = Instant::now();
                // As in a solve, kernels are called from a worker. A read-back waits for all before it.
                rayon::scope(|_| run());
                backend.download(&marker).map(|_| least.min(began.elapsed().as_secs_f64()))
            })
        };
        Ok(Self {
            projecting: time(&|| drop(projector.adjoint(&projector.apply(&x))))?,
            filtering: time(&|| drop(filter.apply(&x)))?,
        })
    }
}

impl Add for Work {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            projecting: self.projecting + other.projecting,
            filtering: self.filtering + other.filtering,
        }
    }
}

impl Mul<f64> for Work {
    type Output = Self;

    fn mul(self, times: f64) -> Self {
        Self { projecting: self.projecting * times, filtering: self.filtering * times }
    }
}
