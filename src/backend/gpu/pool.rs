//! Recycles device memory, so that a steady iteration allocates nothing.

use std::sync::{Arc, Mutex};

use super::lock;

/// A block is freed once this many requests have passed it over.
const PATIENCE: u64 = 4096;
/// In bytes: enough for one element of any array that a shader binds.
const SMALLEST: u64 = 16;

#[derive(Clone)]
pub(super) struct Block {
    /// Never used again once the block is freed.
    pub id: u64,
    pub buffer: wgpu::Buffer,
}

/// A block in use. Commands run in order, so it can be reused as soon as it is dropped.
pub(super) struct Lease {
    pub block: Block,
    shelf: Arc<Mutex<Shelf>>,
}

impl Drop for Lease {
    fn drop(&mut self) {
        let mut shelf = lock(&self.shelf);
        let since = shelf.requests;
        shelf.leased_bytes -= self.block.buffer.size();
        shelf.idle.push(Idle { block: self.block.clone(), since });
    }
}

struct Idle {
    block: Block,
    since: u64,
}

#[derive(Default)]
struct Shelf {
    /// Oldest first.
    idle: Vec<Idle>,
    leased_bytes: u64,
    requests: u64,
    created: u64,
}

impl Shelf {
    /// Ties go by id, so that an iteration meets the same blocks, and bind groups, again.
    fn take(&mut self, bytes: u64) -> Option<Block> {
        let blocks = self.idle.iter().enumerate();
        let (_, _, position) = blocks
            .map(|(position, idle)| (idle.block.buffer.size(), idle.block.id, position))
            .filter(|(size, ..)| (bytes..=bytes + bytes / 2).contains(size))
            .min()?;
        Some(self.idle.remove(position).block)
    }

    /// Frees stale blocks, and old ones until at most `allowed` bytes are idle.
    fn trim(&mut self, allowed: u64) -> Vec<u64> {
        let mut bytes: u64 = self.idle.iter().map(|idle| idle.block.buffer.size()).sum();
        let surplus = self.idle.iter().take_while(|idle| {
            let free = bytes > allowed || self.requests - idle.since > PATIENCE;
            bytes -= idle.block.buffer.size();
            free
        });
        let count = surplus.count();
        self.idle.drain(..count).map(|idle| idle.block.id).collect()
    }
}

pub(super) struct Pool {
    device: wgpu::Device,
    shelf: Arc<Mutex<Shelf>>,
}

impl Pool {
    pub fn new(device: wgpu::Device) -> Self {
        Self { device, shelf: Arc::default() }
    }

    /// A block with any contents, and the ids of the blocks that were freed on the way.
    pub fn lease(&self, bytes: u64) -> (Lease, Vec<u64>) {
        let bytes = bytes.max(SMALLEST);
        let mut shelf = lock(&self.shelf);
        shelf.requests += 1;
        let recycled = shelf.take(bytes);
        // Before growing, give back what a job of another size has left.
        let allowed = if recycled.is_some() { u64::MAX } else { shelf.leased_bytes + bytes };
        let freed = shelf.trim(allowed);
        shelf.created += u64::from(recycled.is_none());
        let block = recycled.unwrap_or_else(|| self.create(shelf.requests, bytes));
        shelf.leased_bytes += block.buffer.size();
        (Lease { block, shelf: self.shelf.clone() }, freed)
    }

    /// How many blocks have been made so far.
    pub fn created(&self) -> u64 {
        lock(&self.shelf).created
    }

    fn create(&self, id: u64, size: u64) -> Block {
        use wgpu::BufferUsages as Usages;
        let buffer = self.device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size,
            usage: Usages::STORAGE | Usages::COPY_SRC | Usages::COPY_DST,
            mapped_at_creation: false,
        });
        Block { id, buffer }
    }
}
