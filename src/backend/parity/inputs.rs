//! Seeded inputs for the kernels.

use std::f64::consts::TAU;

use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};
use rustfft::FftPlanner;
use rustfft::num_complex::Complex32;

use crate::backend::{Backend, Buffer, Grid, Shape, Symbol, SymbolValues, Taps};

pub fn shape(slices: usize, channels: usize, rows: usize, cols: usize) -> Shape {
    Shape { slices, channels, ..Shape::plane(rows, cols) }
}

/// A grid with some spare rows and columns.
pub fn grid(active: (usize, usize), spare: (usize, usize), periodic: bool) -> Grid {
    let (active_rows, active_cols) = active;
    Grid {
        rows: active_rows + spare.0,
        cols: active_cols + spare.1,
        periodic,
        ..Grid::plane(active_rows, active_cols)
    }
}

/// Uniform in [−1, 1).
pub fn noise(len: usize, seed: u64) -> Vec<f32> {
    let mut rng = SmallRng::seed_from_u64(seed);
    (0..len).map(|_| rng.random_range(-1.0..1.0)).collect()
}

pub fn random(backend: &dyn Backend, shape: Shape, seed: u64) -> Buffer {
    random_with(backend, shape, seed, |value| value)
}

pub fn random_with(backend: &dyn Backend, shape: Shape, seed: u64, map: fn(f32) -> f32) -> Buffer {
    backend.upload(shape, &noise(shape.len(), seed).into_iter().map(map).collect::<Vec<_>>())
}

/// A buffer after an update in place.
pub fn updated(mut buffer: Buffer, update: impl FnOnce(&mut Buffer)) -> Buffer {
    update(&mut buffer);
    buffer
}

/// Random kernels of these lengths, centred a third of the way along.
pub fn random_taps(lengths: [usize; 2]) -> [Taps; 2] {
    lengths.map(|len| Taps { values: noise(len, len as u64), center: len / 3 })
}

/// Equal steps around the circle.
pub fn circle(views: usize, start: f64) -> Vec<f64> {
    (0..views).map(|view| start + TAU * view as f64 / views as f64).collect()
}

/// The transform of a stack of real kernels; if `real`, of their symmetric parts.
pub fn symbol_of(kernels: &[f32], rows: usize, cols: usize, real: bool) -> Symbol {
    let mut planner = FftPlanner::new();
    let mut full: Vec<_> = kernels.iter().map(Complex32::from).collect();
    planner.plan_fft_forward(cols).process(&mut full);
    let mut half: Vec<_> = full.chunks(cols).flat_map(|row| &row[..=cols / 2]).copied().collect();
    let (width, down) = (cols / 2 + 1, planner.plan_fft_forward(rows));
    for plane in half.chunks_mut(rows * width) {
        for col in 0..width {
            let mut column: Vec<_> = plane[col..].iter().step_by(width).copied().collect();
            down.process(&mut column);
            plane[col..].iter_mut().step_by(width).zip(column).for_each(|(to, from)| *to = from);
        }
    }
    let values = match real {
        true => SymbolValues::Real(half.iter().map(|z| z.re).collect()),
        false => SymbolValues::Complex(half),
    };
    Symbol { rows, cols, values }
}
