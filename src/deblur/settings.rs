//! What a caller may say about a picture.

use super::Background;
use crate::error::{Result, ensure};

/// What lies past the frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Boundary {
    /// More of the scene, which is solved for too. So the frame causes no ringing.
    #[default]
    Unknown,
    /// The picture again, as in a blur simulated by the FFT.
    Periodic,
}

impl Boundary {
    /// Every boundary.
    pub const ALL: &[Self] = &[Self::Unknown, Self::Periodic];

    /// The name that `--boundary` takes.
    pub fn name(self) -> &'static str {
        match self {
            Self::Unknown => "unknown",
            Self::Periodic => "periodic",
        }
    }
}

/// How a picture was taken. Start from [`Settings::default`].
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// What lies past the frame.
    pub boundary: Boundary,
    /// The noise's standard deviation, from which λ is chosen; `None` estimates it.
    pub noise_sigma: Option<f64>,
    /// Whether the values follow the sRGB curve, which is then undone for the solve.
    pub linear_light: bool,
    /// The value at which the sensor clips. A sample there is only a lower bound on the light.
    pub saturation: Option<f32>,
    pub(crate) background: Background,
}

impl Settings {
    pub(crate) fn check(&self) -> Result<()> {
        if let Some(sigma) = self.noise_sigma {
            ensure!(
                (0.0..=f32::MAX.into()).contains(&sigma),
                "--noise-sigma is {sigma}; give 0 or more"
            );
        }
        ensure!(self.saturation.is_none_or(f32::is_finite), "the saturation level is not a number");
        Ok(())
    }
}
