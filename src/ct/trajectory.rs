//! How the rays of a detector's rows run through the slices.

use serde::{Deserialize, Serialize};

use super::{Beam, Geometry};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Trajectory {
    /// Each row is the sinogram of a slice of its own, in parallel or fan beam.
    Planar,
    /// One source for all the rows goes round one circle: a cone.
    Circular,
}

impl Trajectory {
    pub fn other(self) -> Self {
        if self == Self::Planar { Self::Circular } else { Self::Planar }
    }

    /// As `--beam` takes it, where the rays diverge.
    pub fn beam_name(self) -> &'static str {
        if self == Self::Planar { "fan" } else { "cone" }
    }

    /// The distance between slices. A cone's voxels are cubes.
    pub fn slice_spacing(self, plane: &Geometry, row_pitch: f64) -> f64 {
        match self {
            Self::Planar => row_pitch / plane.beam.magnification(),
            Self::Circular => plane.pixel_size,
        }
    }

    /// See [`ConeRays::spread`](crate::backend::ConeRays::spread).
    pub fn spread(self, plane: &Geometry) -> f64 {
        match (self, plane.beam) {
            (Self::Circular, Beam::Fan { source_origin, .. }) => plane.pixel_size / source_origin,
            _ => 0.0,
        }
    }

    /// How many rows `--bin` averages into one. Separate slices stay separate.
    pub fn rows_binned(self, bin: usize) -> usize {
        if self == Self::Planar { 1 } else { bin }
    }
}
