//! The public way from a raw scan to a volume.

use std::ops::{ControlFlow, Range};
use std::path::PathBuf;

use ndarray::{Array, Array3, Dimension};

use super::run;
use crate::ct::scan::{AngleUnit, BeamKind, Center};
use crate::ct::{Beam, Geometry, ProjectorKind};
use crate::error::Result;
use crate::io::Input;
use crate::pipeline::scan::{Output, ScanPlan, ScanRequest};
use crate::pipeline::{Checks, RunReport};
use crate::{Algorithm, Device, Noise, Observer, Options, Status};

/// A scan as it came from the instrument, to be reconstructed as `ctrecon` would.
///
/// What is not set here comes from the geometry file, then from the scan's own file, then from the
/// data and the defaults. With flats the data are counts.
#[derive(Clone)]
#[must_use]
pub struct Scan {
    request: ScanRequest,
}

/// A reconstructed scan.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Volume {
    /// Attenuation per unit of length, as [slice, row, column]. After an interruption, the slices
    /// that were not begun are left out. It has none if they went to a file.
    pub image: Array3<f32>,
    /// The worst among the slices.
    pub status: Status,
    /// The prior's weight, as given or as chosen.
    pub lambda: f64,
    /// The input's column under the rotation axis, as given or as found.
    pub center: f64,
    /// Of each slice, as it was solved. For a cone, of the source's plane.
    pub geometry: Geometry,
    /// What `ctrecon` would warn of.
    pub warnings: Vec<String>,
}

/// A scan as it is solved.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Projections {
    /// As [view, row, bin], with NaN for a sample that gets no weight.
    pub line_integrals: Array3<f32>,
    /// Which rows they are, once binned: those that the selected slices are made from.
    pub rows: Range<usize>,
    /// Of each row. For a cone, of the source's plane.
    pub geometry: Geometry,
    /// What `ctrecon` would warn of.
    pub warnings: Vec<String>,
}

impl Scan {
    /// A file or a folder that `ctrecon` reads. It is opened by [`Self::reconstruct`].
    pub fn from_file(path: impl Into<PathBuf>) -> Self {
        Self { request: ScanRequest::new(Input::from(path)) }
    }

    /// Counts or line integrals, as [view, bin] or [view, slice, bin].
    pub fn from_array(projections: Array<f32, impl Dimension>) -> Self {
        Self { request: ScanRequest::new(Input::array("<sinogram>", projections.into_dyn())) }
    }

    /// Open-beam frames [frame, slice, bin], or one frame.
    pub fn flats(mut self, frames: Array<f32, impl Dimension>) -> Self {
        self.request.flat = Some(Input::array("<flat>", frames.into_dyn()));
        self
    }

    /// Frames with the beam off, laid out as the flats are.
    pub fn darks(mut self, frames: Array<f32, impl Dimension>) -> Self {
        self.request.dark = Some(Input::array("<dark>", frames.into_dyn()));
        self
    }

    /// One for each view, in degrees.
    pub fn angles(mut self, degrees: Vec<f64>) -> Self {
        let settings = &mut self.request.geometry.settings;
        (settings.angles, settings.angle_unit) = (Some(degrees), Some(AngleUnit::Degrees));
        self
    }

    /// The beam, and the distance from one bin to the next in the same unit as its distances.
    pub fn beam(mut self, beam: Beam, detector_pitch: f64) -> Self {
        let settings = &mut self.request.geometry.settings;
        settings.detector_pitch = Some(detector_pitch);
        (settings.beam, settings.source_origin, settings.source_detector) = match beam {
            Beam::Parallel => (Some(BeamKind::Parallel), None, None),
            Beam::Fan { source_origin, source_detector } => {
                (Some(BeamKind::Fan), Some(source_origin), Some(source_detector))
            }
        };
        self
    }

    /// A cone beam on a circular orbit, with a flat detector whose pixels are square. Both distances
    /// are from the source. The projections are [view, row, bin], and the voxels cubes.
    pub fn cone(self, source_origin: f64, source_detector: f64, detector_pitch: f64) -> Self {
        let mut scan = self.beam(Beam::Fan { source_origin, source_detector }, detector_pitch);
        scan.request.geometry.settings.beam = Some(BeamKind::Cone);
        scan
    }

    /// The column under the rotation axis, counted from 0.
    pub fn center(mut self, column: f64) -> Self {
        self.request.geometry.settings.center = Some(Center::At(column));
        self
    }

    /// How line integrals are computed.
    pub fn projector(mut self, kind: ProjectorKind) -> Self {
        self.request.geometry.settings.projector = Some(kind);
        self
    }

    /// A geometry file, whose keys reach every other setting of `ctrecon` for reading a scan.
    pub fn geometry_file(mut self, path: impl Into<PathBuf>) -> Self {
        self.request.geometry.file = Some(path.into());
        self
    }

    /// Only these slices. The centre and λ are still those of the whole scan.
    pub fn slices(mut self, slices: Range<usize>) -> Self {
        self.request.slices = slices.into();
        self
    }

    /// The kind of noise. By default it is Poisson for counts, and else that of the options.
    pub fn noise(mut self, noise: Noise) -> Self {
        self.request.noise = Some(noise);
        self
    }

    /// The model and the solver.
    pub fn options(mut self, options: Options) -> Self {
        self.request.options = options;
        self
    }

    /// Where what does not fit in [`Options::memory`] waits. By default that is beside the output, or
    /// else in the system's temporary folder.
    pub fn scratch(mut self, folder: impl Into<PathBuf>) -> Self {
        self.request.scratch = Some(folder.into());
        self
    }

    /// Reads, calibrates and solves the scan, a few slices at a time.
    pub fn reconstruct(&self, device: &Device, observer: Observer) -> Result<Volume> {
        let mut plan = ScanPlan::new(self.request.clone())?;
        let ((image, report), warnings) = run(device, observer, |job| plan.run_in_memory(job))?;
        Ok(Volume { image, ..Volume::of(&plan, &report, warnings) })
    }

    /// The same into a `.tif`, a `.npy` or a folder, as the slices are finished. With `resume` it carries
    /// on a run that was interrupted or killed.
    pub fn reconstruct_to(
        &self,
        output: impl Into<PathBuf>,
        resume: bool,
        device: &Device,
        observer: Observer,
    ) -> Result<Volume> {
        let output = Output::named(output.into(), resume)?;
        let mut plan = ScanPlan::new(self.request.clone().for_output(&output))?;
        let (report, warnings) =
            run(device, observer, |job| plan.run_to(&output, &Checks::default(), job))?;
        Ok(Volume::of(&plan, &report, warnings))
    }

    /// The line integrals that the solver would get, with every correction made.
    pub fn projections(&self) -> Result<Projections> {
        let mut request = self.request.clone();
        request.options.algorithm = Algorithm::Fbp;
        let (mut plan, idle) = (ScanPlan::new(request)?, &mut |_| ControlFlow::Continue(()));
        let ((line_integrals, rows), warnings) =
            run(&Device::cpu(), idle, |job| plan.projections(job))?;
        Ok(Projections { line_integrals, rows, geometry: plan.geometry().1.clone(), warnings })
    }
}

impl Volume {
    /// With no slices.
    fn of(plan: &ScanPlan, report: &RunReport, warnings: Vec<String>) -> Self {
        let (center, geometry) = plan.geometry();
        let image = Array3::zeros((0, geometry.size, geometry.size));
        Self {
            image,
            status: report.status(),
            lambda: plan.lambda(),
            center,
            geometry: geometry.clone(),
            warnings,
        }
    }
}

impl std::fmt::Debug for Scan {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Scan").field("input", &self.request.sinogram.name()).finish_non_exhaustive()
    }
}
