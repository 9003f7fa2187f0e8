//! The flags that say how to read a scan and prepare it.

use std::path::PathBuf;

use clap::Args;

use crate::cli::values::{count, number, one_of, pad, tilt};
use crate::pipeline::scan::{Air, AxisDirection, Layout, Pad, Rings, Settings, Tilt, ViewList};

#[derive(Args)]
#[command(next_help_heading = "Reading and preparing the scan")]
pub(super) struct ScanFlags {
    /// The array to take from a file that holds several
    #[arg(long, value_name = "NAME")]
    pub dataset: Option<String>,
    /// The order of the axes [default: view-bin, or as the angles or the data show]
    #[arg(long, value_name = "ORDER", value_parser = one_of(Layout::ALL, Layout::name))]
    layout: Option<Layout>,
    /// Open-beam frames, in a file or folder; the data are then counts [default: the input's own]
    #[arg(long, value_name = "PATH")]
    pub flat: Option<PathBuf>,
    /// Frames with the beam off, in a file or folder [default: the input's own]
    #[arg(long, value_name = "PATH")]
    pub dark: Option<PathBuf>,
    /// The data are counts; with no flat, the air at the edges gives the open beam [default: if
    /// they plainly are]
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    log: Option<bool>,
    /// Keep every N-th view
    #[arg(long, value_name = "N", value_parser = count)]
    every: Option<usize>,
    /// Leave out these views, as in 3,110:115, besides any that are found faulty; none keeps all
    #[arg(long, value_name = "LIST|none")]
    skip_views: Option<ViewList>,
    /// Which way the rotation axis lies in the projections [default: as the data show]
    #[arg(long, value_name = "WAY", value_parser = one_of(AxisDirection::ALL, AxisDirection::name))]
    axis: Option<AxisDirection>,
    /// How far the axis leans; positive if its column grows with the row [default: auto, or 0 if the
    /// center is given]
    #[arg(long, value_name = "DEG|auto", value_parser = tilt, allow_hyphen_values = true)]
    tilt: Option<Tilt>,
    /// Correct beam hardening: a line integral p becomes p + X*p*p
    #[arg(long, value_name = "X", value_parser = number, allow_hyphen_values = true)]
    hardening: Option<f64>,
    /// Average N bins, and a cone's rows, into one, for a quick look
    #[arg(long, value_name = "N", value_parser = count)]
    bin: Option<usize>,
    /// The bins run the other way [default: as a scanner's description says]
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    flip_detector: Option<bool>,
    /// Subtract the level read in the air at the edges [default: auto for counts, and else where
    /// it is clearly not 0]
    #[arg(long, value_name = "MODE", value_parser = one_of(Air::ALL, Air::name))]
    air: Option<Air>,
    /// Remove the stripes that would become rings [default: auto]
    #[arg(long, value_name = "MODE", value_parser = one_of(Rings::ALL, Rings::name))]
    rings: Option<Rings>,
    /// Solve on a grid N pixels wider each side, then crop [default: auto, if the object is wider
    /// than the view]
    #[arg(long, value_name = "auto|N", value_parser = pad)]
    pad: Option<Pad>,
    /// Where the object may be: the circle that every view sees, a circle fitted to a round sample's
    /// projections, or where a picture of the image's size is not black
    #[arg(long, value_name = "none|fov|disc|FILE", default_value = "none")]
    pub support: PathBuf,
}

impl ScanFlags {
    pub fn settings(&self) -> Settings {
        let Self {
            layout,
            every,
            bin,
            air,
            rings,
            pad,
            axis,
            tilt,
            hardening,
            log,
            flip_detector,
            ..
        } = *self;
        let skip_views = self.skip_views.clone();
        Settings {
            layout,
            every,
            bin,
            air,
            rings,
            pad,
            log,
            flip_detector,
            skip_views,
            axis,
            tilt,
            hardening,
            ..Settings::default()
        }
    }
}
