//! The geometry flags.

use std::path::PathBuf;

use clap::Args;

use crate::cli::values::{center, count, number, one_of};
use crate::pipeline::Input;
use crate::pipeline::scan::{
    AngleUnit, BeamKind, Center, GeometryRequest, ProjectorKind, Settings,
};

#[derive(Args)]
#[command(next_help_heading = "Geometry (lengths in any one unit)")]
pub(super) struct GeometryFlags {
    /// A file with these flags as keys, with _ for -; flags override it
    #[arg(long, value_name = "FILE.toml")]
    geometry: Option<PathBuf>,
    /// The beam's shape; a cone's projections are [view, row, bin] [default: with distances, fan or cone as the data show]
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
    /// Where the axis falls on the detector, counted from 0 [default: auto for counts; else the middle,
    /// unless it is clearly elsewhere]
    #[arg(long, visible_alias = "centre", value_name = "COLUMN|auto", value_parser = center)]
    center: Option<Center>,
    /// The image's side in pixels [default: the number of bins]
    #[arg(long, value_name = "N", value_parser = count)]
    size: Option<usize>,
    /// A pixel's side [default: the pitch over the magnification]
    #[arg(long, value_name = "D", value_parser = number)]
    pixel_size: Option<f64>,
    /// For a cone: the row that is level with the source, counted from 0 [default: the middle]
    #[arg(long, value_name = "ROW", value_parser = number)]
    center_row: Option<f64>,
    /// From one row of the detector to the next [default: --detector-pitch]
    #[arg(long, value_name = "D", value_parser = number)]
    row_pitch: Option<f64>,
    /// For a cone: the volume's slices, centred on the source [default: all that are seen at the axis]
    #[arg(long, value_name = "N", value_parser = count)]
    height: Option<usize>,
    /// One angle per view, as text, .npy, .npz or .mat
    #[arg(long, value_name = "FILE")]
    angles: Option<PathBuf>,
    /// The unit of --angles [default: deg]
    #[arg(long, value_name = "UNIT", value_parser = one_of(AngleUnit::ALL, AngleUnit::name))]
    angle_unit: Option<AngleUnit>,
    /// Views evenly spaced over this arc; negative turns the other way [default: 360 for a
    /// fan and else 180, unless the data show another]
    #[arg(long, value_name = "DEG", value_parser = number, allow_hyphen_values = true)]
    arc: Option<f64>,
    /// Where the arc starts [default: 0]
    #[arg(long, value_name = "DEG", value_parser = number, allow_hyphen_values = true)]
    first_angle: Option<f64>,
    /// The last view lies on the arc's end, not a step before it
    #[arg(long)]
    endpoint: bool,
    /// How line integrals are computed; fourier is for parallel beam [default: fourier to reconstruct
    /// a large scan, else ray]
    #[arg(long, value_name = "KIND", value_parser = one_of(ProjectorKind::ALL, ProjectorKind::name))]
    projector: Option<ProjectorKind>,
}

impl GeometryFlags {
    /// With the other settings from `rest`.
    pub fn request(self, rest: Settings) -> GeometryRequest {
        let settings = Settings {
            beam: self.beam,
            source_origin: self.source_origin,
            source_detector: self.source_detector,
            detector_pitch: self.detector_pitch,
            center: self.center,
            size: self.size,
            pixel_size: self.pixel_size,
            center_row: self.center_row,
            row_pitch: self.row_pitch,
            height: self.height,
            angle_unit: self.angle_unit,
            arc: self.arc,
            first_angle: self.first_angle,
            endpoint: self.endpoint.then_some(true),
            projector: self.projector,
            ..rest
        };
        GeometryRequest { settings, angles: self.angles.map(Input::from), file: self.geometry }
    }
}
