//! The files in which laboratory scanners describe a cone-beam scan, and ESRF a parallel one.
//!
//! The keys were read from sample files. No sign has been checked against real projections, so the
//! axis and the direction of rotation are left to the data.

mod esrf;
mod ini;
#[cfg(test)]
mod tests;
mod vendors;

use std::path::Path;

pub(super) use self::esrf::EsrfInfo;
use self::ini::Ini;
use crate::error::Result;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Vendor {
    Nikon,
    Waygate,
    Bruker,
}

/// Lengths are in the file's unit, and angles in degrees.
#[derive(Debug, Default)]
pub(super) struct Description {
    /// What the projections' names start with, and where they are from the file's folder.
    pub prefix: String,
    pub subfolder: String,
    pub views: usize,
    /// Whether `views` may count one file that is no projection.
    pub may_overcount: bool,
    pub rows: usize,
    pub bins: usize,
    pub bins_run_backwards: bool,
    pub first_angle: f64,
    pub step: f64,
    pub source_origin: f64,
    pub source_detector: f64,
    /// Of the bins and of the rows.
    pub pitches: [f64; 2],
    pub center_row: Option<f64>,
    /// The counts with nothing in the beam.
    pub open_beam: Option<f64>,
    /// See [`super::ScanInfo::doubts`].
    pub doubts: Vec<String>,
}

impl Vendor {
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "xtekct" => Some(Self::Nikon),
            "pca" => Some(Self::Waygate),
            "log" => Some(Self::Bruker),
            _ => None,
        }
    }

    /// Many other programs write a `.log` too.
    pub fn describes_scan(self, text: &str) -> bool {
        self != Self::Bruker || vendors::is_bruker_scan(&Ini::parse(text))
    }

    /// `stem` is the file's name without its extension.
    pub fn read(self, text: &str, stem: &str) -> Result<Description> {
        let ini = Ini::parse(text);
        match self {
            Self::Nikon => vendors::nikon(&ini),
            Self::Waygate => vendors::waygate(&ini, stem),
            Self::Bruker => vendors::bruker(&ini),
        }
    }
}
