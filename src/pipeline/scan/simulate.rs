//! Making a scan from a phantom, an image or a volume.

use std::path::{Path, PathBuf};
use std::time::Instant;

use ndarray::ArrayD;

use super::describe;
use super::geometry_file::{self, Sourced};
use super::projection::{Direction, ProjectionRequest};
use crate::ct::photons::Exposure;
use crate::ct::scan::Settings;
use crate::ct::{Trajectory, phantom};
use crate::error::{Result, ensure};
use crate::io;
use crate::pipeline::{Job, Summary, short};

/// The phantom has no unit, so its photons are counted as if no ray were more attenuated than this.
const PHANTOM_DEPTH: f64 = 4.0;

/// Each plain field is the flag of `ctrecon simulate` that has its name.
pub(crate) struct ScanSimulation {
    /// Without one, the object is the Shepp-Logan phantom.
    pub image: Option<PathBuf>,
    pub scan: ProjectionRequest,
    pub photons: Option<f64>,
    pub seed: u64,
    pub output: PathBuf,
    pub truth: Option<PathBuf>,
}

impl ScanSimulation {
    /// If it is interrupted, it writes nothing and has no summary.
    pub fn run(&self, job: &mut Job) -> Result<Option<Summary>> {
        let exposure = self.photons.map(|photons| Exposure::new(photons, self.seed)).transpose()?;
        let Sourced { mut settings, files: mut inputs } = self.scan.geometry.read(&[])?;
        let read = |path| read_object(path, &self.scan.geometry.settings, &mut settings);
        let image = self.image.as_deref().map(read).transpose()?;
        inputs.extend(self.image.clone());
        let beside = plan_outputs(self, settings.trajectory(), &inputs, job)?;
        let projector = self.scan.projector(&settings, 1.0, job)?;
        let (geometry, cone) = projector.geometry();

        let start = Instant::now();
        let image = image.unwrap_or_else(|| match cone {
            Some(cone) => phantom::shepp_logan_volume(cone.height, geometry.size).into_dyn(),
            None => phantom::shepp_logan(geometry.size).into_dyn(),
        });
        let mut sinogram = projector.apply(Direction::Project, image.view())?;
        job.warn_all(job.device.warning());
        let noise =
            exposure.map(|exposure| add_noise(&mut sinogram, &exposure, self.image.is_none(), job));
        let noise = noise.transpose()?;
        if job.monitor.has_stopped() {
            return Ok(None);
        }

        let mut summary = Summary::of(job);
        describe::geometry(geometry, cone, geometry.center, false, &mut summary);
        summary.device(&job.device);
        noise.into_iter().for_each(|noise| summary.line("noise", noise));
        summary.key("seconds", start.elapsed().as_secs_f64());
        io::write_any(&self.output, sinogram.view(), None)?;
        summary.file("output", &self.output);
        if let Some(path) = beside {
            geometry_file::write(&path, geometry, cone, &settings)?;
            summary.file("geometry_file", &path);
        }
        if let Some(path) = &self.truth {
            io::write_any(path, image.view(), Some(geometry.pixel_size))?;
            summary.file("truth", path);
        }
        Ok(Some(summary))
    }
}

/// It sets the size and the height, which may not be `given` as anything else.
fn read_object(path: &Path, given: &Settings, settings: &mut Settings) -> Result<ArrayD<f32>> {
    let name = path.display();
    let image = if settings.trajectory() == Trajectory::Circular {
        let mut volume = io::open_scan(path, None)?.data;
        let (axes, height) = (volume.shape().len(), volume.shape()[0]);
        ensure!(axes == 3, "--image {name} is one image; a cone needs [slice, row, column]");
        ensure!(
            given.height.is_none_or(|given| given == height),
            "--image {name} sets the height to {height}; leave out --height"
        );
        settings.height = Some(height);
        volume.read_along(0, 0..height)?
    } else {
        io::read_image(path)?.0.into_dyn()
    };
    let &[.., rows, columns] = image.shape() else { unreachable!("it has two axes or three") };
    ensure!(rows == columns, "--image {name} is {columns} × {rows}; pad it to a square");
    ensure!(
        given.size.is_none_or(|size| size == rows),
        "--image {name} sets the size to {rows}; leave out --size"
    );
    settings.size = Some(rows);
    Ok(image)
}

/// Checks every output. Returns where the geometry file goes, if one is to be written.
fn plan_outputs(
    files: &ScanSimulation,
    trajectory: Trajectory,
    inputs: &[PathBuf],
    job: &mut Job,
) -> Result<Option<PathBuf>> {
    let mut outputs: Vec<_> = std::iter::once(&files.output).chain(&files.truth).cloned().collect();
    outputs.iter().try_for_each(|path| io::check_array_format(path))?;
    ensure!(
        !(trajectory == Trajectory::Circular && outputs.iter().any(|path| io::is_preview(path))),
        "a .png holds one image; write a cone's scan and volume as .tif or .npy"
    );
    let beside = geometry_file::beside(&files.output);
    let obstacle = if io::is_preview(&files.output) {
        Some("a .png is only a preview, so write .tif or .npy to reconstruct from")
    } else if inputs.iter().any(|input| io::is_same_file(&beside, input)) {
        Some("it is an input, so give the same geometry flags when you reconstruct")
    } else if beside.exists() && !geometry_file::is_as_written(&beside) {
        Some(
            "it is there already with contents of its own, and will be read as this scan's geometry, \
             so move it away and simulate again",
        )
    } else {
        outputs.push(beside.clone());
        None
    };
    io::check_outputs(&outputs, inputs)?;
    if let Some(obstacle) = obstacle {
        job.warn(format!("{} is not written: {obstacle}", beside.display()));
    }
    Ok(obstacle.is_none().then_some(beside))
}

/// Gives the words for the summary.
fn add_noise(
    sinogram: &mut ArrayD<f32>,
    exposure: &Exposure,
    is_phantom: bool,
    job: &mut Job,
) -> Result<String> {
    let deepest = f64::from(sinogram.iter().copied().fold(0.0, f32::max));
    let density = if is_phantom { (PHANTOM_DEPTH / deepest).min(1.0) } else { 1.0 };
    let starved = exposure.apply(sinogram, density)?;

    let mut noise = format!("{} photons a ray, seed {}", short(exposure.photons), exposure.seed);
    if density < 1.0 {
        noise += &format!(", through {} of the phantom's attenuation", short(density));
    }
    if starved > 0 {
        job.warn(format!(
            "{starved} of {} rays counted no photon and read too low (the deepest line integral \
             is {deepest:.1}); raise --photons, or scale down the image's values or the lengths",
            sinogram.len()
        ));
    }
    Ok(noise)
}
