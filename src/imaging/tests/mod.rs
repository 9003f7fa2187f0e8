//! The solver on a small periodic blur, whose matrices can be written out.

mod lockstep;
mod warm_start;

use std::ops::ControlFlow;

use super::*;
use crate::backend::{Backend, Bounds, Buffer, DataTerm, Grid, Loss, Operator, Shape, Taps};
use crate::{BackendKind, Device};

const TAPS: [f32; 3] = [0.25, 0.625, 0.125];
const LAMBDA: f64 = 0.05;
const PENALTIES: Penalties = Penalties { mu: 0.7, rho: 0.2, sigma: 0.15, boost: 1.0 };

/// A periodic blur of a square, by `TAPS` along both axes.
struct Smoothing {
    side: usize,
}

/// |H|² along one axis.
fn power(omega: f64) -> f64 {
    let [a, b, c] = TAPS.map(f64::from);
    (b + (a + c) * omega.cos()).powi(2) + ((a - c) * omega.sin()).powi(2)
}

/// A Q that is strictly above M*M, so that S is not zero.
fn loose_bound(power: f64) -> f64 {
    1.25 * power + 0.125
}

impl Acquisition for Smoothing {
    fn solver_grid(&self) -> Grid {
        Grid { periodic: true, ..Grid::plane(self.side, self.side) }
    }

    fn operator(&self, backend: &dyn Backend) -> Box<dyn Operator> {
        backend.separable([(); 2].map(|()| Taps { values: TAPS.to_vec(), center: 1 }))
    }

    fn majorant(&self) -> Majorant {
        let symbol = tabulate(self.solver_grid(), power, |down, right| loose_bound(down * right));
        Majorant { symbol, is_exact: false }
    }
}

/// Values from −0.25 to 1, so that the bound at 0 is met.
fn pattern(len: usize, seed: usize) -> Vec<f32> {
    (0..len).map(|i| ((i * i + seed * i + seed) % 11) as f32 / 8.0 - 0.25).collect()
}

fn plane(backend: &dyn Backend, side: usize, seed: usize) -> Buffer {
    backend.upload(Shape::plane(side, side), &pattern(side * side, seed))
}

/// Calls `work` with the model min ½‖Mx − b‖² + λ·TV(x), x ≥ 0, for b = `pattern(_, 3)`.
fn with_model<T>(
    backend: &dyn Backend,
    side: usize,
    lambda: f64,
    work: impl FnOnce(&Model) -> T,
) -> T {
    let forward = ForwardModel::new(backend, &Smoothing { side }, Algorithm::Auto);
    let measured = plane(backend, side, 3);
    work(&Model {
        backend,
        forward: &forward,
        data: DataTerm { measured, weights: None, loss: Loss::Squared, saturation: f32::MAX },
        peaks: vec![1.0],
        prior: &*Prior::Tv.weighted(lambda, backend, forward.grid),
        bounds: Bounds { low: 0.0, high: f32::MAX, support: None },
        units: Units { image: 1.0, objective: 1.0 },
        kept: None,
        kept_planes: None,
        baseline: None,
    })
}

fn cold(backend: &dyn Backend, side: usize) -> Start<'_> {
    Start { state: State::from_image(backend, plane(backend, side, 1)), penalties: vec![PENALTIES] }
}

fn idle(_: Progress) -> ControlFlow<()> {
    ControlFlow::Continue(())
}
