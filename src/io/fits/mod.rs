//! FITS images, after version 4.0 of the standard. The first one in the file is read.
//!
//! Rows come and go in the order in which they are stored, and values are in their physical units.

mod read;
mod write;

pub(super) use read::{Frames, open};
pub(super) use write::StackWriter;
