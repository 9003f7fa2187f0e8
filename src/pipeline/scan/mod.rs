//! CT jobs: reconstructing a scan, projecting an image, and simulating a scan.

mod calibration;
mod describe;
mod earlier;
#[cfg(any(test, fuzzing))]
pub(crate) mod fuzzing;
mod geometry_file;
mod inventory;
mod kept;
mod method;
mod output;
mod plan;
mod preview;
mod projection;
mod request;
mod resume;
mod run;
mod schedule;
mod scoring;
mod selection;
mod share;
mod simulate;
mod sink;
mod solving;
mod support;

pub use earlier::EarlierChoices;
pub use output::Output;
pub use plan::ScanPlan;
pub use projection::{AnyProjector, Direction, ProjectionRequest};
pub use request::{GeometryRequest, ScanRequest};
pub use selection::Selection;
pub(crate) use simulate::ScanSimulation;

pub use crate::ct::scan::{Group, Kind, SETTINGS, Setting, Settings};
pub use crate::ct::volume::passes::{Message, Parcel, Share, Step};

/// The most views that a scan may have.
pub const MAX_VIEWS: usize = crate::ct::MAX_VIEWS;
