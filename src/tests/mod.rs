//! Tests that span the layers.

mod footprint;
mod lost_work;
mod takeover;
