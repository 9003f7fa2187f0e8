//! The projector and its transpose, for host arrays.

use ndarray::{Array2, ArrayView2};

use super::{Geometry, work};
use crate::backend::{Buffer, Device, Operator, Prepared, Shape};
use crate::error::{Result, ensure};
use crate::memory;

/// The operator M of one geometry, prepared once for any number of products.
///
/// ```
/// use ndarray::Array2;
/// use resolvent::Device;
/// use resolvent::ct::{Beam, Geometry, Projector};
///
/// let geometry = Geometry::new(vec![0.0, 90.0], 4, Beam::Parallel, 1.0);
/// let projector = Projector::new(&Device::cpu(), &geometry)?;
/// let sinogram = projector.project(Array2::ones((4, 4)).view())?;
/// assert!(sinogram.iter().all(|length| (length - 4.0).abs() < 1e-5));
/// # Ok::<(), resolvent::Error>(())
/// ```
pub struct Projector {
    device: Device,
    geometry: Geometry,
    operator: Prepared<Box<dyn Operator>>,
}

impl Projector {
    /// Refuses a geometry that is impossible, or too large for the device or the memory.
    pub fn new(device: &Device, geometry: &Geometry) -> Result<Self> {
        geometry.check()?;
        let device =
            &device.for_job(work::projection(geometry, geometry.projector) * work::PRODUCTS);
        let operator = Prepared::new(device, |device| prepare(device, geometry))?;
        Ok(Self { device: device.clone(), geometry: geometry.clone(), operator })
    }

    /// The geometry that it was made for.
    pub fn geometry(&self) -> &Geometry {
        &self.geometry
    }

    /// The sinogram [view, bin] of an image: each ray's sum of values times lengths.
    pub fn project(&self, image: ArrayView2<f32>) -> Result<Array2<f32>> {
        check_image(image, &self.geometry)?;
        self.product(image, |operator, x| operator.apply(x))
    }

    /// The exact transpose of [`Self::project`]. It applies no filter, so it is not a
    /// reconstruction.
    pub fn backproject(&self, sinogram: ArrayView2<f32>) -> Result<Array2<f32>> {
        self.geometry.check_sinogram(sinogram.dim())?;
        self.product(sinogram, |operator, y| operator.adjoint(y))
    }

    fn product(
        &self,
        input: ArrayView2<f32>,
        direction: fn(&dyn Operator, &Buffer) -> Buffer,
    ) -> Result<Array2<f32>> {
        let shape = Shape::plane(input.nrows(), input.ncols());
        let input = input.as_standard_layout();
        let input = input.as_slice().expect("the layout is standard");
        // Unlike `all`, a fold vectorises.
        let is_finite = input.iter().fold(true, |all, value| all & value.is_finite());
        ensure!(is_finite, "the array holds NaN or infinity");
        self.device.attempt(|device| {
            let operator = self.operator.on(device, |device| prepare(device, &self.geometry))?;
            let output = direction(&**operator, &device.backend().upload(shape, input));
            let mut values = device.backend().download(&output)?;
            for value in &mut values {
                *value = (f64::from(*value) * self.geometry.pixel_size) as f32;
            }
            let Shape { rows, cols, .. } = output.shape();
            Ok(Array2::from_shape_vec((rows, cols), values).expect("the output is one plane"))
        })
    }
}

impl std::fmt::Debug for Projector {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Self { device, geometry, .. } = self;
        f.debug_struct("Projector").field("device", device).field("geometry", geometry).finish()
    }
}

/// The sinogram [view, bin] of an image. For many products, prepare a [`Projector`].
pub fn project(
    device: &Device,
    image: ArrayView2<f32>,
    geometry: &Geometry,
) -> Result<Array2<f32>> {
    check_image(image, geometry)?;
    Projector::new(device, geometry)?.project(image)
}

/// The exact transpose of [`project`]. It applies no filter, so it is not a reconstruction.
pub fn backproject(
    device: &Device,
    sinogram: ArrayView2<f32>,
    geometry: &Geometry,
) -> Result<Array2<f32>> {
    geometry.check_sinogram(sinogram.dim())?;
    Projector::new(device, geometry)?.backproject(sinogram)
}

/// Refuses a geometry that is impossible, or too large for the device or the memory.
fn check_projection(device: &Device, geometry: &Geometry) -> Result<()> {
    geometry.check()?;
    let (image, sinogram) = (geometry.size.pow(2), geometry.angles.len() * geometry.bins);
    let spectra = geometry.projector.spectra(geometry, geometry.grid());
    device.check_fits(image.max(sinogram).max(spectra[0]).max(spectra[1]))?;
    // Each has two copies on the host, and two in the projector's buffers.
    let values = 2 * (image + sinogram) as u64;
    let on_device = values + (spectra[0] + spectra[1]) as u64;
    let buffers = device.host_share(on_device * device.value_size() as u64);
    let bytes = values * size_of::<f32>() as u64 + buffers;
    memory::require("the projection", bytes, "lower --size, --views or --bins")
}

fn check_image(image: ArrayView2<f32>, geometry: &Geometry) -> Result<()> {
    let ((rows, cols), size) = (image.dim(), geometry.size);
    ensure!(
        rows == size && cols == size,
        "the image is {cols} × {rows}, but the geometry's size is {size}"
    );
    Ok(())
}

fn prepare(device: &Device, geometry: &Geometry) -> Result<Box<dyn Operator>> {
    check_projection(device, geometry)?;
    Ok(geometry.projector.prepare(device.backend(), geometry, geometry.grid()))
}
