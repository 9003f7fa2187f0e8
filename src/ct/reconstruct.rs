//! From a sinogram to an image.

use ndarray::{Array2, ArrayView2};

use super::Geometry;
use super::majorant::majorant;
use crate::backend::{Backend, DataTerm, Device, Loss, Shape};
use crate::error::{Result, ensure};
use crate::imaging::{
    Majorant, Model, Noise, Observer, Options, Solution, Units, Weights, noise_along_rows,
    power_of_two_scale, solve,
};

/// Even exact data differ from a pixel model's by about this share of their peak.
const MODEL_ERROR: f64 = 1e-3;

/// Minimises ½‖Mx − b‖² + λ·prior(x), where b is the sinogram [view, bin] and M holds ray lengths.
///
/// The image is in attenuation per unit of length. Samples that are NaN or infinite get no weight.
pub fn reconstruct(
    device: &Device,
    sinogram: ArrayView2<f32>,
    geometry: &Geometry,
    options: &Options,
    observer: Observer,
) -> Result<Solution<Array2<f32>>> {
    geometry.check()?;
    geometry.check_sinogram(sinogram.dim())?;
    options.check()?;
    ensure!(options.noise == Noise::Gaussian, "a sinogram's noise must be gaussian");
    let grid = geometry.padded_grid();
    device.check_fits(sinogram.len().max(2 * grid.rows * grid.cols))?;
    // From a worker, handing out a kernel's parts costs far less than from outside the pool.
    rayon::scope(|_| {
        run(device.backend(), sinogram, geometry, &majorant(geometry), options, observer)
    })
}

pub(super) fn run(
    backend: &dyn Backend,
    sinogram: ArrayView2<f32>,
    geometry: &Geometry,
    majorant: &Majorant,
    options: &Options,
    observer: Observer,
) -> Result<Solution<Array2<f32>>> {
    let finite = sinogram.iter().filter(|value| value.is_finite());
    let peak = finite.map(|value| value.abs()).reduce(f32::max);
    ensure!(peak.is_some(), "every value of the sinogram is NaN or infinite");
    let peak = peak.unwrap_or_default();
    let scale = power_of_two_scale(peak);
    let units = Units { image: scale / geometry.pixel_size, objective: scale * scale };

    let noise = options.lambda.is_none().then(|| noise_along_rows(sinogram));
    let lambda = options.lambda.unwrap_or_else(|| {
        lambda_for_noise(geometry, noise.unwrap_or_default().max(MODEL_ERROR * f64::from(peak)))
    });

    let grid = geometry.padded_grid();
    let model = Model {
        backend,
        grid,
        forward: &*backend.projector(&geometry.rays(), grid),
        majorant,
        data: data_term(backend, sinogram, scale),
        prior: options.prior,
        lambda: lambda / units.lambda(),
        bounds: units.bounds(options),
        units,
        kept: None,
    };
    let weights = first_weights(&model, geometry, f64::from(peak) / scale);
    let start = backend.zeros(Shape::plane(grid.rows, grid.cols));
    let solution = solve(&model, start, weights, options, observer)?;
    let crop = |padded: Vec<f32>| {
        Array2::from_shape_fn([geometry.size; 2], |(row, col)| padded[row * grid.cols + col])
    };
    Ok(Solution { noise, ..solution.map(crop) })
}

/// Fitted to the quickest fixed weights on scans of 30 to 200 views. Fewer views leave more that
/// the data barely settle, which wants a looser tie to them.
fn first_weights(model: &Model, geometry: &Geometry, peak: f64) -> Weights {
    let size = geometry.size as f64;
    let coverage = (geometry.angles.len() as f64 / size).clamp(0.15, 1.6);
    let floor = model.majorant.symbol.iter().copied().fold(f32::MAX, f32::min);
    let typical_value = peak.max(0.5) / size;
    let mu = 0.25 * coverage;
    let sigma = 9.0 * coverage.sqrt() * model.lambda / typical_value;
    Weights::new(mu, 0.1 * mu * f64::from(floor), sigma)
}

/// The noise that a backprojection leaves in one pixel, and more where finer pixels make edges longer.
fn lambda_for_noise(geometry: &Geometry, noise: f64) -> f64 {
    let rays_through_pixel = geometry.angles.len() as f64 * geometry.rays_per_pixel();
    noise * (rays_through_pixel * geometry.size as f64 / 192.0).sqrt() * geometry.pixel_size
}

fn data_term(backend: &dyn Backend, sinogram: ArrayView2<f32>, scale: f64) -> DataTerm {
    let upload = |value: &dyn Fn(f32) -> f32| {
        let values: Vec<f32> = sinogram.iter().map(|&sample| value(sample)).collect();
        backend.upload(Shape::plane(sinogram.nrows(), sinogram.ncols()), &values)
    };
    let has_gaps = sinogram.iter().any(|sample| !sample.is_finite());
    DataTerm {
        measured: upload(&|sample| {
            if sample.is_finite() { (f64::from(sample) / scale) as f32 } else { 0.0 }
        }),
        weights: has_gaps.then(|| upload(&|sample| sample.is_finite().into())),
        loss: Loss::Squared,
        saturation: f32::MAX,
    }
}
