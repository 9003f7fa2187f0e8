//! Periodic convolution: real FFTs along the rows, then FFT, product and inverse FFT along the last
//! axis, a few lines at a time. In a volume, the columns are transformed in between.

use std::iter::zip;
use std::sync::Arc;

use bytemuck::cast_slice_mut;
use ndarray::{ArrayViewMut2, Axis};
use rayon::prelude::*;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};
use rustfft::num_complex::Complex;
use rustfft::{Fft, FftPlanner};

use super::pool::Pooled;
use super::workspace::{Workspace, values};
use crate::backend::{Buffer, Operator, Symbol, SymbolValues};

/// Lines transposed together: a cache line of f32 complex numbers.
const BLOCK: usize = 8;

struct Filter {
    workspace: Workspace<f32>,
    /// The values in a plane, or in a volume if the filter is for volumes.
    len: usize,
    cols: usize,
    /// The columns of a spectrum.
    width: usize,
    /// For each slice, with the last axis running fastest.
    symbol: SymbolValues,
    row_forward: Arc<dyn RealToComplex<f32>>,
    row_inverse: Arc<dyn ComplexToReal<f32>>,
    /// Down the columns of a volume.
    middle: Option<Transforms>,
    /// Down the columns of a plane, or along a volume's depth.
    last: Transforms,
}

/// Forward and inverse.
type Transforms = [Arc<dyn Fft<f32>>; 2];

type ColumnWork<'a> = &'a (dyn Fn(usize, &mut [Complex<f32>], &mut [Complex<f32>]) + Sync);

pub(super) fn tuned(workspace: &Workspace<f32>, symbol: &Symbol) -> Box<dyn Operator> {
    Box::new(Filter::new(workspace.clone(), symbol))
}

impl Filter {
    fn new(workspace: Workspace<f32>, symbol: &Symbol) -> Self {
        let &Symbol { depth, rows, cols, .. } = symbol;
        let (width, height) = (cols / 2 + 1, if depth > 1 { depth } else { rows });
        let across = depth * rows * width / height;
        let (mut real, mut complex) = (RealFftPlanner::new(), FftPlanner::new());
        let mut plan = |len| [complex.plan_fft_forward(len), complex.plan_fft_inverse(len)];
        Self {
            workspace,
            len: depth * rows * cols,
            cols,
            width,
            symbol: match &symbol.values {
                SymbolValues::Real(values) => {
                    SymbolValues::Real(transposed(values, height, across))
                }
                SymbolValues::Complex(values) => {
                    SymbolValues::Complex(transposed(values, height, across))
                }
            },
            row_forward: real.plan_fft_forward(cols),
            row_inverse: real.plan_fft_inverse(cols),
            middle: (depth > 1).then(|| plan(rows)),
            last: plan(height),
        }
    }

    fn run(&self, mut x: Buffer, conjugate: bool) -> Buffer {
        let shape = x.shape();
        assert!(shape.cols == self.cols && shape.slice_len().is_multiple_of(self.len));
        let mut spectrum = self.scratch(self.len / self.cols * self.width);
        let spectrum = cast_slice_mut(&mut spectrum);
        let fresh = || self.workspace.create(shape, |_| ());
        let source = x.is_shared().then(|| std::mem::replace(&mut x, fresh()));
        for (index, out) in x.storage_mut::<Pooled<f32>>().chunks_mut(self.len).enumerate() {
            let source = source.as_ref().map(|x| &values(x)[index * self.len..]);
            self.transform_rows(source, out, spectrum);
            self.transform_middle(spectrum, 0);
            self.filter_last(spectrum, index * self.len / shape.slice_len(), conjugate);
            self.transform_middle(spectrum, 1);
            self.restore_rows(spectrum, out);
        }
        x
    }

    /// Room for this many complex numbers.
    fn scratch(&self, len: usize) -> Pooled<f32> {
        self.workspace.pool.take(2 * len)
    }

    /// The transform spoils the plane, to which a `source` is first copied row by row.
    fn transform_rows(
        &self,
        source: Option<&[f32]>,
        plane: &mut [f32],
        by_rows: &mut [Complex<f32>],
    ) {
        let blocks = plane.par_chunks_mut(BLOCK * self.cols);
        blocks.zip(by_rows.par_chunks_mut(BLOCK * self.width)).enumerate().for_each_init(
            || self.scratch(self.row_forward.get_scratch_len()),
            |scratch, (block, (rows, spectra))| {
                if let Some(source) = source {
                    rows.copy_from_slice(&source[block * BLOCK * self.cols..][..rows.len()]);
                }
                let scratch = cast_slice_mut(scratch);
                for (row, spectrum) in
                    zip(rows.chunks_mut(self.cols), spectra.chunks_mut(self.width))
                {
                    let done = self.row_forward.process_with_scratch(row, spectrum, scratch);
                    done.expect("the lengths are the planned ones");
                }
            },
        );
    }

    fn transform_middle(&self, spectrum: &mut [Complex<f32>], direction: usize) {
        let Some(transforms) = &self.middle else { return };
        spectrum.par_chunks_mut(transforms[0].len() * self.width).for_each(|plane| {
            self.on_columns(plane, transforms, &|_, columns, scratch| {
                transforms[direction].process_with_scratch(columns, scratch);
            });
        });
    }

    fn filter_last(&self, spectrum: &mut [Complex<f32>], slice: usize, conjugate: bool) {
        let start = slice * spectrum.len();
        self.on_columns(spectrum, &self.last, &|offset, columns, scratch| {
            self.last[0].process_with_scratch(columns, scratch);
            self.multiply(columns, start + offset, conjugate);
            self.last[1].process_with_scratch(columns, scratch);
        });
    }

    /// A few columns of a matrix at a time are copied out to be contiguous, and copied back. `work`
    /// gets their offset in the transposed matrix, and scratch space for the transforms.
    fn on_columns(&self, matrix: &mut [Complex<f32>], transforms: &Transforms, work: ColumnWork) {
        let [forward, inverse] = transforms.each_ref().map(|fft| fft.get_inplace_scratch_len());
        let height = transforms[0].len();
        let mut matrix = ArrayViewMut2::from_shape((height, matrix.len() / height), matrix)
            .expect("it has that many values");
        let blocks: Vec<_> = matrix.axis_chunks_iter_mut(Axis(1), BLOCK).collect();
        blocks.into_par_iter().enumerate().for_each_init(
            || self.scratch(BLOCK * height + forward.max(inverse)),
            |scratch, (index, mut block)| {
                let (columns, scratch) = cast_slice_mut(scratch).split_at_mut(block.len());
                pair_up(block.view_mut(), columns, |in_row, in_column| *in_column = *in_row);
                work(index * BLOCK * height, columns, scratch);
                pair_up(block, columns, |in_row, in_column| *in_row = *in_column);
            },
        );
    }

    /// Also divides by the number of pixels, which the transforms leave out.
    fn multiply(&self, spectrum: &mut [Complex<f32>], offset: usize, conjugate: bool) {
        let scale = 1.0 / self.len as f32;
        let imaginary_scale = if conjugate { -scale } else { scale };
        // The offset wraps around a symbol that has one slice for all.
        fearless_simd::dispatch!(self.workspace.level, _ => match &self.symbol {
            SymbolValues::Real(symbol) => {
                for (z, &h) in zip(spectrum, &symbol[offset % symbol.len()..]) {
                    *z *= h * scale;
                }
            }
            SymbolValues::Complex(symbol) => {
                for (z, h) in zip(spectrum, &symbol[offset % symbol.len()..]) {
                    *z *= Complex::new(h.re * scale, h.im * imaginary_scale);
                }
            }
        });
    }

    fn restore_rows(&self, spectra: &mut [Complex<f32>], out: &mut [f32]) {
        spectra
            .par_chunks_mut(BLOCK * self.width)
            .zip(out.par_chunks_mut(BLOCK * self.cols))
            .for_each_init(
                || self.scratch(self.row_inverse.get_scratch_len()),
                |scratch, (spectra, out)| {
                    let scratch = cast_slice_mut(scratch);
                    for (spectrum, row) in
                        zip(spectra.chunks_mut(self.width), out.chunks_mut(self.cols))
                    {
                        // These are zero but for rounding, which the transform would report.
                        spectrum[0].im = 0.0;
                        if self.cols.is_multiple_of(2) {
                            spectrum[self.width - 1].im = 0.0;
                        }
                        let done = self.row_inverse.process_with_scratch(spectrum, row, scratch);
                        done.expect("the lengths are the planned ones");
                    }
                },
            );
    }
}

impl Operator for Filter {
    fn apply(&self, x: &Buffer) -> Buffer {
        self.run(x.clone(), false)
    }

    fn adjoint(&self, y: &Buffer) -> Buffer {
        self.run(y.clone(), true)
    }

    fn consume(&self, x: Buffer) -> Buffer {
        self.run(x, false)
    }
}

/// Visits each value of a narrow block together with its place in `columns`, the block transposed.
fn pair_up<V>(mut block: ArrayViewMut2<V>, columns: &mut [V], visit: impl Fn(&mut V, &mut V)) {
    let height = block.nrows();
    for (index, row) in block.rows_mut().into_iter().enumerate() {
        let row = row.into_slice().expect("a row is contiguous");
        row.iter_mut()
            .enumerate()
            .for_each(|(col, value)| visit(value, &mut columns[col * height + index]));
    }
}

/// Transposes each of a stack of matrices.
fn transposed<V: Copy + Default + Send + Sync>(
    matrices: &[V],
    height: usize,
    width: usize,
) -> Vec<V> {
    let mut result = vec![V::default(); matrices.len()];
    for (matrix, out) in zip(matrices.chunks(height * width), result.chunks_mut(height * width)) {
        out.par_chunks_mut(BLOCK * height).enumerate().for_each(|(block, out)| {
            for (index, row) in matrix.chunks(width).enumerate() {
                zip(out[index..].iter_mut().step_by(height), &row[block * BLOCK..])
                    .for_each(|(out, &value)| *out = value);
            }
        });
    }
    result
}
