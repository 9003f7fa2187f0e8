//! Measurements on sinograms, which need no solve.

pub(super) mod air;
pub(super) mod center;
pub(super) mod columns;
pub(super) mod edges;
pub(super) mod extent;
pub(super) mod gaps;
mod mass;
pub(super) mod noise;
mod pairs;
pub(super) mod statistics;
pub(super) mod tilt;
pub(super) mod turn;
pub(super) mod views;
