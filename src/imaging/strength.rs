//! The strength of the adaptive prior, which each kind of job chooses in its own way.

use serde::{Deserialize, Serialize};

/// How the second stage acts on one image, in the caller's units.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Strength {
    /// κ.
    pub weight: f64,
    /// A coefficient of the pilot counts as detail if it is well over this.
    pub level: f64,
    /// The stage's share of the result, from 0 to 1. The rest is the TV result.
    pub share: f64,
}

impl Strength {
    /// The two stages err differently, so a little of TV's result improves even a textured scene.
    pub const FULL_SHARE: f64 = 0.85;
}
