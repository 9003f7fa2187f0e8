//! Grey pictures as vectors, and their blurs.

use std::path::Path;

use image::imageops::crop_imm;
use image::{GrayImage, ImageReader};
use resolvent::splitting::toolbox::{LinearMap, Point};

use super::Result;

/// The side of the widest kernel in the papers.
const MIN_SIDE: u32 = 9;

pub struct Picture(GrayImage);

impl Picture {
    /// Reads a PNG or a JPEG as 8-bit grey.
    pub fn open(path: &Path) -> Result<Self> {
        let decode = || ImageReader::open(path)?.with_guessed_format()?.decode();
        let name = path.display();
        let grey = decode()
            .map_err(|error| format!("{name}: {error}; give a PNG or a JPEG"))?
            .into_luma8();
        if grey.width().min(grey.height()) < MIN_SIDE {
            return Err(
                format!("{name} is too small; give at least {MIN_SIDE} pixels a side").into()
            );
        }
        if grey.iter().all(|&value| value == 0) {
            return Err(format!("{name} is all black, so it has no SNR; give another").into());
        }
        Ok(Self(grey))
    }

    /// Rows and columns.
    pub fn shape(&self) -> (usize, usize) {
        (self.0.height() as usize, self.0.width() as usize)
    }

    /// Row by row, from 0 to 255.
    pub fn pixels(&self) -> Point {
        self.0.iter().map(|&value| f64::from(value)).collect()
    }

    /// The middle, at most `side` pixels each way.
    pub fn middle(&self, side: u32) -> Self {
        let [left, top] = [self.0.width(), self.0.height()].map(|len| len.saturating_sub(side) / 2);
        Self(crop_imm(&self.0, left, top, side, side).to_image())
    }
}

/// A periodic blur by a symmetric, separable kernel that sums to 1.
pub struct Blur {
    shape: (usize, usize),
    taps: Vec<f64>,
}

impl Blur {
    /// The mean over a square with an odd side.
    pub fn average(shape: (usize, usize), side: usize) -> Self {
        Self::gaussian(shape, side, f64::INFINITY)
    }

    /// A Gaussian, cut off at a square with an odd side.
    pub fn gaussian(shape: (usize, usize), side: usize, deviation: f64) -> Self {
        let bell = |tap: usize| (-0.5 * (tap.abs_diff(side / 2) as f64 / deviation).powi(2)).exp();
        let total: f64 = (0..side).map(bell).sum();
        Self { shape, taps: (0..side).map(|tap| bell(tap) / total).collect() }
    }
}

impl LinearMap for Blur {
    fn size(&self) -> (usize, usize) {
        let pixels = self.shape.0 * self.shape.1;
        (pixels, pixels)
    }

    fn apply(&self, x: &Point) -> Point {
        let ((rows, cols), reach) = (self.shape, self.taps.len() / 2);
        let x = x.as_slice().expect("vectors are contiguous");
        let mut blurred = vec![0.0; x.len()];
        // One row, blurred down the columns, with room to wrap round at both ends.
        let mut line = vec![0.0; cols + 2 * reach];
        for (row, out) in blurred.chunks_mut(cols).enumerate() {
            line.fill(0.0);
            for (tap, &weight) in self.taps.iter().enumerate() {
                let source = (row + rows + tap - reach) % rows;
                add_scaled(&mut line[reach..][..cols], weight, &x[source * cols..]);
            }
            line.copy_within(cols..cols + reach, 0);
            line.copy_within(reach..2 * reach, cols + reach);
            for (tap, &weight) in self.taps.iter().enumerate() {
                add_scaled(out, weight, &line[tap..]);
            }
        }
        blurred.into()
    }

    fn adjoint(&self, y: &Point) -> Point {
        self.apply(y)
    }

    fn operator_norm(&self) -> f64 {
        1.0
    }
}

fn add_scaled(sum: &mut [f64], weight: f64, terms: &[f64]) {
    sum.iter_mut().zip(terms).for_each(|(sum, term)| *sum += weight * term);
}
