//! Recycled memory, so that an iteration allocates no arrays once it is warm.

use std::ops::{Deref, DerefMut, Range};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// In bytes.
const CACHE_LINE: usize = 64;

#[derive(Clone, Default)]
pub(super) struct Pool<T> {
    shelf: Arc<Mutex<Shelf<T>>>,
}

#[derive(Default)]
struct Shelf<T> {
    idle: Vec<Vec<T>>,
    /// The values in the arrays that are in use.
    lent: usize,
    /// The most values that were ever held at once, idle ones included.
    peak: usize,
}

/// An array that starts on a cache line, and goes back to its pool when dropped.
pub(super) struct Pooled<T> {
    values: Vec<T>,
    used: Range<usize>,
    pool: Pool<T>,
}

impl<T> Pool<T> {
    pub fn clear(&self) {
        self.shelf().idle.clear();
    }

    #[cfg(test)]
    pub fn peak_bytes(&self) -> usize {
        self.shelf().peak * size_of::<T>()
    }

    fn shelf(&self) -> MutexGuard<'_, Shelf<T>> {
        self.shelf.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<T: Clone + Default> Pool<T> {
    /// An array that holds whatever its last user left.
    pub fn take(&self, len: usize) -> Pooled<T> {
        let slack = CACHE_LINE / size_of::<T>();
        let (least, most) = (len + slack, len + slack + len / 8);
        let mut shelf = self.shelf();
        // The latest to come back is the likeliest to be in the cache.
        let fitting = shelf.idle.iter().rposition(|idle| (least..=most).contains(&idle.len()));
        let values = match fitting {
            Some(index) => shelf.idle.remove(index),
            None => {
                // Dropping only smaller arrays stops hoarding, and cannot start a cycle.
                shelf.idle.retain(|idle| idle.len() > least);
                // The headroom lets an image's array hold its spectrum, or a copy with margins.
                vec![T::default(); least + len / 24]
            }
        };
        shelf.lent += values.len();
        shelf.peak = shelf.peak.max(shelf.lent + shelf.idle.iter().map(Vec::len).sum::<usize>());
        let start = values.as_ptr().align_offset(CACHE_LINE).min(slack);
        Pooled { values, used: start..start + len, pool: self.clone() }
    }

    pub fn zeros(&self, len: usize) -> Pooled<T> {
        let mut values = self.take(len);
        values.fill(T::default());
        values
    }
}

impl<T> Drop for Pooled<T> {
    fn drop(&mut self) {
        let mut shelf = self.pool.shelf();
        shelf.lent -= self.values.len();
        shelf.idle.push(std::mem::take(&mut self.values));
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
