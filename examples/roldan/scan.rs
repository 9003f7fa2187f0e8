//! The CT problem of Table 5. The constants below are ours: the paper does not give them.

use ndarray::{Array1, Array2};
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rand_distr::{Distribution, Poisson};
use resolvent::Device;
use resolvent::ct::{self, Beam, Geometry};
use resolvent::splitting::toolbox::LinearMap;

use crate::Result;
use crate::maps::{Gradient, Sparse};
use crate::paper::{CT_SIDE, CtCase};
use crate::problem::TvLeastSquares;

/// In pixels.
const DETECTOR_WIDTH: f64 = 120.0;
/// The data are Poisson(COUNTS·Mx)/COUNTS.
const COUNTS: f64 = 5000.0;
pub const BOUNDS: (f64, f64) = (0.0, 1.0);

/// The Shepp-Logan head with Toft's contrasts: value, half-axes, centre, and tilt in degrees.
const ELLIPSES: [[f64; 6]; 10] = [
    [1.0, 0.69, 0.92, 0.0, 0.0, 0.0],
    [-0.8, 0.6624, 0.874, 0.0, -0.0184, 0.0],
    [-0.2, 0.11, 0.31, 0.22, 0.0, -18.0],
    [-0.2, 0.16, 0.41, -0.22, 0.0, 18.0],
    [0.1, 0.21, 0.25, 0.0, 0.35, 0.0],
    [0.1, 0.046, 0.046, 0.0, 0.1, 0.0],
    [0.1, 0.046, 0.046, 0.0, -0.1, 0.0],
    [0.1, 0.046, 0.023, -0.08, -0.605, 0.0],
    [0.1, 0.023, 0.023, 0.0, -0.606, 0.0],
    [0.1, 0.023, 0.046, 0.06, -0.605, 0.0],
];

pub struct Scan {
    pub geometry: Geometry,
    pub problem: TvLeastSquares<Sparse>,
    phantom: Array1<f64>,
}

impl Scan {
    pub fn new(device: &Device, case: &CtCase) -> Result<Self> {
        let geometry = geometry(case.views, case.rows / case.views);
        let matrix = projector(device, &geometry)?;
        let phantom = Array1::from_shape_fn(CT_SIDE * CT_SIDE, phantom_pixel);
        let problem = TvLeastSquares {
            data: with_noise(matrix.apply(&phantom))?,
            matrix,
            gradient: Gradient::of_image(CT_SIDE),
            low: Array1::from_elem(phantom.len(), BOUNDS.0),
            high: Array1::from_elem(phantom.len(), BOUNDS.1),
            alpha1: 1.0,
            alpha2: 0.01,
        };
        Ok(Self { geometry, problem, phantom })
    }

    /// In dB, for a peak of 1.
    pub fn psnr(&self, x: &Array1<f64>) -> f64 {
        -10.0 * ((x - &self.phantom).pow2().sum() / x.len() as f64).log10()
    }
}

fn geometry(views: usize, bins: usize) -> Geometry {
    let angles = (0..views).map(|view| 180.0 * view as f64 / views as f64).collect();
    let beam = Beam::Fan { source_origin: 800.0, source_detector: 1200.0 };
    let mut geometry = Geometry::new(angles, bins, beam, DETECTOR_WIDTH / bins as f64);
    (geometry.size, geometry.pixel_size) = (CT_SIDE, 1.0);
    geometry
}

/// Each column is the sinogram of one lit pixel.
fn projector(device: &Device, geometry: &Geometry) -> Result<Sparse> {
    let column = |pixel: usize| {
        let mut image = Array2::zeros((CT_SIDE, CT_SIDE));
        image[(pixel / CT_SIDE, pixel % CT_SIDE)] = 1.0;
        let sinogram = ct::project(device, image.view(), geometry)?;
        Ok((0..).zip(sinogram).filter(|&(_, length)| length > 0.0).collect())
    };
    let columns = (0..CT_SIDE * CT_SIDE).map(column).collect::<Result<_>>()?;
    Ok(Sparse::new(geometry.angles.len() * geometry.bins, columns))
}

/// One sample a pixel, with the outermost at ±1. `ctrecon simulate` averages several, which would
/// soften the edges on which the PSNR depends.
fn phantom_pixel(pixel: usize) -> f64 {
    let coordinate = |index: usize| 2.0 * index as f64 / (CT_SIDE - 1) as f64 - 1.0;
    let (x, y) = (coordinate(pixel % CT_SIDE), -coordinate(pixel / CT_SIDE));
    let covers = |&&[_, a, b, x0, y0, tilt]: &&[f64; 6]| {
        let ((sin, cos), dx, dy) = (tilt.to_radians().sin_cos(), x - x0, y - y0);
        ((dx * cos + dy * sin) / a).hypot((dy * cos - dx * sin) / b) <= 1.0
    };
    ELLIPSES.iter().filter(covers).map(|ellipse| ellipse[0]).sum()
}

fn with_noise(mut sinogram: Array1<f64>) -> Result<Array1<f64>> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    for sample in sinogram.iter_mut().filter(|sample| **sample > 0.0) {
        *sample = Poisson::new(COUNTS * *sample)?.sample(&mut random) / COUNTS;
    }
    Ok(sinogram)
}
