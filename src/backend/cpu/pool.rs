//! Recycled memory, so that an iteration allocates no arrays once it is warm.

use std::ops::{Deref, DerefMut, Range};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// In bytes.
const CACHE_LINE: usize = 64;

#[derive(Clone, Default)]
pub(super) struct Pool<T> {
    idle: Arc<Mutex<Vec<Vec<T>>>>,
}

/// An array that starts on a cache line, and goes back to its pool when dropped.
pub(super) struct Pooled<T> {
    values: Vec<T>,
    used: Range<usize>,
    pool: Pool<T>,
}

impl<T> Pool<T> {
    pub fn clear(&self) {
        self.idle().clear();
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Vec<T>>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<T: Clone + Default> Pool<T> {
    /// An array that holds whatever its last user left.
    pub fn take(&self, len: usize) -> Pooled<T> {
        let slack = CACHE_LINE / size_of::<T>();
        let (least, most) = (len + slack, len + slack + len / 8);
        let mut idle = self.idle();
        // The latest to come back is the likeliest to be in the cache.
        let values = match idle.iter().rposition(|idle| (least..=most).contains(&idle.len())) {
            Some(index) => idle.remove(index),
            None => {
                // Dropping only smaller arrays stops hoarding, and cannot start a cycle.
                idle.retain(|idle| idle.len() > least);
                vec![T::default(); least]
            }
        };
        let start = values.as_ptr().align_offset(CACHE_LINE).min(slack);
        Pooled { values, used: start..start + len, pool: self.clone() }
    }
}

impl<T> Drop for Pooled<T> {
    fn drop(&mut self) {
        self.pool.idle().push(std::mem::take(&mut self.values));
    }
}

impl<T> Deref for Pooled<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.values[self.used.clone()]
    }
}

impl<T> DerefMut for Pooled<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.values[self.used.clone()]
    }
}
