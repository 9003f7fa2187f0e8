//! Working memory that is kept between calls.

use std::sync::{Mutex, PoisonError};

use super::table::Table;

#[derive(Default)]
pub(super) struct Scratch {
    /// Images in the layout that a direction works on.
    pub canvases: Pool<Canvas>,
    /// The tables of one forward task.
    pub forward_tables: Pool<[Table; super::forward::TASK_RUNS]>,
    /// The tables that all the tiles read.
    pub back_tables: Pool<[Table; super::back::CHUNK_RUNS]>,
}

/// Holds as many items as were ever in use at once.
#[derive(Default)]
pub(super) struct Pool<T>(Mutex<Vec<T>>);

impl<T: Default> Pool<T> {
    /// Lends an item. No lock is held meanwhile, since a waiting rayon thread may come here again.
    pub fn with(&self, work: impl FnOnce(&mut T)) {
        let items = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let mut item = items().pop().unwrap_or_default();
        work(&mut item);
        items().push(item);
    }
}

#[derive(Default)]
pub(super) struct Canvas(Vec<f32>);

impl Canvas {
    /// Stale values that start on a cache line.
    pub fn values(&mut self, len: usize) -> &mut [f32] {
        const LINE_BYTES: usize = 64;
        let needed = len + LINE_BYTES / size_of::<f32>();
        if self.0.len() < needed {
            self.0 = vec![0.0; needed];
        }
        let skip = self.0.as_ptr().addr().wrapping_neg() % LINE_BYTES / size_of::<f32>();
        &mut self.0[skip..][..len]
    }
}
