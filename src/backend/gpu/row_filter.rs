//! Convolution along each row: transform, multiply, transform back.

use bytemuck::Zeroable;

use super::Gpu;
use super::kernels::{self, GainsParams, RowsParams};
use super::launch::Launch;
use super::rows::RealRows;
use crate::backend::{Buffer, Operator};

pub(super) struct RowFilter {
    gpu: Gpu,
    /// Over the length, and doubled where a frequency stands for its opposite too.
    gains: Buffer,
}

impl RowFilter {
    pub fn new(gpu: &Gpu, gains: &[f32]) -> Self {
        let last = gains.len() - 1;
        let scaled = |(index, gain): (usize, &f32)| {
            gain / (if index % last == 0 { 2 * last } else { last }) as f32
        };
        Self {
            gpu: gpu.clone(),
            gains: gpu.table(&gains.iter().enumerate().map(scaled).collect::<Vec<_>>()),
        }
    }
}

impl Operator for RowFilter {
    fn apply(&self, x: &Buffer) -> Buffer {
        let (Self { gpu, gains }, shape) = (self, x.shape());
        let [rows, cols, width] = [shape.rows, shape.cols, gains.shape().cols].map(|n| n as u32);
        let params = RowsParams {
            rows,
            cols,
            active_rows: rows,
            first_col: 1,
            active_cols: cols - 3,
            len: 2 * (width - 1),
            spectrum_rows: rows,
            width,
            ..Zeroable::zeroed()
        };
        let transforms = RealRows::new(gpu, params, &[1.0]);
        let mut spectra = transforms.transform(x);
        let len = spectra.shape().len() / 2;
        let (params, launch) = (GainsParams { len: len as u32, width }, Launch::threads(len, 1));
        gpu.update(kernels::ROWS_GAINS, params, &[gains], &mut spectra, launch.reading(3));
        transforms.transpose(spectra)
    }

    fn adjoint(&self, y: &Buffer) -> Buffer {
        self.apply(y)
    }
}
