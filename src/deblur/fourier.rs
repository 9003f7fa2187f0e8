//! Fourier transforms of small real planes on the host. A spectrum is laid out as NumPy's `rfft2`.

use std::f32::consts::{PI, TAU};
use std::iter::zip;
use std::sync::Arc;

use ndarray::{Array2, ArrayView2, ArrayViewMut1};
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};
use rustfft::num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use crate::backend::Grid;
use crate::imaging::laplacian;

pub(super) type Spectrum = Array2<Complex32>;

pub(super) struct Fourier {
    pub size: [usize; 2],
    along: Arc<dyn RealToComplex<f32>>,
    back_along: Arc<dyn ComplexToReal<f32>>,
    down: Arc<dyn Fft<f32>>,
    back_down: Arc<dyn Fft<f32>>,
}

impl Fourier {
    pub fn new(size @ [rows, cols]: [usize; 2]) -> Self {
        let (mut real, mut complex) = (RealFftPlanner::new(), FftPlanner::new());
        Self {
            size,
            along: real.plan_fft_forward(cols),
            back_along: real.plan_fft_inverse(cols),
            down: complex.plan_fft_forward(rows),
            back_down: complex.plan_fft_inverse(rows),
        }
    }

    pub fn grid(&self) -> Grid {
        Grid { periodic: true, ..Grid::plane(self.size[0], self.size[1]) }
    }

    /// The shape of a spectrum.
    pub fn half(&self) -> [usize; 2] {
        [self.size[0], self.size[1] / 2 + 1]
    }

    /// Down and right, in radians a pixel.
    pub fn frequency(&self, (row, col): (usize, usize)) -> [f32; 2] {
        let down = TAU * row as f32 / self.size[0] as f32;
        [if down > PI { down - TAU } else { down }, TAU * col as f32 / self.size[1] as f32]
    }

    /// Which of `count` equal sectors of a half turn each frequency lies in. The axes are in the
    /// middle of theirs, since a scene's straight edges gather there.
    pub fn sectors(&self, count: usize) -> Array2<u8> {
        Array2::from_shape_fn(self.half(), |at| {
            let [down, right] = self.frequency(at);
            (((down.atan2(right) / PI + 0.5) * count as f32).round() as usize % count) as u8
        })
    }

    /// The symbol of ∇*∇.
    pub fn laplacian(&self) -> Array2<f32> {
        Array2::from_shape_vec(self.half(), laplacian(self.grid())).expect("it fills a spectrum")
    }

    /// A smaller plane is padded with zeros.
    pub fn forward(&self, plane: ArrayView2<f32>) -> Spectrum {
        self.shifted(plane, [0, 0])
    }

    /// Of taps whose centre is the origin.
    pub fn transfer(&self, taps: ArrayView2<f32>) -> Spectrum {
        self.shifted(taps, [taps.nrows() / 2, taps.ncols() / 2])
    }

    pub fn power(&self, plane: ArrayView2<f32>) -> Array2<f32> {
        self.forward(plane).map(Complex32::norm_sqr)
    }

    fn shifted(&self, plane: ArrayView2<f32>, [up, left]: [usize; 2]) -> Spectrum {
        let (mut line, mut scratch) = (self.along.make_input_vec(), self.along.make_scratch_vec());
        let (mut by_rows, rows) = (Spectrum::zeros(self.half()), self.size[0]);
        for (index, row) in plane.rows().into_iter().enumerate() {
            line.fill(0.0);
            ArrayViewMut1::from(&mut line[..row.len()]).assign(&row);
            line.rotate_left(left);
            let waves = by_rows.row_mut((index + rows - up) % rows).into_slice();
            let waves = waves.expect("a row is contiguous");
            let done = self.along.process_with_scratch(&mut line, waves, &mut scratch);
            done.expect("the plan made the buffers");
        }
        down_columns(&*self.down, &by_rows)
    }

    pub fn inverse(&self, spectrum: &Spectrum) -> Array2<f32> {
        let (mut by_rows, along) = (down_columns(&*self.back_down, spectrum), &self.back_along);
        let (mut plane, mut scratch) = (Array2::zeros(self.size), along.make_scratch_vec());
        for (waves, row) in zip(by_rows.rows_mut(), plane.rows_mut()) {
            let (waves, row) =
                waves.into_slice().zip(row.into_slice()).expect("rows are contiguous");
            // It reports the rounding in the imaginary parts of the two real waves, and ignores it.
            let _ = along.process_with_scratch(waves, row, &mut scratch);
        }
        plane * ((self.size[0] * self.size[1]) as f32).recip()
    }

    /// The part of a periodic plane within `reach` of its origin, as centred taps.
    pub fn around_origin(&self, spectrum: &Spectrum, reach: [usize; 2]) -> Array2<f32> {
        let plane = self.inverse(spectrum);
        let [rows, cols] = [0, 1].map(|axis| {
            let (len, reach) = (self.size[axis] as isize, reach[axis] as isize);
            Vec::from_iter((-reach..=reach).map(|offset| offset.rem_euclid(len) as usize))
        });
        Array2::from_shape_fn((rows.len(), cols.len()), |(i, j)| plane[(rows[i], cols[j])])
    }
}

pub(super) fn down_columns(fft: &dyn Fft<f32>, spectrum: &Spectrum) -> Spectrum {
    let mut columns = transposed(spectrum);
    fft.process(columns.as_slice_mut().expect("it is in standard layout"));
    transposed(&columns)
}

/// In standard layout.
pub(super) fn transposed<T: Copy + Default>(plane: &Array2<T>) -> Array2<T> {
    let ((rows, cols), plane) = (plane.dim(), plane.as_standard_layout());
    let mut turned = vec![T::default(); plane.len()];
    transpose::transpose(plane.as_slice().expect("it was made so"), &mut turned, cols, rows);
    Array2::from_shape_vec((cols, rows), turned).expect("it has as many values")
}
