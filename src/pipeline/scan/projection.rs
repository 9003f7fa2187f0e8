//! The projector and its transpose, for a geometry that is given as a scan's is.

use ndarray::{ArrayD, ArrayViewD};

use super::request::GeometryRequest;
use crate::ct::scan::{Center, Settings};
use crate::ct::volume::{ConeProjector, VolumeGeometry};
use crate::ct::{Geometry, Projector, Trajectory, work};
use crate::error::{Result, ensure, input_error};
use crate::io::Input;
use crate::pipeline::Job;

pub struct ProjectionRequest {
    pub views: Option<usize>,
    pub bins: Option<usize>,
    pub rows: Option<usize>,
    pub geometry: GeometryRequest,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    Project,
    Backproject,
}

/// For an image or, with a cone, for a volume.
pub struct AnyProjector(Kind);

enum Kind {
    Plane(Projector),
    Cone(ConeProjector),
}

impl ProjectionRequest {
    /// For any number of products.
    pub fn prepare(&self, job: &mut Job) -> Result<AnyProjector> {
        self.projector(&self.geometry.read(&[])?.settings, work::PRODUCTS, job)
    }

    /// One product. The array's shape gives what the request leaves out.
    pub fn apply(&self, direction: Direction, input: &Input, job: &mut Job) -> Result<ArrayD<f32>> {
        let mut settings = self.geometry.read(&[])?.settings;
        let mut array = input.scan(None)?.data;
        let (shape, axes) = (
            array.shape().to_vec(),
            if settings.trajectory() == Trajectory::Circular { 3 } else { 2 },
        );
        let array = array.read_all()?;
        ensure!(
            shape.len() == axes,
            "{} has the shape {shape:?}; give one {axes}-D array",
            input.text()
        );
        let mut request = Self { geometry: GeometryRequest::default(), ..*self };
        match direction {
            Direction::Project => {
                let given = &self.geometry.settings;
                settings.size = given.size.or(Some(shape[axes - 2]));
                settings.height = given.height.or((axes == 3).then_some(shape[0]));
            }
            Direction::Backproject => {
                request.views.get_or_insert(shape[0]);
                request.bins.get_or_insert(shape[axes - 1]);
                request.rows = request.rows.or((axes == 3).then_some(shape[1]));
            }
        }
        let projector = request.projector(&settings, 1.0, job)?;
        let product = projector.apply(direction, array.view());
        job.warn_all(job.device.warning());
        product
    }

    /// By default the detector has a bin for each column of the image, and a row for each slice.
    pub(super) fn projector(
        &self,
        settings: &Settings,
        products: f64,
        job: &mut Job,
    ) -> Result<AnyProjector> {
        let bins = self.bins.or(settings.size);
        let bins = bins.ok_or_else(|| input_error!("the detector has no width; give --bins"))?;
        let views = self.views.or(settings.angles.as_ref().map(Vec::len));
        let views =
            views.ok_or_else(|| input_error!("there are no views; give --views or --angles"))?;
        ensure!(
            settings.center != Some(Center::Auto),
            "--center auto needs a scan to search; to simulate one, give a column"
        );
        let plane = settings.geometry(views, bins)?;
        plane.check()?;
        let of_slice = work::projection(&plane, plane.projector) * products;
        let kind = if settings.trajectory() == Trajectory::Circular {
            let rows = self.rows.or(settings.height);
            let rows =
                rows.ok_or_else(|| input_error!("the detector has no height; give --rows"))?;
            let Settings { center_row, row_pitch, height, .. } = *settings;
            let cone = VolumeGeometry::cone(plane, rows, center_row, row_pitch, height);
            job.choose_device(of_slice * cone.height as f64);
            Kind::Cone(ConeProjector::of(&job.device, &cone)?)
        } else {
            ensure!(self.rows.is_none(), "--rows is for a cone; give --beam cone, or leave it out");
            job.choose_device(of_slice);
            Kind::Plane(Projector::new(&job.device, &plane)?)
        };
        job.warn_all(settings.warnings());
        Ok(AnyProjector(kind))
    }
}

impl AnyProjector {
    /// Of an image and of its scan.
    pub fn shapes(&self) -> [Vec<usize>; 2] {
        let Geometry { angles, bins, size, .. } = self.geometry().0;
        match &self.0 {
            Kind::Plane(_) => [vec![*size; 2], vec![angles.len(), *bins]],
            Kind::Cone(cone) => cone.shapes().map(Vec::from),
        }
    }

    pub fn apply(&self, direction: Direction, array: ArrayViewD<f32>) -> Result<ArrayD<f32>> {
        let axes = array.ndim();
        let misfit = |_| input_error!("the array has {axes} axes, which the beam does not take");
        Ok(match (&self.0, direction) {
            (Kind::Plane(plane), Direction::Project) => {
                plane.project(array.into_dimensionality().map_err(misfit)?)?.into_dyn()
            }
            (Kind::Plane(plane), Direction::Backproject) => {
                plane.backproject(array.into_dimensionality().map_err(misfit)?)?.into_dyn()
            }
            (Kind::Cone(cone), Direction::Project) => {
                cone.project(array.into_dimensionality().map_err(misfit)?)?.into_dyn()
            }
            (Kind::Cone(cone), Direction::Backproject) => {
                cone.backproject(array.into_dimensionality().map_err(misfit)?)?.into_dyn()
            }
        })
    }

    pub(super) fn geometry(&self) -> (&Geometry, Option<&VolumeGeometry>) {
        match &self.0 {
            Kind::Plane(plane) => (plane.geometry(), None),
            Kind::Cone(cone) => (&cone.geometry.plane, Some(&cone.geometry)),
        }
    }
}
