//! The projector and its transpose, for host arrays.

use ndarray::{Array2, ArrayView2};

use super::Geometry;
use crate::backend::{Buffer, Device, Operator, Shape};
use crate::error::{Result, ensure};
use crate::memory;

/// The sinogram [view, bin] of an image: each ray's sum of values times lengths.
pub fn project(
    device: &Device,
    image: ArrayView2<f32>,
    geometry: &Geometry,
) -> Result<Array2<f32>> {
    let ((rows, cols), size) = (image.dim(), geometry.size);
    ensure!(
        rows == size && cols == size,
        "the image is {cols} × {rows}, but the geometry's size is {size}"
    );
    device.attempt(|device| run(device, image, geometry, |projector, x| projector.apply(x)))
}

/// The exact transpose of [`project`]. It applies no filter, so it is not a reconstruction.
pub fn backproject(
    device: &Device,
    sinogram: ArrayView2<f32>,
    geometry: &Geometry,
) -> Result<Array2<f32>> {
    geometry.check_sinogram(sinogram.dim())?;
    device.attempt(|device| run(device, sinogram, geometry, |projector, y| projector.adjoint(y)))
}

/// Refuses a geometry that is impossible, or too large for the device or the memory.
pub(crate) fn check_projection(device: &Device, geometry: &Geometry) -> Result<()> {
    geometry.check()?;
    let (image, sinogram) = (geometry.size.pow(2), geometry.angles.len() * geometry.bins);
    device.check_fits(image.max(sinogram))?;
    // Each has two copies on the host, and two in the projector's buffers.
    let values = 2 * (image + sinogram) as u64;
    let buffers = device.host_share(values * device.value_size() as u64);
    let bytes = values * size_of::<f32>() as u64 + buffers;
    memory::require("the projection", bytes, "lower --size, --views or --bins")
}

fn run(
    device: &Device,
    input: ArrayView2<f32>,
    geometry: &Geometry,
    direction: fn(&dyn Operator, &Buffer) -> Buffer,
) -> Result<Array2<f32>> {
    check_projection(device, geometry)?;
    ensure!(input.iter().all(|value| value.is_finite()), "the array holds NaN or infinity");
    let backend = device.backend();
    let values: Vec<f32> = input.iter().copied().collect();
    let input = backend.upload(Shape::plane(input.nrows(), input.ncols()), &values);
    let output = direction(&*backend.projector(&geometry.rays(), geometry.grid()), &input);
    let (Shape { rows, cols, .. }, values) = (output.shape(), backend.download(&output)?);
    let in_units = |(row, col)| (f64::from(values[row * cols + col]) * geometry.pixel_size) as f32;
    Ok(Array2::from_shape_fn((rows, cols), in_units))
}
