//! From one sinogram to its image.

use ndarray::{Array2, ArrayView2, Axis};

use super::{Geometry, Reconstructor, fit, settle_min, work};
use crate::backend::Device;
use crate::error::{Result, ensure};
use crate::imaging::{Observer, Options, Solution};

/// Minimises ½‖Mx − b‖² + λ·prior(x), where b is the sinogram [view, bin] and M holds ray lengths.
///
/// The image is in attenuation per unit of length. Samples that are NaN or infinite get no weight.
/// With Poisson noise, each ray's weight is the share of the photons that it transmits, exp(−b).
///
/// The solution warns of a misplaced axis, and of a fan that turned the other way.
pub fn reconstruct(
    device: &Device,
    sinogram: ArrayView2<f32>,
    geometry: &Geometry,
    options: &Options,
    observer: Observer,
) -> Result<Solution<Array2<f32>>> {
    ensure!(
        sinogram.iter().any(|b| b.is_finite()),
        "every value of the sinogram is NaN or infinite"
    );
    let device = device.for_job(work::reconstruction(geometry, options, 1));
    let solver = Reconstructor::new(&device, geometry, &settle_min(options, [sinogram]))?;
    let sinograms = sinogram.insert_axis(Axis(0));
    let mut solution = solver.solve(sinograms, observer)?.swap_remove(0);
    solution.warnings.extend(fit::warning_of_slice(sinogram, geometry));
    Ok(solution)
}
