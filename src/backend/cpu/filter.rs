//! Periodic convolution: real FFTs along the rows, then FFT, product and inverse FFT a column.

use std::iter::zip;
use std::sync::Arc;

use rayon::prelude::*;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};
use rustfft::num_complex::Complex;
use rustfft::{Fft, FftPlanner};

use super::Real;
use super::workspace::{Workspace, values};
use crate::backend::{Buffer, Operator, Symbol, SymbolValues};

/// Lines transposed together: a cache line of f32 complex numbers.
const BLOCK: usize = 8;

pub(super) struct Filter<T: Real> {
    workspace: Workspace<T>,
    rows: usize,
    cols: usize,
    /// The columns of a spectrum.
    width: usize,
    /// [slice, column, row].
    symbol: SymbolValues,
    row_forward: Arc<dyn RealToComplex<T>>,
    row_inverse: Arc<dyn ComplexToReal<T>>,
    column_forward: Arc<dyn Fft<T>>,
    column_inverse: Arc<dyn Fft<T>>,
}

impl<T: Real> Filter<T> {
    pub fn new(workspace: Workspace<T>, symbol: &Symbol) -> Self {
        let &Symbol { rows, cols, .. } = symbol;
        let width = cols / 2 + 1;
        let (mut real, mut complex) = (RealFftPlanner::new(), FftPlanner::new());
        Self {
            workspace,
            rows,
            cols,
            width,
            symbol: match &symbol.values {
                SymbolValues::Real(values) => SymbolValues::Real(transposed(values, rows, width)),
                SymbolValues::Complex(values) => {
                    SymbolValues::Complex(transposed(values, rows, width))
                }
            },
            row_forward: real.plan_fft_forward(cols),
            row_inverse: real.plan_fft_inverse(cols),
            column_forward: complex.plan_fft_forward(rows),
            column_inverse: complex.plan_fft_inverse(rows),
        }
    }

    fn run(&self, x: &Buffer, conjugate: bool) -> Buffer {
        let shape = x.shape();
        assert_eq!((shape.rows, shape.cols), (self.rows, self.cols));
        let mut by_rows = self.workspace.spectra.take(self.rows * self.width);
        let mut by_columns = self.workspace.spectra.take(self.rows * self.width);
        self.workspace.create(shape, |out| {
            let planes =
                zip(values(x).chunks(shape.plane_len()), out.chunks_mut(shape.plane_len()));
            for (plane, (x, out)) in planes.enumerate() {
                self.transform_rows(x, out, &mut by_rows);
                self.filter_columns(&by_rows, &mut by_columns, plane / shape.channels, conjugate);
                self.restore_rows(&by_columns, out);
            }
        })
    }

    /// The transform spoils its input, so each row is first copied to `spare`.
    fn transform_rows(&self, x: &[T], spare: &mut [T], by_rows: &mut [Complex<T>]) {
        let block = BLOCK * self.cols;
        (
            x.par_chunks(block),
            spare.par_chunks_mut(block),
            by_rows.par_chunks_mut(BLOCK * self.width),
        )
            .into_par_iter()
            .for_each_init(
                || self.workspace.spectra.take(self.row_forward.get_scratch_len()),
                |scratch, (x, spare, spectra)| {
                    let copy = &mut spare[..self.cols];
                    for (row, spectrum) in zip(x.chunks(self.cols), spectra.chunks_mut(self.width))
                    {
                        copy.copy_from_slice(row);
                        let done = self.row_forward.process_with_scratch(copy, spectrum, scratch);
                        done.expect("the lengths are the planned ones");
                    }
                },
            );
    }

    fn filter_columns(
        &self,
        by_rows: &[Complex<T>],
        by_columns: &mut [Complex<T>],
        slice: usize,
        conjugate: bool,
    ) {
        let transforms = [&self.column_forward, &self.column_inverse];
        let [forward, inverse] = transforms.map(|fft| fft.get_inplace_scratch_len());
        by_columns.par_chunks_mut(BLOCK * self.rows).enumerate().for_each_init(
            || self.workspace.spectra.take(forward.max(inverse)),
            |scratch, (block, columns)| {
                gather_columns(by_rows, self.width, block * BLOCK, columns);
                self.column_forward.process_with_scratch(columns, scratch);
                self.multiply(columns, (slice * self.width + block * BLOCK) * self.rows, conjugate);
                self.column_inverse.process_with_scratch(columns, scratch);
            },
        );
    }

    /// Also divides by the number of pixels, which the transforms leave out.
    fn multiply(&self, spectrum: &mut [Complex<T>], offset: usize, conjugate: bool) {
        let scale = T::of(1.0 / (self.rows * self.cols) as f64);
        let imaginary_scale = if conjugate { -scale } else { scale };
        let real = |value: f32| T::of(value.into());
        // The offset wraps around a symbol that has one slice for all.
        fearless_simd::dispatch!(self.workspace.level, _ => match &self.symbol {
            SymbolValues::Real(symbol) => {
                for (z, &h) in zip(spectrum, &symbol[offset % symbol.len()..]) {
                    *z *= real(h) * scale;
                }
            }
            SymbolValues::Complex(symbol) => {
                for (z, h) in zip(spectrum, &symbol[offset % symbol.len()..]) {
                    *z *= Complex::new(real(h.re) * scale, real(h.im) * imaginary_scale);
                }
            }
        });
    }

    fn restore_rows(&self, by_columns: &[Complex<T>], out: &mut [T]) {
        let lines = BLOCK * self.width;
        out.par_chunks_mut(BLOCK * self.cols).enumerate().for_each_init(
            || self.workspace.spectra.take(lines + self.row_inverse.get_scratch_len()),
            |scratch, (block, out)| {
                let (spectra, scratch) = scratch.split_at_mut(lines);
                let spectra = &mut spectra[..out.len() / self.cols * self.width];
                gather_columns(by_columns, self.rows, block * BLOCK, spectra);
                for (spectrum, row) in
                    zip(spectra.chunks_mut(self.width), out.chunks_mut(self.cols))
                {
                    // These are zero but for rounding, which the transform would report.
                    spectrum[0].im = T::zero();
                    if self.cols.is_multiple_of(2) {
                        spectrum[self.width - 1].im = T::zero();
                    }
                    let done = self.row_inverse.process_with_scratch(spectrum, row, scratch);
                    done.expect("the lengths are the planned ones");
                }
            },
        );
    }
}

impl<T: Real> Operator for Filter<T> {
    fn apply(&self, x: &Buffer) -> Buffer {
        self.run(x, false)
    }

    fn adjoint(&self, y: &Buffer) -> Buffer {
        self.run(y, true)
    }
}

/// Fills `out` with neighbouring columns of a matrix, one after another.
fn gather_columns<V: Copy>(matrix: &[V], width: usize, first: usize, out: &mut [V]) {
    let height = matrix.len() / width;
    // A few rows at a time stay in the cache while each column takes its part of them.
    for (block, rows) in matrix.chunks(BLOCK * width).enumerate() {
        for (column, out) in zip(first.., out.chunks_exact_mut(height)) {
            for (out, row) in zip(&mut out[block * BLOCK..], rows.chunks_exact(width)) {
                *out = row[column];
            }
        }
    }
}

/// Transposes each of a stack of matrices.
fn transposed<V: Copy + Send + Sync>(matrices: &[V], height: usize, width: usize) -> Vec<V> {
    let mut result = matrices.to_vec();
    for (matrix, out) in zip(matrices.chunks(height * width), result.chunks_mut(height * width)) {
        let blocks = out.par_chunks_mut(BLOCK * height).enumerate();
        blocks.for_each(|(block, out)| gather_columns(matrix, width, block * BLOCK, out));
    }
    result
}
