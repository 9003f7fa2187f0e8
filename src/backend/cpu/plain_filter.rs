//! Periodic convolution in double precision, written plainly: the oracle for the tuned filters.

use ndarray::{Array, Array1, Array3, ArrayView3, Axis, Dimension};
use rustfft::num_complex::Complex64;
use rustfft::{FftDirection, FftPlannerScalar};

use super::workspace::{Workspace, values};
use crate::backend::{Buffer, Operator, Symbol, SymbolValues};

struct PlainFilter {
    workspace: Workspace<f64>,
    /// The whole symbol of each slice.
    symbols: Vec<Array3<Complex64>>,
}

pub(super) fn plain(workspace: &Workspace<f64>, symbol: &Symbol) -> Box<dyn Operator> {
    let (&Symbol { depth, rows, cols, .. }, width) = (symbol, symbol.cols / 2 + 1);
    let halves: Vec<Complex64> = match &symbol.values {
        SymbolValues::Real(values) => values.iter().map(|&h| f64::from(h).into()).collect(),
        SymbolValues::Complex(values) => {
            values.iter().map(|h| Complex64::new(h.re.into(), h.im.into())).collect()
        }
    };
    let whole = |half: &[Complex64]| {
        let at =
            |z: usize, row: usize, col: usize| half[(z % depth * rows + row % rows) * width + col];
        Array3::from_shape_fn((depth, rows, cols), |(z, row, col)| match col < width {
            true => at(z, row, col),
            false => at(depth - z, rows - row, cols - col).conj(),
        })
    };
    let symbols = halves.chunks(depth * rows * width).map(whole).collect();
    Box::new(PlainFilter { workspace: workspace.clone(), symbols })
}

impl PlainFilter {
    fn run(&self, x: &Buffer, gain: fn(Complex64) -> Complex64) -> Buffer {
        let (shape, len) = (x.shape(), self.symbols[0].len());
        self.workspace.create(shape, |out| {
            let planes = values::<f64>(x).chunks(len).zip(out.chunks_mut(len));
            for (index, (plane, out)) in planes.enumerate() {
                let symbol = &self.symbols[index * len / shape.slice_len() % self.symbols.len()];
                let plane =
                    ArrayView3::from_shape(symbol.dim(), plane).expect("it is the symbol's size");
                let mut spectrum = plane.mapv(Complex64::from);
                transform(&mut spectrum, FftDirection::Forward);
                spectrum.zip_mut_with(symbol, |z, &h| *z *= gain(h));
                transform(&mut spectrum, FftDirection::Inverse);
                out.iter_mut().zip(&spectrum).for_each(|(out, z)| *out = z.re / len as f64);
            }
        })
    }
}

/// Along every axis, with no scaling.
pub(in crate::backend) fn transform(
    array: &mut Array<Complex64, impl Dimension>,
    direction: FftDirection,
) {
    for axis in (0..array.ndim()).map(Axis) {
        let fft = FftPlannerScalar::new().plan_fft(array.len_of(axis), direction);
        let mut scratch = vec![Complex64::ZERO; fft.get_inplace_scratch_len()];
        for mut lane in array.lanes_mut(axis) {
            let mut line = lane.to_vec();
            fft.process_with_scratch(&mut line, &mut scratch);
            lane.assign(&Array1::from(line));
        }
    }
}

impl Operator for PlainFilter {
    fn apply(&self, x: &Buffer) -> Buffer {
        self.run(x, |h| h)
    }

    fn adjoint(&self, y: &Buffer) -> Buffer {
        self.run(y, |h| h.conj())
    }
}
