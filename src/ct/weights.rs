//! How far each ray is trusted.

use ndarray::ArrayView2;

use crate::imaging::Noise;

/// However dark a ray is, it counts for this much, which f32 can bear.
const LEAST_WEIGHT: f32 = 1e-6;

/// The inverse of a line integral's variance, relative to that of a ray through air.
pub(super) fn ray_weight(b: f32, noise: Noise) -> f32 {
    match noise {
        _ if !b.is_finite() => 0.0,
        Noise::Gaussian => 1.0,
        Noise::Poisson => (-b).exp().clamp(LEAST_WEIGHT, 1.0),
    }
}

/// The mean weight of the rays, each counted by how much of the object it meets.
pub(super) fn typical_weight(sinogram: ArrayView2<f32>, noise: Noise) -> f64 {
    if noise == Noise::Gaussian {
        return 1.0;
    }
    let projection = sinogram.iter().copied().filter(|b| b.is_finite() && *b > 0.0);
    let total: f64 = projection.clone().map(f64::from).sum();
    let weighted: f64 = projection.map(|b| f64::from(b * ray_weight(b, noise))).sum();
    if weighted > 0.0 { weighted / total } else { 1.0 }
}

/// The largest magnitude among the rays that count.
pub(super) fn peak(sinogram: ArrayView2<f32>) -> f32 {
    // Magnitudes are in the order of their bits, whose maximum vectorises.
    let bits = |b: &f32| if b.is_finite() { b.abs().to_bits() as i32 } else { 0 };
    f32::from_bits(sinogram.fold(0, |peak, b| peak.max(bits(b))) as u32)
}
