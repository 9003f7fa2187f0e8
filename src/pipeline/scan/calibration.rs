//! The parameters that all slices share, in a form that another process can go by.

use serde::{Deserialize, Serialize};

use crate::Options;
use crate::ct::scan::Calibration;
use crate::ct::{Circle, Region};
use crate::error::{Result, input_error};

/// It passes between processes of one version, and is never stored.
#[derive(Serialize, Deserialize)]
pub(super) struct Shared {
    pub lambda: f64,
    pub min: Option<f64>,
    pub noise_sigma: Option<f64>,
    /// Of the sizes and times of the files that were planned.
    pub files_checksum: u32,
    /// The support's x, y and radius.
    circle: Option<[f64; 3]>,
    pub calibration: Calibration,
}

impl Shared {
    pub fn new(
        calibration: Calibration,
        support: &Region,
        options: &Options,
        noise_sigma: Option<f64>,
        files_checksum: u32,
    ) -> Self {
        let circle = support.circle.map(|Circle { x, y, radius }| [x, y, radius]);
        let (lambda, min) = (options.lambda.unwrap_or_default(), options.min);
        Self { lambda, min, noise_sigma, files_checksum, circle, calibration }
    }

    pub fn circle(&self) -> Option<Circle> {
        self.circle.map(|[x, y, radius]| Circle { x, y, radius })
    }

    /// In TOML, whose reader gives back every bit of a number.
    pub fn to_text(&self) -> String {
        toml::to_string(self).expect("TOML has all these types")
    }

    pub fn from_text(text: &str) -> Result<Self> {
        let advice = "install the same version of resolvent everywhere";
        toml::from_str(text).map_err(|_| input_error!("the plan cannot be read; {advice}"))
    }
}
