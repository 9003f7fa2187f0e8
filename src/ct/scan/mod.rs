//! From arrays and what is known about them to sinograms and a geometry. No file is touched here.

mod arrangement;
mod calibrate;
mod counts;
mod coverage;
mod dead_rows;
mod flats;
mod geometry;
mod layout;
mod logarithm;
mod open_beam;
mod prepared;
mod preprocessing;
mod reader;
mod rings;
mod samples;
mod settings;
mod spool;
mod steps;
mod survey;
#[cfg(test)]
mod tests;
mod tilt;
mod view_list;
mod window;

pub(crate) use prepared::{Calibration, Scan};
pub(crate) use reader::Sources;
pub use settings::{
    Air, AngleUnit, AxisDirection, BeamKind, Center, Group, Kind, Layout, Pad, Rings, SETTINGS,
    Setting, Settings, Tilt,
};
pub(crate) use steps::{Steps, angles_in_use};
pub use view_list::ViewList;
pub(crate) use window::RowWindow;
