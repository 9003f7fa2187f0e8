//! From keywords to the pipeline's requests.

use std::str::FromStr;

use pyo3::prelude::*;
use resolvent::ct::ProjectorKind;
use resolvent::deblur::Boundary;
use resolvent::pipeline::picture::{
    Background, BlurRequest, Crop, DeblurRequest, Outliers, VoxelSize,
};
use resolvent::pipeline::scan::{
    Air, AngleUnit, AxisDirection, BeamKind, GeometryRequest, Layout, MAX_VIEWS, ProjectionRequest,
    Rings, ScanRequest, Selection, Settings, ViewList,
};
use resolvent::pipeline::values::{
    SCAN_NOISES, algorithm, center, count, count_up_to, lower_bound, noise_name, not_negative,
    number, number_or, pad, size, tilt,
};
use resolvent::pipeline::{DeviceRequest, MAX_THREADS};
use resolvent::{Algorithm, BackendKind, Noise, Options, Prior};

use crate::keywords::Keywords;

pub fn device(given: &Keywords) -> PyResult<DeviceRequest> {
    Ok(DeviceRequest {
        backend: given.choice("backend", BackendKind::ALL, BackendKind::name)?.unwrap_or_default(),
        adapter: given.text("device")?,
        threads: given.parsed("threads", count_up_to(MAX_THREADS))?,
    })
}

pub fn scan(given: &Keywords) -> PyResult<ScanRequest> {
    let defaults = ScanRequest::new(given.required_input("sinogram")?);
    Ok(ScanRequest {
        dataset: given.text("dataset")?,
        flat: given.input("flat")?,
        dark: given.input("dark")?,
        geometry: geometry(given)?,
        support: given.input("support")?.unwrap_or(defaults.support),
        slices: given.parsed("slices", Selection::from_str)?.unwrap_or_default(),
        options: options(given, Algorithm::Wiener, None)?,
        noise: given.choice("noise", SCAN_NOISES, noise_name)?.flatten(),
        calibration: given.text("calibration")?,
        ..defaults
    })
}

pub fn projection(given: &Keywords) -> PyResult<ProjectionRequest> {
    Ok(ProjectionRequest {
        views: given.parsed("views", count_up_to(MAX_VIEWS))?,
        rows: given.parsed("rows", count)?,
        bins: given.parsed("bins", count)?,
        geometry: geometry(given)?,
    })
}

pub fn deblur(given: &Keywords) -> PyResult<DeblurRequest> {
    let boundary = given.choice("boundary", Boundary::ALL, Boundary::name)?.unwrap_or_default();
    let mut options = options(given, Algorithm::Fbp, Some(Prior::Tv3d))?;
    options.noise = given.choice("noise", Noise::ALL, Noise::name)?.unwrap_or_default();
    Ok(DeblurRequest {
        blur: BlurRequest {
            psf: given.input("psf")?,
            psf_size: given.parsed("psf_size", count)?,
            boundary,
        },
        noise_sigma: given.parsed("noise_sigma", not_negative)?,
        linear_light: given.switch("linear_light")?.is_some(),
        mask: given.input("mask")?,
        crop: given.parsed("crop", Crop::from_str)?,
        prior: given.text("prior")?.map(|_| options.prior),
        tolerance: given.parsed("tol", number)?,
        options,
        voxel_size: given.parsed("voxel_size", VoxelSize::from_str)?.unwrap_or_default(),
        background: given.parsed("background", Background::from_str)?,
        outliers: given.choice("outliers", Outliers::ALL, Outliers::name)?.unwrap_or_default(),
    })
}

fn geometry(given: &Keywords) -> PyResult<GeometryRequest> {
    let settings = Settings {
        beam: given.choice("beam", BeamKind::ALL, BeamKind::name)?,
        source_origin: given.parsed("source_origin", number)?,
        source_detector: given.parsed("source_detector", number)?,
        detector_pitch: given.parsed("detector_pitch", number)?,
        center: given.parsed("center", center)?,
        size: given.parsed("size", count)?,
        pixel_size: given.parsed("pixel_size", number)?,
        angle_unit: given.choice("angle_unit", AngleUnit::ALL, AngleUnit::name)?,
        arc: given.parsed("arc", number)?,
        first_angle: given.parsed("first_angle", number)?,
        endpoint: given.switch("endpoint")?,
        layout: given.choice("layout", Layout::ALL, Layout::name)?,
        every: given.parsed("every", count)?,
        air: given.choice("air", Air::ALL, Air::name)?,
        bin: given.parsed("bin", count)?,
        flip_detector: given.boolean("flip_detector")?,
        log: given.boolean("log")?,
        rings: given.choice("rings", Rings::ALL, Rings::name)?,
        pad: given.parsed("pad", pad)?,
        skip_views: given.parsed("skip_views", ViewList::from_str)?,
        tilt: given.parsed("tilt", tilt)?,
        axis: given.choice("axis", AxisDirection::ALL, AxisDirection::name)?,
        hardening: given.parsed("hardening", number)?,
        center_row: given.parsed("center_row", number)?,
        row_pitch: given.parsed("row_pitch", number)?,
        height: given.parsed("height", count)?,
        projector: given.choice("projector", ProjectorKind::ALL, ProjectorKind::name)?,
        ..Settings::default()
    };
    Ok(GeometryRequest { settings, angles: given.input("angles")?, file: given.path("geometry")? })
}

/// `other` is the direct method of the other kind of job, and `unfit` a prior that only that has.
fn options(given: &Keywords, other: Algorithm, unfit: Option<Prior>) -> PyResult<Options> {
    let offered: Vec<_> = Algorithm::ALL.iter().copied().filter(|&one| one != other).collect();
    let mut options = Options::default();
    let priors: Vec<_> = Prior::ALL.iter().copied().filter(|&one| Some(one) != unfit).collect();
    let named = given.text("alg")?.and_then(|word| algorithm(&word));
    options.algorithm = match named.filter(|named| offered.contains(named)) {
        Some(named) => named,
        None => given.choice("alg", &offered, Algorithm::name)?.unwrap_or_default(),
    };
    options.lambda = given.parsed("lam", |text| number_or("auto", text))?.flatten();
    options.prior = given.choice("prior", &priors, Prior::name)?.unwrap_or_default();
    if let Some(bound) = given.parsed("min", lower_bound)? {
        (options.min, options.min_is_auto) = bound;
    }
    options.max = given.parsed("max", |text| number_or("none", text))?.flatten();
    options.iterations = given.parsed("iterations", count)?.unwrap_or(options.iterations);
    options.tolerance = given.parsed("tol", number)?.unwrap_or(options.tolerance);
    options.history = given.switch("history")?.is_some();
    options.memory = given.parsed("memory", size)?;
    Ok(options)
}
