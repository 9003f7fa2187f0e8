//! Fourier transforms of small real planes on the host. A spectrum is laid out as NumPy's `rfft2`.

use std::iter::zip;
use std::sync::Arc;

use ndarray::{Array2, ArrayView2, ArrayViewMut1};
use realfft::{RealFftPlanner, RealToComplex};
use rustfft::num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

pub(super) struct Fourier {
    along: Arc<dyn RealToComplex<f32>>,
    down: Arc<dyn Fft<f32>>,
}

impl Fourier {
    pub fn new([rows, cols]: [usize; 2]) -> Self {
        let along = RealFftPlanner::new().plan_fft_forward(cols);
        Self { along, down: FftPlanner::new().plan_fft_forward(rows) }
    }

    /// A smaller plane is padded with zeros.
    pub fn forward(&self, plane: ArrayView2<f32>) -> Array2<Complex32> {
        let (mut line, mut waves) = (self.along.make_input_vec(), self.along.make_output_vec());
        let mut scratch = self.along.make_scratch_vec();
        let mut columns = Array2::zeros((waves.len(), self.down.len()));
        for (row, mut out) in zip(plane.rows(), columns.columns_mut()) {
            line.fill(0.0);
            ArrayViewMut1::from(&mut line[..row.len()]).assign(&row);
            let done = self.along.process_with_scratch(&mut line, &mut waves, &mut scratch);
            done.expect("the plan made the buffers");
            out.assign(&ndarray::aview1(&waves));
        }
        self.down.process(columns.as_slice_mut().expect("it is in standard layout"));
        columns.reversed_axes()
    }

    pub fn power(&self, plane: ArrayView2<f32>) -> Array2<f32> {
        self.forward(plane).map(Complex32::norm_sqr)
    }
}
