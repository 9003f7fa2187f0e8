//! Periodic convolution: transform, multiply, transform back.
//!
//! An image of even width is read in place as complex numbers, half as many, which halves the work.

use super::Gpu;
use super::fft::{Fft, twiddles};
use super::kernels::{self, LenParams, MultiplyParams};
use super::launch::Launch;
use crate::backend::{Buffer, Operator, Shape, Symbol, SymbolValues};

pub(super) struct Filter {
    gpu: Gpu,
    along_rows: Fft,
    along_cols: Fft,
    along_depth: Fft,
    symbol: Buffer,
    twiddles: Buffer,
    /// For one channel and the symbol as it is.
    params: MultiplyParams,
}

impl Filter {
    pub fn new(gpu: &Gpu, symbol: &Symbol) -> Self {
        let &Symbol { depth, rows, cols, .. } = symbol;
        let width = if cols.is_multiple_of(2) { cols / 2 } else { cols };
        let (table, entries) = match &symbol.values {
            SymbolValues::Real(values) => (gpu.table(values), values.len()),
            SymbolValues::Complex(values) => {
                let parts: Vec<_> = values.iter().flat_map(|z| [z.re, z.im]).collect();
                (gpu.table(&parts), values.len())
            }
        };
        let slice_len = depth * rows * (cols / 2 + 1);
        Self {
            gpu: gpu.clone(),
            along_rows: Fft::new(gpu, width, 1),
            along_cols: Fft::new(gpu, rows, width),
            along_depth: Fft::new(gpu, depth, rows * width),
            symbol: table,
            twiddles: twiddles(gpu, cols),
            params: MultiplyParams {
                depth: depth as u32,
                rows: rows as u32,
                cols: cols as u32,
                width: width as u32,
                channels: 1,
                slice_stride: if entries == slice_len { 0 } else { slice_len as u32 },
                is_complex: matches!(symbol.values, SymbolValues::Complex(_)).into(),
                imaginary_sign: 1.0,
                scale: (1.0 / (depth * rows * width) as f64) as f32,
            },
        }
    }

    fn convolve(&self, x: Buffer, imaginary_sign: f32) -> Buffer {
        let shape = x.shape();
        if shape.cols.is_multiple_of(2) {
            return self.convolve_complex(x, imaginary_sign);
        }
        let (params, launch) =
            (LenParams { len: shape.len() as u32 }, Launch::threads(shape.len(), 1));
        let doubled = Shape { cols: 2 * shape.cols, ..shape };
        let z = self.gpu.run(kernels::TO_COMPLEX, params, &[&x], doubled, launch);
        drop(x);
        let z = self.convolve_complex(z, imaginary_sign);
        self.gpu.run(kernels::TO_REAL, params, &[&z], shape, launch)
    }

    fn convolve_complex(&self, z: Buffer, imaginary_sign: f32) -> Buffer {
        self.transform(self.multiply(self.transform(z), imaginary_sign))
    }

    fn transform(&self, z: Buffer) -> Buffer {
        let axes = [&self.along_rows, &self.along_cols, &self.along_depth];
        axes.into_iter().fold(z, |z, fft| fft.transform(&self.gpu, z))
    }

    fn multiply(&self, spectrum: Buffer, imaginary_sign: f32) -> Buffer {
        let shape = spectrum.shape();
        let params =
            MultiplyParams { channels: shape.planes() as u32, imaginary_sign, ..self.params };
        let inputs = [&spectrum, &self.symbol, &self.twiddles];
        let launch = Launch::threads(shape.plane_len() / 2, shape.slices * shape.planes());
        self.gpu.run(kernels::MULTIPLY, params, &inputs, shape, launch.reading(8))
    }
}

impl Operator for Filter {
    fn apply(&self, x: &Buffer) -> Buffer {
        self.convolve(x.clone(), 1.0)
    }

    fn adjoint(&self, y: &Buffer) -> Buffer {
        self.convolve(y.clone(), -1.0)
    }

    fn consume(&self, x: Buffer) -> Buffer {
        self.convolve(x, 1.0)
    }
}
