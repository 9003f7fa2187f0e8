//! Fourier transforms of real rows, two at a time, and their transpose.

use super::Gpu;
use super::fft::Fft;
use super::kernels::{self, RowsParams};
use super::launch::Launch;
use crate::backend::{Buffer, Shape};

pub(super) struct RealRows {
    gpu: Gpu,
    fft: Fft,
    factors: Buffer,
    params: RowsParams,
}

impl RealRows {
    /// Each row and each column is multiplied by its factor, if the parameters say so.
    pub fn new(gpu: &Gpu, params: RowsParams, factors: &[f32]) -> Self {
        let fft = Fft::new(gpu, params.len as usize, 1);
        Self { gpu: gpu.clone(), fft, factors: gpu.table(factors), params }
    }

    pub fn transform(&self, x: &Buffer) -> Buffer {
        let Self { gpu, fft, factors, params } = self;
        let (shape, launch) = complex(x, params.active_rows.div_ceil(2), params.len);
        let joint =
            fft.transform(gpu, gpu.run(kernels::ROWS_PACK, *params, &[x, factors], shape, launch));
        let (shape, launch) = complex(x, params.spectrum_rows, params.width);
        gpu.run(kernels::ROWS_UNTANGLE, *params, &[&joint], shape, launch)
    }

    /// Re Σₖ cₖ·exp(−2πijk/len) for each row c, times the factors.
    pub fn transpose(&self, spectrum: Buffer) -> Buffer {
        let Self { gpu, fft, factors, params } = self;
        let (shape, launch) = complex(&spectrum, params.active_rows.div_ceil(2), params.len);
        let joint = gpu.run(kernels::ROWS_TANGLE, *params, &[&spectrum], shape, launch);
        drop(spectrum);
        let joint = fft.transform(gpu, joint);
        let shape = Shape { rows: params.rows as usize, cols: params.cols as usize, ..shape };
        let launch = Launch::threads(shape.plane_len(), shape.slices * shape.planes());
        gpu.run(kernels::ROWS_UNPACK, *params, &[&joint, factors], shape, launch)
    }
}

/// As many planes of complex numbers as `like` has, and a thread for each number.
fn complex(like: &Buffer, rows: u32, cols: u32) -> (Shape, Launch) {
    let shape = Shape { rows: rows as usize, cols: 2 * cols as usize, ..like.shape() };
    (shape, Launch::threads(shape.plane_len() / 2, shape.slices * shape.planes()).reading(4))
}
