//! From arrays and what is known about them to sinograms and a geometry. No file is touched here.

mod arrangement;
mod calibrate;
mod counts;
mod coverage;
mod dead_rows;
mod flats;
mod geometry;
mod layout;
mod open_beam;
mod prepared;
mod preprocessing;
mod reader;
mod rings;
mod samples;
mod settings;
mod source;
mod steps;
mod survey;
#[cfg(test)]
mod tests;
mod tilt;
mod view_list;

pub(crate) use prepared::{Calibration, Scan};
pub use settings::{
    Air, AngleUnit, AxisDirection, BeamKind, Center, Layout, Pad, Rings, Settings, Tilt,
};
pub(crate) use source::{Source, Sources};
pub(crate) use steps::{Steps, angles_in_use};
pub use view_list::ViewList;
