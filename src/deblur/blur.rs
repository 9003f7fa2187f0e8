//! The blur as an operator, by whichever of its two kernels costs less.

use std::iter::zip;

use ndarray::{Array2, Array3, ArrayView2, ArrayView3};
use rayon::prelude::*;
use rustfft::num_complex::{Complex32, Complex64};
use rustfft::{FftPlanner, FftPlannerScalar};

use super::fill::mirrored;
use super::fourier::{Fourier, down_columns};
use super::frame::Frame;
use super::photo::check_picture;
use super::psf::PSF_COPIES;
use super::{Boundary, Psf};
use crate::backend::{Backend, Device, Grid, Operator, Symbol, SymbolValues, Taps, Work};
use crate::error::{Result, ensure};
use crate::imaging::{Acquisition, Majorant};
use crate::memory;

/// A Fourier filter costs about as much as this many direct taps for each doubling of the pixels.
const TAPS_PER_DOUBLING: f64 = 4.0;
/// Arrays of the grid's size that blurring one channel holds at its peak.
const ARRAYS: usize = 8;

/// Convolves a picture with a PSF. Unless the boundary is periodic, the scene past the frame is
/// taken to mirror the picture.
pub fn blur(
    device: &Device,
    image: ArrayView3<f32>,
    psf: &Psf,
    boundary: Boundary,
) -> Result<Array3<f32>> {
    check_picture(image)?;
    ensure!(image.iter().all(|value| value.is_finite()), "the picture holds NaN or infinity");
    device
        .for_job(Work::of_filter(image.len()))
        .attempt(|device| blur_on(device, image, psf, boundary))
}

fn blur_on(
    device: &Device,
    image: ArrayView3<f32>,
    psf: &Psf,
    boundary: Boundary,
) -> Result<Array3<f32>> {
    let (rows, cols, channels) = image.dim();
    let frame = Frame::new([rows, cols], psf.size(), boundary);
    let (backend, shape) = (device.backend(), frame.shape(1));
    device.check_fits(2 * shape.len())?;
    let held = (2 * image.len() + PSF_COPIES * psf.taps().len()) * size_of::<f32>();
    let buffers = device.host_share((ARRAYS * shape.len() * device.value_size()) as u64);
    memory::require("the blur", held as u64 + buffers, "use a smaller picture or PSF")?;
    let operator = Blur::new(psf, frame.grid).operator(backend);
    let mirror = |index, axis: usize| mirrored(index, frame.origin[axis], frame.size[axis]);
    let mut blurred = Array3::zeros(image.dim());
    for channel in 0..channels {
        let at = |index: usize| {
            image[(mirror(index / shape.cols, 0), mirror(index % shape.cols, 1), channel)]
        };
        let scene = backend.upload(shape, &(0..shape.len()).map(at).collect::<Vec<_>>());
        let plane = backend.download(&operator.apply(&scene))?;
        let plane =
            Array2::from_shape_vec((shape.rows, shape.cols), plane).expect("it fills the grid");
        blurred.index_axis_mut(ndarray::Axis(2), channel).assign(&frame.inside(plane.view()));
    }
    Ok(blurred)
}

/// A PSF on a grid.
pub(super) struct Blur {
    grid: Grid,
    /// Only if convolving directly is the cheaper way.
    factors: Option<[Taps; 2]>,
    /// H, laid out as a [`Symbol`].
    pub transfer: Vec<Complex32>,
}

impl Blur {
    pub fn new(psf: &Psf, grid: Grid) -> Self {
        if grid.filters_depth {
            return Self { grid, factors: None, transfer: volume_transfer(psf.planes(), grid) };
        }
        let factors = psf.factors();
        let transfer = match &factors {
            Some(factors) => separable_transfer(factors, grid),
            None => transfer(psf.taps(), grid),
        };
        let budget = TAPS_PER_DOUBLING * ((grid.rows * grid.cols) as f64).log2();
        let is_cheap = psf.size().iter().sum::<usize>() as f64 <= budget;
        Self { grid, factors: factors.filter(|_| is_cheap), transfer }
    }

    pub fn filter(&self, backend: &dyn Backend, values: Vec<Complex32>) -> Box<dyn Operator> {
        backend.filter(&Symbol::on(self.grid, SymbolValues::Complex(values)))
    }
}

impl Acquisition for Blur {
    fn solver_grid(&self) -> Grid {
        self.grid
    }

    fn operator(&self, backend: &dyn Backend) -> Box<dyn Operator> {
        match &self.factors {
            Some(factors) => backend.separable(factors.clone()),
            None => self.filter(backend, self.transfer.clone()),
        }
    }

    fn majorant(&self) -> Majorant {
        Majorant { symbol: self.transfer.iter().map(|h| h.norm_sqr()).collect(), is_exact: true }
    }
}

/// Where a tap lies on a periodic axis whose origin is the PSF's centre.
fn wrapped(index: usize, taps: usize, len: usize) -> usize {
    (index + len - taps / 2 % len) % len
}

fn narrow(z: Complex64) -> Complex32 {
    Complex32::new(z.re as f32, z.im as f32)
}

fn separable_transfer(factors: &[Taps; 2], grid: Grid) -> Vec<Complex32> {
    let [down, right] = [(&factors[0], grid.rows), (&factors[1], grid.cols)].map(|(taps, len)| {
        let mut line = vec![Complex64::ZERO; len];
        for (index, &tap) in taps.values.iter().enumerate() {
            line[wrapped(index, taps.values.len(), len)] += f64::from(tap);
        }
        FftPlannerScalar::new().plan_fft_forward(len).process(&mut line);
        line
    });
    down.iter()
        .flat_map(|down| right[..=grid.cols / 2].iter().map(move |right| narrow(down * right)))
        .collect()
}

/// A PSF that is larger than the grid wraps around it.
fn volume_transfer(taps: ArrayView3<f32>, Grid { depth, rows, cols, .. }: Grid) -> Vec<Complex32> {
    let ((deep, tall, wide), mut kernel) = (taps.dim(), Array3::zeros((depth, rows, cols)));
    for ((z, row, col), &tap) in taps.indexed_iter() {
        kernel[(wrapped(z, deep, depth), wrapped(row, tall, rows), wrapped(col, wide, cols))] +=
            tap;
    }
    let (fourier, planes) = (Fourier::new([rows, cols]), Vec::from_iter(kernel.outer_iter()));
    let spectra: Vec<_> =
        planes.into_par_iter().flat_map_iter(|plane| fourier.forward(plane)).collect();
    let spectra =
        Array2::from_shape_vec((depth, spectra.len() / depth), spectra).expect("they are alike");
    down_columns(&*FftPlanner::new().plan_fft_forward(depth), &spectra).into_raw_vec_and_offset().0
}

/// The Fourier transform of centred taps, laid out as a [`Symbol`]. Only their own rows are
/// transformed along their length; the rest are zero.
pub(super) fn transfer(taps: ArrayView2<f32>, grid: Grid) -> Vec<Complex32> {
    let ((tall, wide), width) = (taps.dim(), grid.cols / 2 + 1);
    let mut planner = FftPlannerScalar::new();
    let mut lines = vec![Complex64::ZERO; tall * grid.cols];
    for ((row, col), &tap) in taps.indexed_iter() {
        lines[row * grid.cols + wrapped(col, wide, grid.cols)] += f64::from(tap);
    }
    planner.plan_fft_forward(grid.cols).process(&mut lines);

    let down = planner.plan_fft_forward(grid.rows);
    let column = |col: usize| {
        let mut column = vec![Complex64::ZERO; grid.rows];
        for (row, line) in zip(0.., lines.chunks(grid.cols)) {
            column[wrapped(row, tall, grid.rows)] += line[col];
        }
        down.process(&mut column);
        column.into_iter().map(narrow).collect::<Vec<_>>()
    };
    let columns: Vec<_> = (0..width).into_par_iter().map(column).collect();
    (0..grid.rows).flat_map(|row| columns.iter().map(move |column| column[row])).collect()
}
