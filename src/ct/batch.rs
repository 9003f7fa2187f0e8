//! How separate slices are solved: by which method, and how many side by side.

use super::redundancy::coverage;
use super::{Geometry, ProjectorKind, fbp};
use crate::backend::{BackendKind, Device, MAX_SLICES};
use crate::error::{Result, ensure};
use crate::imaging::{Algorithm, Lengths, Options};
use crate::memory;

/// The CPU's ray projector shares its weights among this many slices, and gains nothing from more.
const CPU_BATCH: usize = 4;
/// The few-passes scheme is the quicker from this size with the ray projector, and from that with a pad, if
/// the views have this [`coverage`]. `benches/peers/few_passes.py` measures both sides.
const LARGE_SIZE: usize = 512;
const PADDED_SIZE: usize = 128;
const DENSE: f64 = 0.25;

/// With the few-passes scheme in place of `auto`, for the slices on which it is the quicker.
pub(super) fn with_method(geometry: &Geometry, options: &Options) -> Options {
    let Geometry { size, pad, .. } = *geometry;
    let is_large = size >= LARGE_SIZE && geometry.solver_projector() == ProjectorKind::Ray;
    let is_quicker = (is_large || (pad > 0 && size >= PADDED_SIZE)) && coverage(geometry) >= DENSE;
    let is_chosen = options.algorithm == Algorithm::Auto && is_quicker;
    Options {
        algorithm: if is_chosen { Algorithm::FewPasses } else { options.algorithm },
        ..options.clone()
    }
}

/// What a solve holds at its peak for each slice of a batch.
pub(crate) fn slice_bytes(device: &Device, geometry: &Geometry, options: &Options) -> u64 {
    let options = &with_method(geometry, options);
    (lengths(device, geometry, options).footprint(options) * device.value_size()) as u64
}

/// The most slices that are worth solving together, and that fit in the device's buffers.
pub(crate) fn batch_size(device: &Device, geometry: &Geometry, options: &Options) -> usize {
    let options = &with_method(geometry, options);
    let useful = match device.kind() {
        _ if !options.algorithm.takes_batches() || options.is_adaptive() => 1,
        BackendKind::Gpu => MAX_SLICES,
        _ if geometry.solver_projector() == ProjectorKind::Fourier => 1,
        _ => CPU_BATCH,
    };
    useful
        .min(device.backend().largest_buffer() / lengths(device, geometry, options).largest())
        .max(1)
}

/// As many of those as fit in the memory too. It refuses a job of which not even one does.
pub(super) fn affordable_batch(
    device: &Device,
    geometry: &Geometry,
    options: &Options,
) -> Result<usize> {
    device.check_fits(lengths(device, geometry, options).largest())?;
    let bytes = slice_bytes(device, geometry, options);
    ensure!(
        options.memory.is_none_or(|limit| bytes <= limit),
        "one slice needs {}M of memory; raise --memory, or lower --size or the views with --every",
        bytes.div_ceil(1 << 20)
    );
    let advice = "make it smaller with --bin, --every, --size or --pad";
    memory::require("one slice", device.host_share(bytes), advice)?;
    let fitting =
        memory::affordable(options.memory.unwrap_or(device.default_budget(options.spare_memory)))
            / bytes;
    Ok(batch_size(device, geometry, options).min(fitting.max(1) as usize))
}

fn lengths(device: &Device, geometry: &Geometry, options: &Options) -> Lengths {
    let grid = geometry.solver_grid();
    // A GPU transforms all of FBP's views at once, and the CPU one at a time.
    let runs_fbp =
        !options.algorithm.is_iterative() || geometry.solver_projector() == ProjectorKind::Fourier;
    let holds_transforms = runs_fbp && device.kind() == BackendKind::Gpu;
    let transforms = if holds_transforms { fbp::transform_len(geometry) } else { 0 };
    Lengths {
        plane: grid.rows * grid.cols,
        channels: 1,
        data: geometry.angles.len() * geometry.bins,
        spectra: geometry.solver_spectra().map(|len| len.max(transforms)),
        ..Lengths::default()
    }
}
