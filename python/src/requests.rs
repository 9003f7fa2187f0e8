//! From keywords to the pipeline's requests.

use std::str::FromStr;

use pyo3::prelude::*;
use resolvent::deblur::Boundary;
use resolvent::pipeline::picture::{
    Background, BlurRequest, Crop, DeblurRequest, Encoding, Outliers, VoxelSize,
};
use resolvent::pipeline::scan::{
    GeometryRequest, Kind, MAX_VIEWS, ProjectionRequest, SETTINGS, ScanRequest, Selection, Settings,
};
use resolvent::pipeline::values::{
    DEPTHS, SCAN_NOISES, algorithm, count, count_up_to, depth_name, lower_bound, noise_name,
    not_negative, number, number_or, size,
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
        options: options(given, Algorithm::is_for_scans, None)?,
        noise: given.choice("noise", SCAN_NOISES, noise_name)?.flatten(),
        scratch: given.path("scratch")?,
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
    let mut options = options(given, Algorithm::is_for_pictures, Some(Prior::Tv3d))?;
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

pub fn encoding(given: &Keywords) -> PyResult<Encoding> {
    let quality = given.parsed("quality", count_up_to(100))?;
    Ok(Encoding {
        depth: given.choice("depth", DEPTHS, depth_name)?,
        quality: quality.map_or(Encoding::DEFAULT.quality, |quality| quality as u8),
    })
}

fn geometry(given: &Keywords) -> PyResult<GeometryRequest> {
    let mut settings = Settings::default();
    for row in SETTINGS {
        let mut set = |text: &str| (row.set)(&mut settings, text);
        match row.kind {
            Kind::Switch => given.switch(row.key)?.and_then(|_| set("true").ok()),
            Kind::Boolean => given.boolean(row.key)?.and_then(|is_on| set(&is_on.to_string()).ok()),
            _ => given.parsed(row.key, set)?,
        };
    }
    Ok(GeometryRequest { settings, angles: given.input("angles")?, file: given.path("geometry")? })
}

/// `suits` says which methods this kind of job has, and `unfit` is a prior that only the other has.
fn options(
    given: &Keywords,
    suits: fn(Algorithm) -> bool,
    unfit: Option<Prior>,
) -> PyResult<Options> {
    let offered: Vec<_> = Algorithm::ALL.iter().copied().filter(|&one| suits(one)).collect();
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
    options.spare_memory = given.parsed("spare_memory", size)?;
    Ok(options)
}
