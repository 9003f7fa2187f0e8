//! Jobs from end to end: files or arrays in, results out.
//!
//! The commands, the Python package and [`Scan`] all take the same three steps. A request holds what
//! the user said. Its plan has every value resolved. A run of the plan solves, writes and gives a
//! [`RunReport`]. A [`Summary`] is a view of the plan and the report.
//!
//! This module is public only for the Python package, and is no part of the stable interface.

mod builder;
mod checks;
mod collect;
mod devices;
mod executor;
mod gpus;
mod history;
mod job;
pub mod picture;
pub(crate) mod preview;
mod report;
pub mod scan;
mod scores;
mod self_test;
mod summary;
pub mod values;

pub use builder::{Picture, Projections, Restoration, Scan, Volume};
pub use checks::Checks;
pub use devices::{DeviceRequest, MAX_THREADS, Workers};
pub use job::{Job, Monitor, Stage};
pub use report::RunReport;
pub use self_test::self_test;
pub use summary::Summary;
pub(crate) use summary::short;

pub use crate::io::{ArrayProvider, Depth, Input, RawArray};
