//! What a whole picture says about its scale and its noise, and the λ that follows.

use rayon::prelude::*;

use super::photo::Photo;
use super::{Psf, Settings};
use crate::error::{Result, ensure};
use crate::imaging::{Algorithm, Noise, Options, Prior, median_deviation};

/// More samples than this would not sharpen the estimate of the noise.
const ENOUGH_SAMPLES: usize = 1 << 16;
/// Fewer would not give one.
const FEW_SAMPLES: usize = 1000;
/// Even an exact simulation is taken to have noise of this share of its contrast.
const LEAST_NOISE: f64 = 1e-3;
/// A measured PSF is taken to be off by this share of its norm, which acts as more noise.
const PSF_ERROR: f64 = 0.1;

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
            for channel in 0..photo.channels() {
                let lights = (0..cols).map(|col| f64::from(photo.light(row, col, channel)));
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

    /// The noise's standard deviation, as given or as estimated.
    pub fn noise(&self, photo: &Photo, settings: &Settings) -> f64 {
        let Some(sigma) = settings.noise_sigma else {
            return estimate_noise(photo, self.brightness as f32);
        };
        let (curve, typical) = (photo.curve, photo.curve.encode(self.brightness as f32));
        let slope =
            (curve.decode(1.01 * typical) - curve.decode(0.99 * typical)) / (0.02 * typical);
        if settings.linear_light { sigma * f64::from(slope) } else { sigma }
    }

    /// A λ for this much noise.
    pub fn lambda(&self, noise: f64, psf: &Psf, options: &Options) -> f64 {
        let sharpness = f64::from(psf.taps().pow2().sum()).sqrt();
        let psf_error = if psf.is_measured() { PSF_ERROR * sharpness } else { 0.0 };
        let relative = (noise / self.contrast).hypot(psf_error).max(LEAST_NOISE);
        if options.algorithm == Algorithm::Wiener {
            return (relative / 0.2).powi(2);
        }
        let per_contrast = match options.prior {
            // Fitted to the λ with the best PSNR, on six pictures under four blurs.
            Prior::Tv | Prior::TvAniso => 3.7 * relative.powf(1.5) * sharpness.powf(1.3),
            // A spot must stand out of the noise that a filter matched to it lets through.
            Prior::L1 => relative * sharpness,
        };
        per_contrast * self.contrast * self.curvature(options.noise)
    }
}

/// From second differences taken both ways, of which a blurred scene leaves next to nothing.
///
/// Photon noise grows with the light, so a dark sky must not speak for what stands against it.
fn estimate_noise(photo: &Photo, brightness: f32) -> f64 {
    let ([rows, cols], channels) = (photo.size(), photo.channels());
    let stride = (rows * cols * channels).div_ceil(ENOUGH_SAMPLES);
    let (mut differences, mut bright) = (Vec::new(), Vec::new());
    for row in (2..rows).step_by(stride) {
        for (col, channel) in
            (2..cols).flat_map(|col| (0..channels).map(move |channel| (col, channel)))
        {
            let second = |[a, b, c]: [f32; 3]| a - 2.0 * b + c;
            let along = |row| second([0, 1, 2].map(|back| photo.light(row, col - back, channel)));
            let lines = [0, 1, 2].map(|back| along(row - back));
            // A patch with no variation at all is clipped or padding.
            let difference = (lines != [0.0; 3]).then(|| second(lines));
            differences.extend(difference);
            // A pixel outside the patch decides, so that the choice does not select for its noise.
            let is_bright = col >= 3 && photo.light(row - 1, col - 3, channel) > brightness;
            bright.extend(difference.filter(|_| is_bright));
        }
    }
    let in_light = if bright.len() >= FEW_SAMPLES { median_deviation(bright) } else { 0.0 };
    median_deviation(differences).max(in_light) / 6.0
}
