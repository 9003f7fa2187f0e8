//! CT jobs: reconstructing a scan, projecting an image, and simulating a scan.

mod budget;
mod describe;
mod earlier;
#[cfg(any(test, fuzzing))]
pub(crate) mod fuzzing;
mod geometry_file;
mod inventory;
mod output;
mod overlap;
mod plan;
mod preview;
mod projection;
mod request;
mod resume;
mod run;
mod scoring;
mod selection;
mod shared;
mod simulate;
mod sink;
mod slabs;
mod solving;
mod support;

pub use earlier::EarlierChoices;
pub(crate) use output::Output;
pub use plan::ScanPlan;
pub use projection::{AnyProjector, Direction, ProjectionRequest};
pub use request::{GeometryRequest, ScanRequest};
pub use selection::Selection;
pub(crate) use simulate::ScanSimulation;

pub(crate) use crate::ct::ProjectorKind;
pub use crate::ct::scan::{
    Air, AngleUnit, AxisDirection, BeamKind, Center, Layout, Pad, Rings, Settings, Tilt, ViewList,
};

/// The most views that a scan may have.
pub const MAX_VIEWS: usize = crate::ct::MAX_VIEWS;
