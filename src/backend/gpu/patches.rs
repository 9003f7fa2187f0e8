//! The kernels of the adaptive prior.

use super::Gpu;
use super::kernels::{self, MixParams, PatchParams, finite, floats};
use super::launch::{Launch, chunks};
use crate::backend::patches::{SIDE, cosine};
use crate::backend::{Buffer, Shape};

/// The side of a workgroup's result.
const KEPT: usize = 17 - SIDE;
/// A thread's work, counted as values read.
const WORK: usize = 64;

pub(super) fn filter(gpu: &Gpu, x: &Buffer, pilot: &Buffer, level: f64) -> Buffer {
    let (shape, out) = (x.shape(), gpu.allocate(x.shape()));
    let (across, planes) = (shape.cols.div_ceil(KEPT), shape.slices * shape.planes());
    let launch = |groups| Launch::groups(groups, planes).reading(WORK);
    for groups in chunks(across * shape.rows.div_ceil(KEPT), gpu.work_limit() / launch(1).work) {
        let params = PatchParams {
            rows: shape.rows as u32,
            cols: shape.cols as u32,
            across: across as u32,
            first_group: groups.start as u32,
            end_group: groups.end as u32,
            inverse_level: finite(level.recip()),
        };
        gpu.run_into(kernels::PATCH_FILTER, params, &[x, pilot], &out, launch(groups.len()));
    }
    out
}

pub(super) fn mix_channels(gpu: &Gpu, x: &Buffer, back: bool) -> Buffer {
    let (Shape { slices, channels, .. }, out) = (x.shape(), gpu.allocate(x.shape()));
    let len = x.shape().slice_len() / channels;
    for own in 0..channels {
        let weight = |other| match back {
            true => cosine(channels, other, own),
            false => cosine(channels, own, other),
        };
        let params = MixParams {
            weights: floats((0..channels).map(weight)),
            channel: own as u32,
            channels: channels as u32,
            len: len as u32,
        };
        let launch = Launch::threads(len, slices).reading(channels);
        gpu.run_into(kernels::MIX_CHANNELS, params, &[x], &out, launch);
    }
    out
}
