//! Batches dispatches into submissions, and moves data in order with them.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use wgpu::BufferUsages;

use super::Counts;
use super::fault::Fault;
use super::kernels::Shader;
use super::launch::{Launch, MAX_WORK};
use super::pipelines::{PARAMS_STRIDE, Pipelines};
use super::pool::Block;
use crate::error::Result;

/// In one submission.
const MAX_DISPATCHES: usize = 256;
/// Enough submissions to keep the device busy, yet so few that the host is never far ahead of it.
const MAX_IN_FLIGHT: usize = 3;
/// How often the host looks whether it may submit again.
const POLL_INTERVAL: Duration = Duration::from_micros(200);
/// In bytes. Read-backs up to this size, which sums are, share one staging buffer.
const SMALL_READ: usize = 1 << 18;

struct Dispatch {
    pipeline: wgpu::ComputePipeline,
    bind_group: wgpu::BindGroup,
    groups: [u32; 3],
}

pub(super) struct Stream {
    device: wgpu::Device,
    queue: wgpu::Queue,
    fault: Fault,
    pipelines: Pipelines,
    /// Each submission overwrites it, in queue order, with `pending_params`.
    params: wgpu::Buffer,
    pending: Vec<Dispatch>,
    pending_params: Vec<u8>,
    pending_work: usize,
    in_flight: Arc<AtomicUsize>,
    staging: wgpu::Buffer,
    counts: Counts,
}

impl Stream {
    pub fn new(device: wgpu::Device, queue: wgpu::Queue, fault: Fault) -> Self {
        let params = copy_target(&device, MAX_DISPATCHES * PARAMS_STRIDE, BufferUsages::UNIFORM);
        Self {
            pipelines: Pipelines::new(device.clone(), params.clone()),
            staging: copy_target(&device, SMALL_READ, BufferUsages::MAP_READ),
            counts: Counts::default(),
            device,
            queue,
            fault,
            params,
            pending: Vec::new(),
            pending_params: Vec::new(),
            pending_work: 0,
            in_flight: Arc::default(),
        }
    }

    /// The first block is written and the others are read.
    pub fn dispatch(&mut self, shader: Shader, params: &[u8], blocks: &[&Block], launch: Launch) {
        if self.pending.len() == MAX_DISPATCHES || self.pending_work + launch.work > MAX_WORK {
            self.flush();
        }
        if self.fault.is_raised() {
            return;
        }
        let (pipeline, bind_group) = self.pipelines.get(shader, blocks);
        self.pending.push(Dispatch { pipeline, bind_group, groups: launch.groups });
        self.pending_params.extend_from_slice(params);
        self.pending_params.resize(self.pending.len() * PARAMS_STRIDE, 0);
        self.pending_work += launch.work;
        self.counts.dispatches += 1;
        self.counts.bytes += distinct_bytes(blocks);
    }

    pub fn write(&mut self, block: &Block, values: &[f32]) {
        // A write runs ahead of the next submission, which may still need what the block held.
        self.flush();
        if !self.fault.is_raised() {
            self.queue.write_buffer(&block.buffer, 0, bytemuck::cast_slice(values));
        }
    }

    /// Waits for everything so far, and returns the start of a block.
    pub fn read(&mut self, block: &Block, len: usize) -> Result<Vec<f32>> {
        self.fault.check()?;
        let bytes = len.max(1) * size_of::<f32>();
        let staging = self.staging(bytes);
        self.counts.read_backs += 1;
        let mut encoder = self.encode();
        encoder.copy_buffer_to_buffer(&block.buffer, 0, &staging, 0, bytes as u64);
        self.submit(encoder);
        self.fault.check()?;

        let (sender, mapped) = mpsc::channel();
        staging.map_async(wgpu::MapMode::Read, .., move |result| drop(sender.send(result)));
        self.poll(true);
        self.fault.check()?;
        mapped.try_recv().map_err(|e| self.fault.failed(e))?.map_err(|e| self.fault.failed(e))?;
        let view = staging.get_mapped_range(..).map_err(|error| self.fault.failed(error))?;
        let values = bytemuck::cast_slice(&view)[..len].to_vec();
        drop(view);
        staging.unmap();
        Ok(values)
    }

    pub fn counts(&self) -> Counts {
        self.counts
    }

    /// Lets go of blocks that the pool has freed.
    pub fn forget(&mut self, freed: &[u64]) {
        self.pipelines.forget(freed);
    }

    fn staging(&mut self, bytes: usize) -> wgpu::Buffer {
        if bytes <= SMALL_READ {
            return self.staging.clone();
        }
        self.counts.buffers_created += 1;
        copy_target(&self.device, bytes, BufferUsages::MAP_READ)
    }

    fn flush(&mut self) {
        if !self.pending.is_empty() {
            let encoder = self.encode();
            self.submit(encoder);
        }
    }

    fn encode(&mut self) -> wgpu::CommandEncoder {
        let mut encoder = self.device.create_command_encoder(&Default::default());
        let mut pass = encoder.begin_compute_pass(&Default::default());
        for (slot, dispatch) in self.pending.drain(..).enumerate() {
            let [x, y, z] = dispatch.groups;
            pass.set_pipeline(&dispatch.pipeline);
            pass.set_bind_group(0, &dispatch.bind_group, &[(slot * PARAMS_STRIDE) as u32]);
            pass.dispatch_workgroups(x, y, z);
        }
        drop(pass);
        self.queue.write_buffer(&self.params, 0, &self.pending_params);
        self.pending_params.clear();
        self.pending_work = 0;
        encoder
    }

    fn submit(&mut self, encoder: wgpu::CommandEncoder) {
        let commands = encoder.finish();
        let full = || self.in_flight.load(Ordering::Relaxed) >= MAX_IN_FLIGHT;
        while full() && !self.fault.is_raised() {
            std::thread::sleep(POLL_INTERVAL);
            self.poll(false);
        }
        if self.fault.is_raised() {
            return;
        }
        self.queue.submit([commands]);
        let in_flight = self.in_flight.clone();
        in_flight.fetch_add(1, Ordering::Relaxed);
        self.queue.on_submitted_work_done(move || {
            in_flight.fetch_sub(1, Ordering::Relaxed);
        });
    }

    /// Goes through wgpu-core, since `wgpu::Device::poll` panics if the device is lost.
    fn poll(&self, wait: bool) {
        use wgpu::wgt::PollType;
        let core = self.device.as_core().expect("native devices come from wgpu-core");
        let how = if wait { PollType::wait_indefinitely() } else { PollType::Poll };
        if let Err(error) = core.poll(how) {
            self.fault.failed(error);
        }
    }

    pub fn destroy_device(&self) {
        self.device.destroy();
        // wgpu frees the buffers, and reports the loss, only once a poll finds the queue empty.
        self.poll(true);
    }
}

/// A block that stands in for an absent input is bound twice, and counts once.
fn distinct_bytes(blocks: &[&Block]) -> u64 {
    let is_first = |&i: &usize| blocks[..i].iter().all(|earlier| earlier.id != blocks[i].id);
    (0..blocks.len()).filter(is_first).map(|i| blocks[i].buffer.size()).sum()
}

fn copy_target(device: &wgpu::Device, bytes: usize, usage: BufferUsages) -> wgpu::Buffer {
    device.create_buffer(&wgpu::BufferDescriptor {
        label: None,
        size: bytes as u64,
        usage: usage | BufferUsages::COPY_DST,
        mapped_at_creation: false,
    })
}
