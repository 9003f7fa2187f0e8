//! Choosing λ from a sinogram.

use ndarray::ArrayView3;

use super::Geometry;
use super::weights::typical_weight;
use crate::imaging::{Noise, noise_along_rows};

/// Even exact data differ from a pixel model's by about this share of one pixel's attenuation.
const MODEL_ERROR: f64 = 0.4;

/// A λ, and the noise that it was chosen for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Choice {
    pub lambda: f64,
    pub noise: f64,
}

/// One λ for all of these sinograms [slice, view, bin].
pub(crate) fn choose_lambda(
    sinograms: ArrayView3<f32>,
    geometry: &Geometry,
    kind: Noise,
) -> Choice {
    let noise = sinograms.outer_iter().map(noise_along_rows).fold(0.0, f64::max);
    let peak =
        sinograms.iter().filter(|b| b.is_finite()).fold(0.0_f32, |peak, b| peak.max(b.abs()));
    // The noise that a backprojection leaves in one pixel, and more where pixels are finer.
    let rays_through_pixel = geometry.angles.len() as f64 * geometry.rays_per_pixel();
    let gain =
        (rays_through_pixel * geometry.solved_size() as f64 / 192.0).sqrt() * geometry.pixel_size;
    let model_error = MODEL_ERROR * f64::from(peak) / geometry.solved_size() as f64;
    let weight =
        sinograms.outer_iter().map(|slice| typical_weight(slice, kind)).fold(1.0, f64::min);
    Choice { lambda: weight * gain * noise.hypot(model_error), noise }
}
