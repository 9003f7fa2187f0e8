//! The cone-beam projector and its transpose, for host arrays.

use ndarray::{Array3, ArrayView3, Axis};
use rayon::prelude::*;

use super::VolumeGeometry;
use crate::backend::{Buffer, Device, Operator, Prepared, Shape};
use crate::ct::{Beam, Geometry, ProjectorKind, work};
use crate::error::{Result, ensure};
use crate::memory;

/// A cone beam on a circular orbit, with a flat detector. Voxels are cubes, and row 0 and slice 0 are at
/// the top.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cone {
    /// The fan in the source's plane.
    pub plane: Geometry,
    /// The detector's rows.
    pub rows: usize,
    /// The row that is level with the source. By default it is the middle one.
    pub center_row: Option<f64>,
    /// From one row to the next. By default it is the pitch of the bins.
    pub row_pitch: Option<f64>,
    /// The volume's slices, centred on the source. By default they are all that are seen at the axis.
    pub height: Option<usize>,
}

impl Cone {
    /// With the defaults.
    pub fn new(plane: Geometry, rows: usize) -> Self {
        Self { plane, rows, center_row: None, row_pitch: None, height: None }
    }
}

/// As [`Projector`](crate::ct::Projector), from a volume [slice, row, column] to a cone's projections
/// [view, row, bin].
pub struct ConeProjector {
    device: Device,
    pub(crate) geometry: VolumeGeometry,
    operator: Prepared<Box<dyn Operator>>,
}

impl ConeProjector {
    /// Refuses a cone that is too large for the device.
    pub fn new(device: &Device, cone: &Cone) -> Result<Self> {
        let Cone { plane, rows, center_row, row_pitch, height } = cone.clone();
        ensure!(
            plane.beam != Beam::Parallel,
            "a cone needs both distances from the source; give it a fan"
        );
        plane.check()?;
        let geometry = VolumeGeometry::cone(plane, rows, center_row, row_pitch, height);
        let products = work::PRODUCTS * geometry.height as f64;
        Self::of(
            &device.for_job(work::projection(&geometry.plane, ProjectorKind::Ray) * products),
            &geometry,
        )
    }

    pub(crate) fn of(device: &Device, geometry: &VolumeGeometry) -> Result<Self> {
        let operator = Prepared::new(device, |device| prepare(device, geometry))?;
        Ok(Self { device: device.clone(), geometry: geometry.clone(), operator })
    }

    /// Of a volume and of a scan.
    pub fn shapes(&self) -> [[usize; 3]; 2] {
        shapes(&self.geometry)
    }

    /// The line integrals through a volume.
    pub fn project(&self, volume: ArrayView3<f32>) -> Result<Array3<f32>> {
        let [shape, [views, rows, bins]] = self.shapes();
        check_shape("volume", volume, shape)?;
        let shape = Shape { depth: shape[0], ..Shape::plane(shape[1], shape[2]) };
        let columns =
            self.product(in_order(volume), shape, [views, bins, rows], |m, x| m.apply(x))?;
        Ok(in_order(columns.view().permuted_axes([0, 2, 1])))
    }

    /// The exact transpose of [`Self::project`].
    pub fn backproject(&self, scan: ArrayView3<f32>) -> Result<Array3<f32>> {
        let [volume, shape] = self.shapes();
        check_shape("scan", scan, shape)?;
        let columns = in_order(scan.permuted_axes([0, 2, 1]));
        self.product(columns, self.geometry.rays().shape(), volume, |m, y| m.adjoint(y))
    }

    fn product(
        &self,
        input: Array3<f32>,
        shape: Shape,
        result: [usize; 3],
        direction: fn(&dyn Operator, &Buffer) -> Buffer,
    ) -> Result<Array3<f32>> {
        let input = input.as_slice().expect("the layout is standard");
        ensure!(input.iter().all(|value| value.is_finite()), "the array holds NaN or infinity");
        let values = self.device.attempt(|device| {
            let operator = self.operator.on(device, |device| prepare(device, &self.geometry))?;
            device
                .backend()
                .download(&direction(&**operator, &device.backend().upload(shape, input)))
        })?;
        let values = Array3::from_shape_vec(result, values).expect("it has the geometry's shape");
        Ok(values.mapv_into(|value| (f64::from(value) * self.geometry.plane.pixel_size) as f32))
    }
}

/// A copy in standard layout.
pub(super) fn in_order(array: ArrayView3<f32>) -> Array3<f32> {
    let mut copy = Array3::zeros(array.dim());
    let pairs: Vec<_> = copy.axis_iter_mut(Axis(0)).zip(array.outer_iter()).collect();
    pairs.into_par_iter().for_each(|(mut copy, plane)| copy.assign(&plane));
    copy
}

fn shapes(VolumeGeometry { plane, rows, height, .. }: &VolumeGeometry) -> [[usize; 3]; 2] {
    [[*height, plane.size, plane.size], [plane.angles.len(), *rows, plane.bins]]
}

fn check_shape(name: &str, array: ArrayView3<f32>, expected: [usize; 3]) -> Result<()> {
    let shape = array.shape();
    ensure!(
        shape == expected,
        "the {name} has the shape {shape:?}, and the geometry's is {expected:?}"
    );
    Ok(())
}

fn prepare(device: &Device, geometry: &VolumeGeometry) -> Result<Box<dyn Operator>> {
    geometry.check()?;
    let [volume, scan] = shapes(geometry).map(|shape| shape.iter().product::<usize>());
    device.check_fits(volume.max(scan))?;
    // Each has two copies on the host, and two in the projector's buffers.
    let values = 2 * (volume + scan) as u64;
    let buffers = device.host_share(values * device.value_size() as u64);
    let advice = "lower --size, --height, --views, --rows or --bins";
    memory::require("the projection", values * size_of::<f32>() as u64 + buffers, advice)?;
    let grid = geometry.grid(geometry.plane.grid(), geometry.height);
    Ok(device.backend().cone_projector(&geometry.rays(), grid))
}
