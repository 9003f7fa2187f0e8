//! How a command ends.

use super::console;
use crate::error::Error;
use crate::pipeline::RunReport;

/// Of several inputs, the one that comes last in this order counts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Outcome {
    Done,
    BadInput,
    Failed,
    Interrupted,
}

impl Outcome {
    pub fn of(report: &RunReport) -> Self {
        if report.was_interrupted() { Self::Interrupted } else { Self::Done }
    }

    /// Prints the error.
    pub fn reporting(error: &Error) -> Self {
        console::message("error", &error.to_string());
        match error {
            Error::Input(_) => Self::BadInput,
            Error::Interrupted => Self::Interrupted,
            _ => Self::Failed,
        }
    }

    pub fn exit_code(self) -> u8 {
        match self {
            Self::Done => 0,
            Self::Failed => 1,
            Self::BadInput => 2,
            Self::Interrupted => 130,
        }
    }
}
