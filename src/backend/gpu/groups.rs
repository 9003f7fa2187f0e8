//! Sharing a batch out among dispatches, for the kernels whose threads serve four slices at once.

use super::Gpu;
use super::kernels::Override;
use super::launch::{Launch, MAX_WORK, chunks};
use crate::backend::Shape;

/// The slices that share their weights.
const SHARED: usize = 4;

/// The planes of one dispatch, as `slices.wgsl` takes them.
pub(super) struct Group {
    pub first: u32,
    pub end: u32,
    pub overrides: [Override; 1],
    pub launch: Launch,
    /// The work that a dispatch may hold.
    limit: usize,
}

impl Group {
    /// Of `count` equal parts of the work, how many fit in one dispatch.
    pub fn share_of(&self, count: usize) -> usize {
        (count as f64 * self.limit as f64 / self.launch.work as f64) as usize
    }
}

impl Gpu {
    /// `one` is the launch for one plane. A batch is split here before any one plane's work is.
    pub(super) fn groups_of_planes(
        &self,
        shape: Shape,
        one: Launch,
    ) -> impl Iterator<Item = Group> {
        let (planes, limit) = (shape.slices * shape.planes(), MAX_WORK);
        let shared = if planes > 1 { SHARED } else { 1 };
        let work = (shared * one.work).max(1);
        chunks(planes.div_ceil(shared), limit / work).map(move |layers| {
            let [x, y, _] = one.groups;
            Group {
                first: (layers.start * shared) as u32,
                end: planes as u32,
                overrides: [("SLICES", shared)],
                launch: Launch { groups: [x, y, layers.len() as u32], work: layers.len() * work },
                limit,
            }
        })
    }
}
