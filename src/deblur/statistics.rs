//! What a whole picture says about its scale.

use rayon::prelude::*;

use super::photo::{Curve, Photo};
use crate::error::{Result, ensure};
use crate::imaging::Noise;

/// Even an exact simulation is taken to have noise of this share of its contrast.
pub(super) const LEAST_NOISE: f64 = 3e-4;

/// For noise of this share of the contrast, where a typical gradient is a fifth of it.
pub(super) fn wiener_lambda(noise: f64) -> f64 {
    (noise / 0.2).powi(2)
}

/// Of the samples that count, in units of light.
#[derive(Clone, Copy, Debug)]
pub(super) struct Statistics {
    pub peak: f32,
    /// The mean magnitude, or 1 for a black picture.
    pub brightness: f64,
    /// The standard deviation, kept above 0.
    pub contrast: f64,
}

impl Statistics {
    pub fn of(photo: &Photo) -> Result<Self> {
        let [rows, cols] = photo.size();
        let add = |a: [f64; 5], b: [f64; 5]| {
            [a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3], a[4].max(b[4])]
        };
        let of_row = |row| {
            let mut total = [0.0; 5];
            for plane in 0..photo.planes() {
                let lights = (0..cols).map(|col| f64::from(photo.light(row, col, plane)));
                let known = lights.filter(|light| !light.is_nan());
                total = known.map(|x| [1.0, x, x.abs(), x * x, x.abs()]).fold(total, add);
            }
            total
        };
        let totals: Vec<_> = (0..rows).into_par_iter().map(of_row).collect();
        let [count, sum, magnitudes, squares, peak] = totals.into_iter().fold([0.0; 5], add);
        ensure!(count > 0.0, "every pixel is masked, transparent, NaN or infinite");
        let brightness = if peak > 0.0 { magnitudes / count } else { 1.0 };
        let variance = (squares / count - (sum / count).powi(2)).max(0.0);
        Ok(Self { peak: peak as f32, brightness, contrast: variance.sqrt().max(1e-3 * brightness) })
    }

    /// How sharply the data term curves, for a typical sample.
    pub fn curvature(&self, noise: Noise) -> f64 {
        if noise == Noise::Poisson { self.brightness.recip() } else { 1.0 }
    }

    /// A deviation of the stored values as one of the light, for a typical sample.
    pub fn in_light(&self, deviation: f64, curve: Curve) -> f64 {
        if curve == Curve::Linear {
            return deviation;
        }
        let typical = curve.encode(self.brightness as f32);
        let rise = curve.decode(1.01 * typical) - curve.decode(0.99 * typical);
        deviation * f64::from(rise / (0.02 * typical))
    }
}
