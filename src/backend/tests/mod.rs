//! Checks the reference against closed forms, and the other backends against the reference.

mod adjoint;
mod cone;
mod fourier;
mod parity;
mod patches;
mod reference;

use std::f64::consts::TAU;
use std::sync::LazyLock;

use super::cpu::{self, Cpu};
use super::gpu::{self, Gpu};
use super::parity::inputs::*;
use super::{Backend, Buffer, Grid, Shape};

/// The CPU backend at every SIMD level that this machine has.
fn cpus() -> impl Iterator<Item = Cpu<f32>> {
    cpu::levels().into_iter().map(Cpu::tuned)
}

/// One device for all the tests, which so also use it from several threads.
fn gpu() -> &'static Gpu {
    static GPU: LazyLock<Gpu> =
        LazyLock::new(|| gpu::open(None).unwrap().expect("there is no GPU adapter"));
    &GPU
}

fn read(backend: &dyn Backend, buffer: &Buffer) -> Vec<f64> {
    backend.download(buffer).unwrap().into_iter().map(f64::from).collect()
}

/// Bounds the error's Euclidean norm by `tolerance` times that of what is expected.
#[track_caller]
fn assert_close(actual: &[f64], expected: &[f64], tolerance: f64, what: &str) {
    assert_eq!(actual.len(), expected.len(), "{what}");
    let error = actual.iter().zip(expected).map(|(a, e)| (a - e).powi(2)).sum::<f64>().sqrt();
    let norm = expected.iter().map(|e| e * e).sum::<f64>().sqrt();
    assert!(error <= tolerance * norm, "{what}: off by {error:e} in {norm:e}");
}
