//! What the user says about a scan, and the precedence of its sources.

use std::path::{Path, PathBuf};

use super::earlier::EarlierChoices;
use super::geometry_file::{self, Sourced};
use super::inventory::place_views;
use super::selection::Selection;
use crate::ct::Trajectory;
use crate::ct::scan::{Air, AngleUnit, BeamKind, Layout, Settings};
use crate::error::Result;
use crate::io::{self, Input, Inventory, ScanFile, ScanInfo};
use crate::{Noise, Options};

#[derive(Clone)]
pub struct ScanRequest {
    pub sinogram: Input,
    /// The array to take from a file that holds several.
    pub dataset: Option<String>,
    pub flat: Option<Input>,
    pub dark: Option<Input>,
    pub geometry: GeometryRequest,
    /// A mask, or the name of a [`Support`](crate::ct::Support).
    pub support: Input,
    pub slices: Selection,
    pub options: Options,
    /// By default Poisson for counts, and else that of the options.
    pub noise: Option<Noise>,
    /// Where what does not fit in the memory waits. By default that is beside the output, if there is one.
    pub scratch: Option<PathBuf>,
    /// Whether FBP is to spend a projection on its objective.
    pub wants_objective: bool,
    /// What a run that is carried on chose for itself.
    pub earlier: EarlierChoices,
    /// From [`ScanPlan::calibration`](super::ScanPlan::calibration) of the same request. With it,
    /// planning reads none of the scan's values and repeats none of its warnings.
    pub calibration: Option<String>,
}

impl ScanRequest {
    /// With everything else left to the data and the defaults.
    pub fn new(sinogram: Input) -> Self {
        Self {
            sinogram,
            dataset: None,
            flat: None,
            dark: None,
            geometry: GeometryRequest::default(),
            support: "none".into(),
            slices: Selection::default(),
            options: Options::default(),
            noise: None,
            scratch: None,
            wants_objective: true,
            earlier: EarlierChoices::default(),
            calibration: None,
        }
    }

    /// The projections, by way of a scanner's description if their folder holds one.
    pub(super) fn open_scan(&self) -> Result<ScanFile> {
        let (folder, dataset) = (self.sinogram.name(), self.dataset.as_deref());
        if !folder.is_dir() || dataset.is_some() {
            return self.sinogram.scan(dataset);
        }
        let open = |file: Option<PathBuf>| file.map(|file| io::open_scan(&file, None)).transpose();
        let refusal = match io::scanner_file_in(folder).and_then(open) {
            Ok(Some(scan)) => return Ok(scan),
            Ok(None) => return self.sinogram.scan(None),
            Err(refusal) => refusal,
        };
        // A description that does not fit, as of binned copies, is not needed if the beam is given.
        let Ok(mut scan) = self.sinogram.scan(None) else { return Err(refusal) };
        let given = self.given(scan.data.shape(), &scan.info)?.settings;
        let has_distances = given.source_origin.and(given.source_detector).is_some();
        if !has_distances && given.beam != Some(BeamKind::Parallel) {
            return Err(refusal);
        }
        scan.info.inventory.get_or_insert_default().unused_description = Some(refusal.cause());
        Ok(scan)
    }

    /// In order of precedence: the request, its geometry file, and the file beside the input.
    fn given(&self, shape: &[usize], metadata: &ScanInfo) -> Result<Sourced> {
        let slots = metadata.inventory.iter().map(Inventory::slot_count);
        let lengths = Vec::from_iter(shape.iter().copied().chain(slots));
        let sourced = self.geometry.read(&lengths)?;
        let beside = geometry_file::beside(self.sinogram.name());
        if beside.is_file() { or_file(sourced, &beside, &lengths) } else { Ok(sourced) }
    }

    /// What is given, and for the rest the input's metadata.
    pub(super) fn settings(
        &self,
        shape: &[usize],
        mut metadata: ScanInfo,
        has_flats: bool,
    ) -> Result<Sourced> {
        let sourced = self.given(shape, &metadata)?;
        let (given, inventory) = (&sourced.settings, metadata.inventory.take());
        if !given.has_views() && given.angle_unit.is_none() && metadata.angles.is_none() {
            let named = inventory.as_ref().and_then(|inventory| inventory.angles.clone());
            (metadata.angles, metadata.angles_lack_unit) =
                (metadata.nearby_angles.or(named), false);
        }
        // Given only the arc or its start, evenly spaced views keep the other.
        if given.has_views() && metadata.arc.is_some() {
            metadata.angles = None;
        } else if metadata.angles.is_some() {
            (metadata.first_angle, metadata.arc) = (None, None);
        }
        // Lengths and λ that were given with no pitch count in bins.
        if has_flats
            && !given.has_distance()
            && given.pixel_size.is_none()
            && self.options.lambda.is_none()
        {
            metadata.detector_pitch = metadata
                .detector_pitch
                .or(metadata.pixel_width.and(self.earlier.pitch()).or(metadata.pixel_width));
        }
        let has_unit = metadata.angles.is_some() && !metadata.angles_lack_unit;
        let doubts_direction = given.angles.is_none() && given.arc.is_none();
        let metadata = Settings {
            beam: metadata.is_of_scanner.then_some(BeamKind::Cone),
            log: metadata.is_of_scanner.then_some(true),
            center_row: metadata
                .center_row
                .filter(|_| given.beam.is_none() || given.trajectory() == Trajectory::Circular),
            row_pitch: metadata.row_pitch.filter(|_| given.detector_pitch.is_none()),
            doubts_direction,
            angle_unit: has_unit.then_some(AngleUnit::Degrees),
            angles: metadata.angles,
            first_angle: metadata.first_angle,
            arc: metadata.arc,
            flip_detector: metadata
                .bins_run_backwards
                .then(|| self.earlier.flip_detector().unwrap_or(true)),
            source_origin: metadata.source_origin,
            source_detector: metadata.source_detector,
            detector_pitch: metadata.detector_pitch,
            layout: metadata.slices_come_first.then_some(Layout::SliceViewBin),
            air: metadata.fips.then_some(Air::Auto),
            ..Settings::default()
        };
        let mut settings = sourced.settings.or(metadata);
        inventory.iter().try_for_each(|inventory| place_views(inventory, shape, &mut settings))?;
        Ok(Sourced { settings, files: sourced.files })
    }
}

#[derive(Clone, Default)]
pub struct GeometryRequest {
    pub settings: Settings,
    /// A list to read, in place of any in the settings.
    pub angles: Option<Input>,
    /// A geometry file, for what the rest leaves open.
    pub file: Option<PathBuf>,
}

impl GeometryRequest {
    /// `shape` has the likely lengths of a list of angles, if any are known.
    pub(super) fn read(&self, shape: &[usize]) -> Result<Sourced> {
        let mut own = Sourced { settings: self.settings.clone(), files: Vec::new() };
        if let Some(angles) = &self.angles {
            own.settings.check_takes_list()?;
            own.settings.angles = Some(angles.numbers(shape)?);
            own.files.push(angles.name().to_owned());
        }
        match &self.file {
            Some(path) => or_file(own, path, shape),
            None => Ok(own),
        }
    }
}

/// Fills the gaps from a geometry file.
fn or_file(upper: Sourced, path: &Path, shape: &[usize]) -> Result<Sourced> {
    if upper.files.iter().any(|file| file == path) {
        return Ok(upper);
    }
    let lower = geometry_file::read(path, shape)?;
    let files = [upper.files, lower.files].concat();
    Ok(Sourced { settings: upper.settings.or(lower.settings), files })
}
