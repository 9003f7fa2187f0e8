//! How many slices to solve side by side.

use super::Geometry;
use crate::backend::{BackendKind, Device, MAX_SLICES};
use crate::error::{Result, ensure};
use crate::imaging::Options;
use crate::memory::{self, DEFAULT_BUDGET};

/// The images and the sinograms that a solve holds at its peak, for each slice.
const ARRAYS: (usize, usize) = (26, 8);
/// The CPU's projector shares its weights among this many slices, and gains nothing from more.
const CPU_BATCH: usize = 4;

/// What a solve holds at its peak for each slice of a batch.
pub(crate) fn slice_bytes(device: &Device, geometry: &Geometry) -> u64 {
    let (image, sinogram) = lengths(geometry);
    ((ARRAYS.0 * image + ARRAYS.1 * sinogram) * device.value_size()) as u64
}

/// The most slices that are worth solving together, and that fit.
pub(super) fn batch_size(device: &Device, geometry: &Geometry, options: &Options) -> Result<usize> {
    let (image, sinogram) = lengths(geometry);
    let largest = sinogram.max(2 * image);
    device.check_fits(largest)?;
    let bytes = slice_bytes(device, geometry);
    ensure!(
        options.memory.is_none_or(|cap| bytes <= cap),
        "one slice needs {}M of memory; raise --memory, or lower --size or the views with --every",
        bytes.div_ceil(1 << 20)
    );
    let advice = "make it smaller with --bin, --every, --size or --pad";
    memory::require("one slice", device.host_share(bytes), advice)?;
    let useful = match device.kind() {
        _ if !options.algorithm.takes_batches() => 1,
        BackendKind::Gpu => MAX_SLICES,
        _ => CPU_BATCH,
    };
    let fitting = (memory::affordable(options.memory.unwrap_or(DEFAULT_BUDGET)) / bytes) as usize;
    Ok(useful.min(fitting).min(device.backend().largest_buffer() / largest).max(1))
}

/// The values in one image and in one sinogram.
fn lengths(geometry: &Geometry) -> (usize, usize) {
    let grid = geometry.solver_grid();
    (grid.rows * grid.cols, geometry.angles.len() * geometry.bins)
}
