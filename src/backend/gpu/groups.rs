//! Sharing a batch out among dispatches, for the kernels whose threads serve four slices at once.
//!
//! Work is split by slices, then by bands of rows, and only then by views, since each part of the views
//! reads and writes its pixels again. One slice is split as four are, so a batch never costs more a slice.

use std::ops::Range;

use super::Gpu;
use super::kernels::{Override, TILE};
use super::launch::{Launch, chunks};
use crate::backend::Shape;

/// The slices that share their weights.
pub(super) const SHARED: usize = 4;
/// Fewer threads in a dispatch would leave much of a GPU idle.
pub(super) const MIN_THREADS: usize = 1 << 14;

/// The planes of one dispatch, as `slices.wgsl` takes them.
pub(super) struct Group {
    pub first: u32,
    pub end: u32,
    pub slices: Override,
    layers: usize,
}

impl Group {
    /// From the launch for one plane.
    pub fn launch(&self, one: Launch) -> Launch {
        let ([x, y, _], planes) = (one.groups, self.layers * self.slices.1);
        let coverage = planes.min((self.end - self.first) as usize) as f64 / f64::from(self.end);
        Launch { groups: [x, y, self.layers as u32], work: planes * one.work, coverage }
    }
}

/// How many of a buffer's planes one thread serves.
pub(super) fn sharing(shape: Shape) -> usize {
    if shape.slices * shape.planes() > 1 { SHARED } else { 1 }
}

impl Gpu {
    /// `work` is that of one plane.
    pub(super) fn groups(&self, shape: Shape, shared: usize, work: usize) -> Vec<Group> {
        let planes = shape.slices * shape.planes();
        let group = |layers: Range<usize>| Group {
            first: (layers.start * shared) as u32,
            end: planes as u32,
            slices: ("SLICES", shared),
            layers: layers.len(),
        };
        chunks(planes.div_ceil(shared), self.fitting(work)).map(group).collect()
    }

    /// How many parts of one plane's work, each this large, a dispatch may hold.
    pub(super) fn fitting(&self, work: usize) -> usize {
        self.work_limit() / (SHARED * work).max(1)
    }

    /// For a backprojection with so many rows and columns of threads, each of which reads so many
    /// values of a view: the rows of threads and the views in each dispatch.
    pub(super) fn bands(
        &self,
        [rows, cols]: [usize; 2],
        reads: usize,
        [views, most_views]: [usize; 2],
    ) -> Vec<[Range<usize>; 2]> {
        let row_of_tiles = Launch::tiles(TILE, cols, 1);
        let fitting = self.fitting(row_of_tiles.work * reads);
        let tall =
            (fitting / views.min(most_views).max(1)).max(MIN_THREADS.div_ceil(row_of_tiles.work));
        let band = |tiles: Range<usize>| {
            let parts = chunks(views, most_views.min(fitting / tiles.len()));
            parts.map(move |views| [tiles.start * TILE..tiles.end * TILE, views])
        };
        chunks(rows.div_ceil(TILE), tall).flat_map(band).collect()
    }
}
