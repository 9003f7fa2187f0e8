//! The geometry flags, and gathering the settings from all their sources.

use std::path::{Path, PathBuf};

use clap::Args;

use super::geometry_file;
use crate::cli::values::{Optional, count, number, number_or, one_of};
use crate::ct::scan::{AngleUnit, BeamKind, Center, Settings};
use crate::error::Result;
use crate::io::Inputs;

#[derive(Args)]
#[command(next_help_heading = "Geometry (lengths in any one unit)")]
pub(super) struct GeometryFlags {
    /// A file with these flags as keys, with _ for -; flags override it
    #[arg(long, value_name = "FILE.toml")]
    geometry: Option<PathBuf>,
    /// The beam's shape [default: fan if the distances are known]
    #[arg(long, value_name = "SHAPE", value_parser = one_of(BeamKind::ALL, BeamKind::name))]
    beam: Option<BeamKind>,
    /// From the source to the rotation axis
    #[arg(long, value_name = "D", value_parser = number)]
    source_origin: Option<f64>,
    /// From the source to the flat detector
    #[arg(long, value_name = "D", value_parser = number)]
    source_detector: Option<f64>,
    /// From one bin to the next [default: 1]
    #[arg(long, value_name = "D", value_parser = number)]
    detector_pitch: Option<f64>,
    /// Where the axis falls on the detector, counted from 0 [default: the middle; auto for counts]
    #[arg(long, visible_alias = "centre", value_name = "COLUMN|auto", value_parser = number_or("auto"))]
    center: Option<Optional>,
    /// The image's side in pixels [default: the number of bins]
    #[arg(long, value_name = "N", value_parser = count)]
    pub size: Option<usize>,
    /// A pixel's side [default: the pitch over the magnification]
    #[arg(long, value_name = "D", value_parser = number)]
    pixel_size: Option<f64>,
    /// One angle per view, as text, .npy, .npz or .mat
    #[arg(long, value_name = "FILE", conflicts_with_all = ["arc", "first_angle", "endpoint"])]
    angles: Option<PathBuf>,
    /// The unit of --angles [default: deg]
    #[arg(long, value_name = "UNIT", value_parser = one_of(AngleUnit::ALL, AngleUnit::name))]
    angle_unit: Option<AngleUnit>,
    /// Views evenly spaced over this arc; negative turns the other way [default: 180 parallel, 360
    /// fan]
    #[arg(long, value_name = "DEG", value_parser = number, allow_hyphen_values = true)]
    arc: Option<f64>,
    /// Where the arc starts [default: 0]
    #[arg(long, value_name = "DEG", value_parser = number, allow_hyphen_values = true)]
    first_angle: Option<f64>,
    /// The last view lies on the arc's end, not a step before it
    #[arg(long)]
    endpoint: bool,
}

/// Settings, and the files that they came from.
#[derive(Default)]
pub(super) struct Sourced {
    pub settings: Settings,
    pub files: Vec<PathBuf>,
}

impl Sourced {
    /// Fills the gaps from a geometry file.
    pub fn or_file(mut self, path: &Path, shape: &[usize]) -> Result<Self> {
        if self.files.iter().any(|file| file == path) {
            return Ok(self);
        }
        let lower = geometry_file::read(path, shape)?;
        self.files.extend(lower.files);
        Ok(Self { settings: self.settings.or(lower.settings), files: self.files })
    }
}

impl GeometryFlags {
    /// The flags, over the `--geometry` file. `shape` is that of the scan, or empty if there is none.
    pub fn read(&self, inputs: &Inputs, shape: &[usize]) -> Result<Sourced> {
        let settings = Settings {
            beam: self.beam,
            source_origin: self.source_origin,
            source_detector: self.source_detector,
            detector_pitch: self.detector_pitch,
            center: self.center.map(|Optional(column)| column.map_or(Center::Auto, Center::At)),
            size: self.size,
            pixel_size: self.pixel_size,
            angles: self.angles.as_deref().map(|path| inputs.numbers(path, shape)).transpose()?,
            angle_unit: self.angle_unit,
            arc: self.arc,
            first_angle: self.first_angle,
            endpoint: self.endpoint.then_some(true),
            ..Settings::default()
        };
        let flags = Sourced { settings, files: self.angles.iter().cloned().collect() };
        match &self.geometry {
            Some(path) => flags.or_file(path, shape),
            None => Ok(flags),
        }
    }
}
