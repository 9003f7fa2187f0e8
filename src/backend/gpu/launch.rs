//! How large a dispatch is, and may be.

use std::ops::Range;

use super::kernels::{THREADS, TILE};

/// The work in a submission, and in a dispatch that can be split, until the device has been timed. It
/// is in values read. At a slow 2·10⁹ a second it takes a quarter of a second; Windows resets a driver
/// after two. Splits that would change a result's rounding always go by this.
pub(super) const SAFE_WORK: usize = 1 << 29;
/// lavapipe silently leaves a thread's loops after 65,535 passes in all.
pub(super) const MAX_LOOP_PASSES: usize = 60_000;
/// Along one dimension.
const MAX_GROUPS: usize = 65_535;

#[derive(Clone, Copy)]
pub(super) struct Launch {
    pub groups: [u32; 3],
    /// Roughly the number of values read.
    pub work: usize,
    /// The share of its buffers' slices that it touches.
    pub coverage: f64,
}

impl Launch {
    /// `count` workgroups in each layer, folded as `group_index` in the shaders expects.
    pub fn groups(count: usize, layers: usize) -> Self {
        let folds = count.div_ceil(MAX_GROUPS).max(1);
        Self::new([count.div_ceil(folds), folds, layers], THREADS)
    }

    /// At least `count` threads in each layer.
    pub fn threads(count: usize, layers: usize) -> Self {
        Self::groups(count.div_ceil(THREADS), layers)
    }

    /// A thread for each pixel of each layer, in square tiles.
    pub fn tiles(rows: usize, cols: usize, layers: usize) -> Self {
        Self::new([cols.div_ceil(TILE), rows.div_ceil(TILE), layers], TILE * TILE)
    }

    /// The same, where each thread reads about this many values.
    pub fn reading(self, values: usize) -> Self {
        Self { work: self.work.saturating_mul(values), ..self }
    }

    /// The same, doing only `done` of `all` equal parts of the work.
    pub fn part(self, done: usize, all: usize) -> Self {
        Self { work: self.work.div_ceil(all) * done, ..self }
    }

    fn new(groups: [usize; 3], threads: usize) -> Self {
        let work = groups.iter().product::<usize>() * threads;
        Self { groups: groups.map(|n| n as u32), work, coverage: 1.0 }
    }
}

/// Splits 0..len evenly into ranges of at most `longest`, or of 1 if that is 0.
pub(super) fn chunks(len: usize, longest: usize) -> impl Iterator<Item = Range<usize>> {
    let count = len.div_ceil(longest.max(1)).max(1);
    (0..count).map(move |i| i * len / count..(i + 1) * len / count)
}
