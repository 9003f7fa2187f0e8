//! Proof that the work sent to a device was done.
//!
//! A driver may drop work without a word, as Metal's does after a time-out. So every dispatch adds one
//! to a word on the device, and each read-back brings that word along.

use wgpu::BufferUsages;

/// The dispatches that have run, and the number of the read-back, which tells it from a stale copy.
type Entry = [u32; 2];

pub(super) const LOST: &str = "the GPU dropped some of its work";

pub(super) struct Ledger {
    pub buffer: wgpu::Buffer,
    expected: Entry,
}

impl Ledger {
    pub const BYTES: usize = size_of::<Entry>();

    pub fn new(device: &wgpu::Device) -> Self {
        let buffer = device.create_buffer(&wgpu::BufferDescriptor {
            label: Some("ledger"),
            size: Self::BYTES as u64,
            usage: BufferUsages::STORAGE | BufferUsages::COPY_SRC | BufferUsages::COPY_DST,
            mapped_at_creation: false,
        });
        Self { buffer, expected: Entry::default() }
    }

    pub fn expect_dispatch(&mut self) {
        self.expected[0] = self.expected[0].wrapping_add(1);
    }

    /// Has the commands end by copying the entry to the start of `staging`.
    pub fn copy_to(
        &mut self,
        queue: &wgpu::Queue,
        encoder: &mut wgpu::CommandEncoder,
        staging: &wgpu::Buffer,
    ) {
        self.expected[1] = self.expected[1].wrapping_add(1);
        queue.write_buffer(&self.buffer, size_of::<u32>() as u64, &self.expected[1].to_le_bytes());
        encoder.copy_buffer_to_buffer(&self.buffer, 0, staging, 0, Self::BYTES as u64);
    }

    pub fn agrees_with(&self, copy: &[u8]) -> bool {
        copy == bytemuck::bytes_of(&self.expected)
    }
}
