//! The formulas whose parameters can be estimated from a picture.

use std::fmt::{self, Display};

use super::Psf;
use crate::error::Result;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Formula {
    /// Its radius.
    Disk(f64),
    /// Its length, and its angle in degrees.
    Motion(f64, f64),
    /// Its standard deviation.
    Gaussian(f64),
}

impl Formula {
    /// `None` for any other text that `--psf` takes.
    pub fn parse(spec: &str) -> Option<Self> {
        let (name, numbers) = Psf::name_and_numbers(spec);
        match (name.as_str(), numbers.as_deref()?) {
            ("disk", &[radius]) => Some(Self::Disk(radius)),
            ("motion", &[length, degrees]) => Some(Self::Motion(length, degrees)),
            ("gaussian", &[sigma]) => Some(Self::Gaussian(sigma)),
            _ => None,
        }
    }

    /// To no more digits than an estimate deserves, with an angle from 0 to 180.
    pub(super) fn rounded(self) -> Self {
        let round = |value: f64, steps: f64| (value * steps).round() / steps;
        match self {
            Self::Disk(radius) => Self::Disk(round(radius, 100.0)),
            Self::Motion(length, degrees) => {
                Self::Motion(round(length, 10.0), round(degrees.rem_euclid(180.0), 10.0) % 180.0)
            }
            Self::Gaussian(sigma) => Self::Gaussian(round(sigma, 100.0)),
        }
    }

    /// The pixels over which nearly all of a point's light is spread.
    pub(super) fn width(self) -> f64 {
        match self {
            Self::Disk(radius) => 2.0 * radius,
            Self::Motion(length, _) => length,
            Self::Gaussian(sigma) => 4.0 * sigma,
        }
    }

    pub(super) fn psf(self) -> Result<Psf> {
        self.to_string().parse()
    }

    /// `None` if it has more than `span` taps on a side.
    pub(super) fn psf_within(self, span: usize) -> Option<Psf> {
        self.psf().ok().filter(|psf| psf.size().iter().all(|&taps| taps <= span))
    }
}

impl Display for Formula {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Disk(radius) => write!(out, "disk:{radius}"),
            Self::Motion(length, degrees) => write!(out, "motion:{length},{degrees}"),
            Self::Gaussian(sigma) => write!(out, "gaussian:{sigma}"),
        }
    }
}
