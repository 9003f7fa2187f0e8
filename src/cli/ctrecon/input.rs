//! Opening a scan with its flats, darks and geometry files.

use std::ops::Range;
use std::path::{Path, PathBuf};

use ndarray::ArrayD;

use super::geometry_flags::{GeometryFlags, Sourced};
use super::scan_flags::ScanFlags;
use super::settled::Settled;
use super::{describe, geometry_file, support};
use crate::cli::summary::Summary;
use crate::ct::Region;
use crate::ct::scan::{Air, AngleUnit, Layout, Scan, Settings, Source, Sources};
use crate::error::{Result, input_error};
use crate::io::{Inputs, ScanFile, ScanInfo, Stack};

const FLIPPED: &str = "the file marks its detector as flipped, but the frames are taken as stored, \
    so the result may be turned or mirrored; --flip-detector reverses the bins";

/// A surveyed scan, and where it came from.
pub(super) struct Input {
    pub scan: Scan<'static>,
    pub settings: Settings,
    pub support: Region,
    pub dataset: Option<String>,
    /// The files and folders of the projections, flats and darks.
    pub data_files: Vec<PathBuf>,
    /// The geometry files, and the support's.
    other_files: Vec<PathBuf>,
    /// The values that are read for one slice, flats and darks included.
    pub raw_slice_len: usize,
    /// Whether reading a few slices takes about as long as reading many.
    pub is_costly_to_slice: bool,
}

impl Input {
    /// With what an earlier survey `settled`, it reads none of the scan's values.
    pub fn open(
        inputs: &Inputs,
        path: &Path,
        flags: &ScanFlags,
        geometry: &GeometryFlags,
        settled: Option<&Settled>,
        summary: &mut Summary,
    ) -> Result<Self> {
        let ScanFile { data, flats, darks, info, mut files } =
            inputs.scan(path, flags.dataset.as_deref())?;
        files.push(path.to_owned());
        let flats = open_frames(
            inputs,
            "--flat",
            flags.flat.as_deref(),
            |file| file.flats.take(),
            &mut files,
        )?
        .or(flats);
        let darks = open_frames(
            inputs,
            "--dark",
            flags.dark.as_deref(),
            |file| file.darks.take(),
            &mut files,
        )?
        .or(darks);
        let is_flipped = info.is_flipped;
        let Sourced { settings, files: geometry_files } =
            gather_settings(inputs, path, data.shape(), flags, geometry, info)?;

        let stacks = [Some(&data), flats.as_ref(), darks.as_ref()].into_iter().flatten();
        let raw_len: usize = stacks.map(|stack| stack.shape().iter().product::<usize>()).sum();
        let costly_axes = [0, 1].map(|axis| data.is_costly_to_slice(axis));
        let title = title(path, &geometry_files);
        let sources =
            Sources { data: adapt(data), flats: flats.map(adapt), darks: darks.map(adapt) };
        let scan = match settled {
            Some(settled) => Scan::surveyed(sources, &settings, &settled.findings),
            None => Scan::survey(sources, &settings),
        };
        let scan = scan.map_err(|cause| input_error!("cannot reconstruct {title}: {cause}"))?;

        summary.line("sinogram", title);
        if is_flipped && settings.flip_detector.is_none() && settled.is_none() {
            summary.warn(FLIPPED);
        }
        describe::preparation(&scan, &settings, summary);
        describe::geometry(&scan.geometry, scan.steps.center, scan.steps.center_found, summary);
        describe::pad(&scan, &settings, summary);
        let (support, mask_file) = match settled.and_then(Settled::circle) {
            Some(circle) => (Region::within(circle, &scan.geometry), None),
            None => support::read(inputs, &flags.support, &scan, &settings)?,
        };
        support::describe(&flags.support, &support, summary);
        Ok(Self {
            raw_slice_len: raw_len / scan.slices,
            is_costly_to_slice: costly_axes[scan.layout.slice_axis()],
            dataset: flags.dataset.clone(),
            data_files: files,
            other_files: geometry_files.into_iter().chain(mask_file).collect(),
            support,
            settings,
            scan,
        })
    }

    pub fn files(&self) -> Vec<&Path> {
        self.data_files.iter().chain(&self.other_files).map(PathBuf::as_path).collect()
    }

    /// The distance between slices at the axis, if the detector's pixels are square.
    pub fn slice_spacing(&self) -> f64 {
        let geometry = &self.scan.geometry;
        let pitch = geometry.detector_pitch / self.settings.bin.unwrap_or(1) as f64;
        pitch / geometry.beam.magnification()
    }
}

/// Opens what a flag names, if anything. Of a whole scan, it takes the frames that `own` picks.
fn open_frames(
    inputs: &Inputs,
    flag: &str,
    path: Option<&Path>,
    own: fn(&mut ScanFile) -> Option<Box<dyn Stack>>,
    files: &mut Vec<PathBuf>,
) -> Result<Option<Box<dyn Stack>>> {
    let Some(path) = path else { return Ok(None) };
    let mut file = inputs.scan(path, None).map_err(|cause| input_error!("{flag}: {cause}"))?;
    files.extend(file.files.drain(..).chain([path.to_owned()]));
    Ok(Some(own(&mut file).unwrap_or(file.data)))
}

fn title(path: &Path, geometry_files: &[PathBuf]) -> String {
    let names: Vec<_> = geometry_files.iter().map(|file| file.to_string_lossy()).collect();
    let with = if names.is_empty() { "" } else { " with " };
    format!("{}{with}{}", path.display(), names.join(", "))
}

/// In order of precedence: flags, `--geometry`, the file beside the input, the input's metadata.
fn gather_settings(
    inputs: &Inputs,
    input: &Path,
    shape: &[usize],
    flags: &ScanFlags,
    geometry: &GeometryFlags,
    metadata: ScanInfo,
) -> Result<Sourced> {
    let mut sourced = geometry.read(inputs, shape)?;
    let beside = geometry_file::beside(input);
    if beside.is_file() {
        sourced = sourced.or_file(&beside, shape)?;
    }
    let has_unit = metadata.angles.is_some() && !metadata.angles_lack_unit;
    let metadata = Settings {
        angle_unit: has_unit.then_some(AngleUnit::Degrees),
        angles: metadata.angles,
        source_origin: metadata.source_origin,
        source_detector: metadata.source_detector,
        detector_pitch: metadata.detector_pitch,
        layout: metadata.slices_come_first.then_some(Layout::SliceViewBin),
        air: metadata.fips.then_some(Air::Auto),
        ..Settings::default()
    };
    let settings = flags.settings().or(sourced.settings).or(metadata);
    Ok(Sourced { settings, files: sourced.files })
}

/// Joins the readers to the preparation, which know nothing of each other.
struct Adapter(Box<dyn Stack>);

fn adapt(stack: Box<dyn Stack>) -> Box<dyn Source + Send> {
    Box::new(Adapter(stack))
}

impl Source for Adapter {
    fn shape(&self) -> &[usize] {
        self.0.shape()
    }

    fn read(&mut self, axis: usize, range: Range<usize>) -> Result<ArrayD<f32>> {
        self.0.read(axis, range)
    }
}
