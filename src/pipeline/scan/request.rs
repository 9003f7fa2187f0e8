//! What the user says about a scan, and the precedence of its sources.

use std::path::{Path, PathBuf};

use super::earlier::EarlierChoices;
use super::geometry_file::{self, Sourced};
use super::selection::Selection;
use crate::ct::scan::{Air, AngleUnit, BeamKind, Layout, Settings};
use crate::error::Result;
use crate::io::{self, Input, ScanInfo};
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
            wants_objective: true,
            earlier: EarlierChoices::default(),
            calibration: None,
        }
    }

    /// A scanner's description in the folder of projections, unless the request describes the scan.
    pub(super) fn scanner_file(&self) -> Result<Option<PathBuf>> {
        let (folder, given) = (self.sinogram.name(), &self.geometry);
        let is_described = given.settings.has_distance()
            || given.settings.has_views()
            || given.settings.beam.is_some_and(|beam| beam != BeamKind::Cone)
            || given.angles.is_some()
            || given.file.is_some()
            || geometry_file::beside(folder).is_file();
        let is_open = folder.is_dir() && !is_described && self.dataset.is_none();
        if is_open { io::scanner_file_in(folder) } else { Ok(None) }
    }

    /// In order of precedence: the request, its geometry file, the file beside the input, and the
    /// input's metadata.
    pub(super) fn settings(
        &self,
        shape: &[usize],
        mut metadata: ScanInfo,
        has_flats: bool,
    ) -> Result<Sourced> {
        let mut sourced = self.geometry.read(shape)?;
        let beside = geometry_file::beside(self.sinogram.name());
        if beside.is_file() {
            sourced = or_file(sourced, &beside, shape)?;
        }
        let given = &sourced.settings;
        if !given.has_views() && given.angle_unit.is_none() && metadata.angles.is_none() {
            (metadata.angles, metadata.angles_lack_unit) = (metadata.nearby_angles, false);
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
        let doubts_direction = metadata.is_cone
            && given.angles.is_none()
            && given.arc.is_none()
            && given.flip_detector.is_none();
        let metadata = Settings {
            beam: metadata.is_cone.then_some(BeamKind::Cone),
            log: metadata.is_cone.then_some(true),
            center_row: metadata.center_row.filter(|_| given.beam.is_none() || given.is_cone()),
            row_pitch: metadata.row_pitch.filter(|_| given.detector_pitch.is_none()),
            doubts_direction,
            angle_unit: has_unit.then_some(AngleUnit::Degrees),
            angles: metadata.angles,
            source_origin: metadata.source_origin,
            source_detector: metadata.source_detector,
            detector_pitch: metadata.detector_pitch,
            layout: metadata.slices_come_first.then_some(Layout::SliceViewBin),
            air: metadata.fips.then_some(Air::Auto),
            ..Settings::default()
        };
        Ok(Sourced { settings: sourced.settings.or(metadata), files: sourced.files })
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
    /// `shape` is that of the scan, or empty if there is none.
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
