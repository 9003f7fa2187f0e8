//! Seeded inputs for the kernels.

use std::f64::consts::TAU;

use ndarray::{ArrayView3, s};
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};
use rustfft::FftDirection;
use rustfft::num_complex::{Complex32, Complex64};

use crate::backend::cpu::transform;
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
    volume_symbol_of(kernels, [1, rows, cols], real)
}

pub fn volume_symbol_of(kernels: &[f32], [depth, rows, cols]: [usize; 3], real: bool) -> Symbol {
    let half = kernels.chunks(depth * rows * cols).flat_map(|kernel| {
        let kernel =
            ArrayView3::from_shape([depth, rows, cols], kernel).expect("it is a whole one");
        let mut full = kernel.mapv(|tap| Complex64::from(f64::from(tap)));
        transform(&mut full, FftDirection::Forward);
        full.slice(s![.., .., ..=cols / 2]).mapv(|z| Complex32::new(z.re as f32, z.im as f32))
    });
    let values = match real {
        true => SymbolValues::Real(half.map(|z| z.re).collect()),
        false => SymbolValues::Complex(half.collect()),
    };
    Symbol { depth, rows, cols, values }
}
