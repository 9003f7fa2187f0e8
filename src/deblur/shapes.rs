//! The taps of the named PSFs, on any scale.

use ndarray::{Array1, Array2};

use crate::error::{Result, ensure};

/// Taps on a side.
pub(super) const MAX_PSF_SIZE: usize = 8192;

/// A Gaussian is cut off at this many standard deviations unless it is given a size.
const GAUSSIAN_REACH: f64 = 4.0;
/// IRAF's default, which suits most seeing.
const MOFFAT_BETA: f64 = 2.5;
/// A Moffat profile is cut off where this share of its light is left, or at so many widths.
const MOFFAT_LOSS: f64 = 2e-3;
const MOFFAT_WIDTHS: f64 = 10.0;
/// Samples across a star's width.
const STAR_SAMPLES: f64 = 24.0;
/// Samples in a pixel's width, where a shape is anti-aliased.
const SAMPLES: usize = 64;

pub(super) fn gaussian(sigma: f64, size: Option<f64>) -> Result<Array2<f32>> {
    ensure!(sigma > 0.0, "the standard deviation must be positive");
    let side = side(size.unwrap_or(2.0 * (GAUSSIAN_REACH * sigma).round() + 1.0))?;
    let line = Array1::from_shape_fn(side, |i| (-0.5 * (offset(i, side) / sigma).powi(2)).exp());
    Ok(Array2::from_shape_fn((side, side), |(row, col)| (line[row] * line[col]) as f32))
}

/// (1 + r²/α²)^−β, averaged over each pixel.
pub(super) fn moffat(width: f64, beta: Option<f64>) -> Result<Array2<f32>> {
    let beta = beta.unwrap_or(MOFFAT_BETA);
    ensure!(width > 0.0, "the width must be positive");
    ensure!(beta > 1.0 && beta <= 100.0, "beta must be over 1, and at most 100");
    let alpha = width / (2.0 * (beta.recip().exp2() - 1.0).sqrt());
    let holding_all = alpha * (MOFFAT_LOSS.powf((1.0 - beta).recip()) - 1.0).sqrt();
    let side = side(2.0 * holding_all.min(MOFFAT_WIDTHS * width).ceil() + 1.0)?;
    let samples = (STAR_SAMPLES / width).ceil().min(SAMPLES as f64) as usize;
    Ok(Array2::from_shape_fn((side, side), |(row, col)| {
        let place = |index, sample: usize| {
            offset(index, side) + (sample as f64 + 0.5) / samples as f64 - 0.5
        };
        let light = |n: usize| {
            let (y, x) = (place(row, n / samples), place(col, n % samples));
            (1.0 + (x * x + y * y) / (alpha * alpha)).powf(-beta)
        };
        (0..samples * samples).map(light).sum::<f64>() as f32
    }))
}

pub(super) fn square(size: f64) -> Result<Array2<f32>> {
    Ok(Array2::ones([side(size)?; 2]))
}

/// Each tap is the area of its pixel that the disk covers.
pub(super) fn disk(radius: f64) -> Result<Array2<f32>> {
    ensure!(radius > 0.0, "the radius must be positive");
    // Any smaller disk lies within one pixel too.
    let radius = radius.max(0.5);
    let side = side(2.0 * (radius - 0.5).ceil() + 1.0)?;
    // The part of the pixel at (x, y) that is covered, by slicing it across x.
    let covered = |x: f64, y: f64| {
        let height = |sample| {
            let x = x + (sample as f64 + 0.5) / SAMPLES as f64 - 0.5;
            let reach = (radius * radius - x * x).max(0.0).sqrt();
            (reach.min(y + 0.5) - (-reach).max(y - 0.5)).max(0.0)
        };
        (0..SAMPLES).map(height).sum::<f64>() / SAMPLES as f64
    };
    Ok(Array2::from_shape_fn((side, side), |(row, col)| {
        let [x, y] = [row, col].map(|index| offset(index, side).abs());
        // Several times quicker than `hypot`, which tells on a disk of millions of taps.
        match (x * x + y * y).sqrt() - radius {
            ..-1.0 => 1.0,
            1.0.. => 0.0,
            _ => covered(x.min(y), x.max(y)) as f32,
        }
    }))
}

/// The track of a pixel-sized spot whose two ends are `length` apart, spot included. So a whole odd
/// length along an axis gives that many equal taps.
pub(super) fn motion(length: f64, degrees: f64) -> Result<Array2<f32>> {
    ensure!(length > 0.0, "the length must be positive");
    let side = side(2.0 * (length / 2.0).ceil() + 1.0)?;
    let (sin, cos) = (degrees % 360.0).to_radians().sin_cos();
    let ramp = |depth: f64| if depth < 1e-9 { 0.0 } else { depth.min(1.0) };
    Ok(Array2::from_shape_fn((side, side), |(row, col)| {
        let (x, y) = (offset(col, side), -offset(row, side));
        let (along, across) = (x * cos + y * sin, y * cos - x * sin);
        (ramp(length.max(1.0) / 2.0 + 0.5 - along.abs()) * ramp(1.0 - across.abs())) as f32
    }))
}

fn side(size: f64) -> Result<usize> {
    ensure!(size >= 1.0 && size.fract() == 0.0, "the size must be a whole number, 1 or more");
    ensure!(size <= MAX_PSF_SIZE as f64, "it is over the limit of {MAX_PSF_SIZE} taps on a side");
    Ok(size as usize)
}

fn offset(index: usize, side: usize) -> f64 {
    index as f64 - (side / 2) as f64
}
