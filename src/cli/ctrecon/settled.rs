//! What is one for all of a scan's slices, in a form that another process can go by.

use serde::{Deserialize, Serialize};

use super::input::Input;
use crate::ct::Circle;
use crate::ct::scan::Findings;
use crate::error::{Result, input_error};

/// It passes between processes of one version, and is never stored.
#[derive(Serialize, Deserialize)]
pub(super) struct Settled {
    pub lambda: Option<f64>,
    /// The support's x, y and radius.
    circle: Option<[f64; 3]>,
    pub findings: Findings,
}

impl Settled {
    pub fn new(input: &Input, lambda: Option<f64>) -> Self {
        let circle = input.support.circle.map(|Circle { x, y, radius }| [x, y, radius]);
        Self { lambda, circle, findings: input.scan.findings() }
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
