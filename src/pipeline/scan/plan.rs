//! From a request to a plan: the scan opened and calibrated, with its support and λ.

use std::ops::Range;
use std::path::{Path, PathBuf};

use super::calibration::Shared;
use super::geometry_file::Sourced;
use super::request::ScanRequest;
use super::support;
use crate::ct::scan::{Scan, Settings, Sources};
use crate::ct::volume::VolumeGeometry;
use crate::ct::{
    Geometry, Reconstructor, Region, Trajectory, choose_lambda, is_largely_negative, settle_min,
};
use crate::error::{Result, ensure, input_error};
use crate::io::volume::files_checksum;
use crate::io::{Input, Inventory, ScanFile};
use crate::source::Source;
use crate::{Device, Noise, Options, Prior};

const FLIPPED: &str = "the file marks its detector as flipped, but the frames are taken as stored, \
    so the result may be turned or mirrored; --flip-detector reverses the bins";
const CUT_OFF: &str = "many line integrals are negative, as when the sample is less dense than what \
    the flats saw, and --min cuts that signal off; leave it out, or give --min none";

/// Every value that the slices of a scan share. It holds none of their data.
pub struct ScanPlan {
    pub(super) request: ScanRequest,
    pub(super) scan: Scan,
    /// From all their sources.
    pub(super) settings: Settings,
    pub(super) support: Region,
    /// If the slices are solved together.
    pub(super) volume: Option<VolumeGeometry>,
    pub(super) slices: Range<usize>,
    /// With λ resolved.
    pub(super) options: Options,
    /// The noise's deviation, if λ was chosen from it.
    pub(super) noise_sigma: Option<f64>,
    /// The input's name, with those of its geometry files.
    pub(super) title: String,
    /// The files and folders of the projections, flats and darks.
    pub(super) data_files: Vec<PathBuf>,
    /// If the projections are a folder's.
    pub(super) inventory: Option<Inventory>,
    /// The geometry files, and the support's.
    other_files: Vec<PathBuf>,
    /// Of the data and the geometry files, from before any value was read.
    files_checksum: u32,
    /// The values that are read for one slice, flats and darks included.
    pub(super) raw_slice_len: usize,
    pub(super) warnings: Vec<String>,
}

impl ScanPlan {
    /// Reads a few slices, at fixed places in the stack.
    pub fn new(request: ScanRequest) -> Result<Self> {
        request.options.check_for_scans()?;
        let shared = request.calibration.as_deref().map(Shared::from_text).transpose()?;
        let ScanFile { data, flats, darks, info, files } = open(&request)?;
        let (is_flipped, mut doubts) = (info.is_flipped, info.doubts.clone());
        let (has_flats, inventory) = (flats.is_some(), info.inventory.clone());
        let Sourced { mut settings, files: mut other_files } =
            request.settings(data.shape(), info, has_flats)?;
        let spacing_doubt = inventory.as_ref().and_then(|folder| folder.spacing_doubt.clone());
        doubts.extend(spacing_doubt.filter(|_| settings.angles.is_none()));
        request.earlier.fill(&mut settings, data.shape());
        let title = title(request.sinogram.name(), &other_files);
        let files_checksum = files_checksum(&[&files[..], &other_files].concat());
        ensure!(
            shared.as_ref().is_none_or(|shared| shared.files_checksum == files_checksum),
            "{title} changed after the scan was planned; wait until it is complete, and start again"
        );

        let stacks = [Some(&data), flats.as_ref(), darks.as_ref()].into_iter().flatten();
        let raw_len: usize = stacks.map(|stack| stack.shape().iter().product::<usize>()).sum();
        let sources = Sources { data, flats, darks };
        let scan = match &shared {
            Some(shared) => Scan::calibrated(sources, &settings, &shared.calibration),
            None => Scan::calibrate(sources, &settings),
        };
        let mut scan = scan.map_err(|cause| input_error!("cannot reconstruct {title}: {cause}"))?;
        let (support, mask_file) = match shared.as_ref().and_then(Shared::circle) {
            Some(circle) => (Region::within(circle, &scan.geometry), None),
            None => support::read(&request.support, &scan, &settings)?,
        };
        other_files.extend(mask_file);
        let volume = volume(&scan, &settings, &request.options)?;
        let slices =
            request.slices.of(volume.as_ref().map_or(scan.slices, |volume| volume.height))?;
        let by_kind = if scan.steps.raw { Noise::Poisson } else { request.options.noise };
        let noise = request.noise.or(request.earlier.noise()).unwrap_or(by_kind);
        let lambda = request.options.lambda.or(request.earlier.lambda());
        let mut options = Options { noise, lambda, ..request.options.clone() };
        let earlier_min = shared.as_ref().map(|shared| shared.min).or(request.earlier.min());
        if let Some(min) = earlier_min.filter(|_| options.min_is_auto) {
            (options.min, options.min_is_auto) = (min, false);
        }
        let options = settle_min(&options, scan.samples.outer_iter());
        let (lambda, noise_sigma) = match &shared {
            Some(shared) => (shared.lambda, shared.noise_sigma),
            None => {
                let factor = volume.as_ref().map(|volume| volume.lambda_factor(scan.rows_binned()));
                resolve_lambda(&scan, &options, factor.unwrap_or(1.0))
            }
        };
        let samples = std::mem::take(&mut scan.samples);
        let is_cut_off = options.min.is_some_and(|min| min >= 0.0)
            && samples.outer_iter().any(is_largely_negative);

        let is_flipped = is_flipped && settings.flip_detector.is_none() && shared.is_none();
        let mut warnings = Vec::from_iter(is_flipped.then(|| FLIPPED.to_owned()));
        warnings.extend(doubts.iter().chain(&support.warning).chain(&scan.warnings).cloned());
        warnings.extend(is_cut_off.then(|| CUT_OFF.to_owned()));
        Ok(Self {
            raw_slice_len: raw_len / scan.slices,
            options: Options { lambda: Some(lambda), ..options },
            data_files: files,
            inventory,
            request,
            scan,
            settings,
            support,
            volume,
            slices,
            noise_sigma,
            title,
            other_files,
            files_checksum,
            warnings,
        })
    }

    /// What another process needs to make the same plan: see [`ScanRequest::calibration`].
    pub fn calibration(&self) -> String {
        let Self { scan, support, noise_sigma, files_checksum, .. } = self;
        Shared::new(scan.calibration(), support, &self.options, *noise_sigma, *files_checksum)
            .to_text()
    }

    pub fn lambda(&self) -> f64 {
        self.options.lambda.unwrap_or_default()
    }

    /// The input's column under the axis, and the geometry of the slices as they are solved.
    pub fn geometry(&self) -> (f64, &Geometry) {
        (self.scan.steps.center, &self.scan.geometry)
    }

    /// Where the input keeps its slices, if it has three axes.
    pub fn slice_axis(&self) -> Option<usize> {
        self.scan.slice_axis
    }

    /// The slices of the whole result, whatever is selected.
    pub(super) fn all_slices(&self) -> usize {
        self.volume.as_ref().map_or(self.scan.slices, |volume| volume.height)
    }

    /// For each selected slice, the rows of the input that may be read for it.
    pub fn rows(&self) -> Vec<Range<usize>> {
        let rows = |slice: usize| {
            let own = slice..slice + 1;
            self.scan.rows_for(match &self.volume {
                Some(volume) if self.options.algorithm.is_iterative() => {
                    volume.iterative_slab(own).rows
                }
                Some(volume) => volume.direct_slab(own).rows,
                None => own,
            })
        };
        self.slices.clone().map(rows).collect()
    }

    pub(super) fn files(&self) -> Vec<&Path> {
        self.data_files.iter().chain(&self.other_files).map(PathBuf::as_path).collect()
    }

    /// The distance between slices at the axis.
    pub(super) fn slice_spacing(&self) -> f64 {
        let of_rows = self.settings.row_pitch() / self.scan.geometry.beam.magnification();
        self.volume.as_ref().map_or(of_rows, VolumeGeometry::slice_spacing)
    }

    pub(super) fn solver(&self, device: &Device, options: &Options) -> Result<Reconstructor> {
        let mut solver = Reconstructor::new(device, &self.scan.geometry, options)?;
        solver.confine(&self.support)?;
        solver.wants_objective = self.request.wants_objective;
        Ok(solver)
    }
}

fn volume(scan: &Scan, settings: &Settings, options: &Options) -> Result<Option<VolumeGeometry>> {
    let plane = scan.geometry.clone();
    if scan.steps.trajectory == Trajectory::Circular {
        let cone = settings.cone(plane, scan.slices)?;
        cone.check()?;
        return Ok(Some(VolumeGeometry { overhang: scan.steps.overhang, ..cone }));
    }
    let is_coupled = options.prior == Prior::Tv3d && options.algorithm.is_iterative();
    let stack = VolumeGeometry::stack(plane, scan.slices, Some(settings.row_pitch()));
    (is_coupled && scan.slices > 1).then(|| stack.check().map(|()| stack)).transpose()
}

/// λ, and the noise's deviation if it was chosen from that. `factor` is on that of one slice.
fn resolve_lambda(scan: &Scan, options: &Options, factor: f64) -> (f64, Option<f64>) {
    match options.lambda {
        _ if !options.algorithm.is_iterative() => (0.0, None),
        Some(given) => (given, None),
        None => {
            let choice = choose_lambda(scan.samples.view(), &scan.geometry, options.noise);
            (factor * choice.lambda, Some(choice.noise))
        }
    }
}

/// The scan, with any flats and darks of the request in place of its own.
fn open(request: &ScanRequest) -> Result<ScanFile> {
    type Frames = fn(&mut ScanFile) -> &mut Option<Box<dyn Source>>;
    let fields: [(_, &Option<Input>, Frames); 2] = [
        ("--flat", &request.flat, |file| &mut file.flats),
        ("--dark", &request.dark, |file| &mut file.darks),
    ];
    let mut scan = request.open_scan()?;
    scan.files.push(request.sinogram.name().to_owned());
    for (flag, input, frames) in fields {
        let Some(input) = input else { continue };
        let mut file = input.scan(None).map_err(|cause| input_error!("{flag}: {cause}"))?;
        scan.files.extend(file.files.drain(..).chain([input.name().to_owned()]));
        // Of a whole scan, only these frames are taken.
        *frames(&mut scan) = Some(frames(&mut file).take().unwrap_or(file.data));
    }
    Ok(scan)
}

fn title(path: &Path, geometry_files: &[PathBuf]) -> String {
    let names: Vec<_> = geometry_files.iter().map(|file| file.to_string_lossy()).collect();
    let with = if names.is_empty() { "" } else { " with " };
    format!("{}{with}{}", path.display(), names.join(", "))
}
