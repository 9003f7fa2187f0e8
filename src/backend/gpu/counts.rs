//! What a GPU has been asked to do. Unlike times, these are the same on every adapter.

use std::ops::Sub;

/// Totals since the adapter was opened, or the difference of two such.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Counts {
    pub dispatches: u64,
    /// The sizes of the distinct buffers that each dispatch binds, less the slices that it leaves alone.
    pub bytes: u64,
    /// Each makes the host wait for the device.
    pub read_backs: u64,
    pub buffers_created: u64,
}

impl Sub for Counts {
    type Output = Self;

    fn sub(self, earlier: Self) -> Self {
        Self {
            dispatches: self.dispatches - earlier.dispatches,
            bytes: self.bytes - earlier.bytes,
            read_backs: self.read_backs - earlier.read_backs,
            buffers_created: self.buffers_created - earlier.buffers_created,
        }
    }
}
