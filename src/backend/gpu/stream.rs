//! Batches dispatches into submissions, and moves data in order with them.

use std::collections::VecDeque;
use std::sync::mpsc;
use std::time::Instant;

use wgpu::BufferUsages;

use super::fault::Fault;
use super::kernels::Shader;
use super::launch::{Launch, SAFE_WORK};
use super::ledger::{LOST, Ledger};
use super::pace;
use super::pipelines::{PARAMS_STRIDE, Pipelines};
use super::pool::Block;
use super::{Counts, block};
use crate::backend::Buffer;
use crate::error::Result;

/// In one submission.
const MAX_DISPATCHES: usize = 256;
/// Enough submissions to keep the device busy, yet so few that the host is never far ahead of it.
const MAX_IN_FLIGHT: usize = 3;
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
    /// The index and the work of each submission that may be unfinished, oldest first.
    in_flight: VecDeque<(Option<u64>, usize)>,
    /// When the device's timing began, and the work that it has finished since.
    stretch: (Instant, usize),
    work_limit: usize,
    #[cfg(test)]
    pub fixed_limit: Option<usize>,
    ledger: Ledger,
    /// The dispatches that are counted but left out, as a faulty driver would.
    #[cfg(test)]
    pub dropped: std::ops::Range<u64>,
    staging: wgpu::Buffer,
    counts: Counts,
}

impl Stream {
    pub fn new(device: wgpu::Device, queue: wgpu::Queue, fault: Fault) -> Self {
        let params = copy_target(&device, MAX_DISPATCHES * PARAMS_STRIDE, BufferUsages::UNIFORM);
        let ledger = Ledger::new(&device);
        Self {
            pipelines: Pipelines::new(device.clone(), params.clone(), ledger.buffer.clone()),
            staging: copy_target(&device, SMALL_READ, BufferUsages::MAP_READ),
            counts: Counts::default(),
            device,
            queue,
            fault,
            params,
            pending: Vec::new(),
            pending_params: Vec::new(),
            pending_work: 0,
            in_flight: VecDeque::new(),
            stretch: (Instant::now(), 0),
            work_limit: SAFE_WORK,
            #[cfg(test)]
            fixed_limit: None,
            ledger,
            #[cfg(test)]
            dropped: 0..0,
        }
    }

    /// The first buffer is written and the others are read.
    pub fn dispatch(&mut self, shader: Shader, params: &[u8], buffers: &[&Buffer], launch: Launch) {
        if self.pending.len() == MAX_DISPATCHES || self.pending_work + launch.work > self.work_limit
        {
            self.flush();
        }
        if self.fault.is_raised() {
            return;
        }
        let blocks: Vec<_> = buffers.iter().map(|buffer| block(buffer)).collect();
        let (pipeline, bind_group) = self.pipelines.get(shader, &blocks);
        let groups = launch.groups;
        #[cfg(test)]
        let groups = if self.dropped.contains(&self.counts.dispatches) { [0; 3] } else { groups };
        self.pending.push(Dispatch { pipeline, bind_group, groups });
        self.ledger.expect_dispatch();
        self.pending_params.extend_from_slice(params);
        self.pending_params.resize(self.pending.len() * PARAMS_STRIDE, 0);
        self.pending_work += launch.work;
        self.counts.dispatches += 1;
        self.counts.bytes += (launch.coverage * distinct_bytes(buffers) as f64) as u64;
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
        let staging = self.staging(Ledger::BYTES + bytes);
        self.counts.read_backs += 1;
        let mut encoder = self.encode();
        encoder.copy_buffer_to_buffer(
            &block.buffer,
            0,
            &staging,
            Ledger::BYTES as u64,
            bytes as u64,
        );
        self.ledger.copy_to(&self.queue, &mut encoder, &staging);
        self.submit(encoder);
        self.fault.check()?;

        let (sender, mapped) = mpsc::channel();
        staging.map_async(wgpu::MapMode::Read, .., move |result| drop(sender.send(result)));
        self.wait_until_left(0);
        self.wait_for(None);
        self.fault.check()?;
        mapped.try_recv().map_err(|e| self.fault.failed(e))?.map_err(|e| self.fault.failed(e))?;
        let view = staging.get_mapped_range(..).map_err(|error| self.fault.failed(error))?;
        let (entry, values) = view.split_at(Ledger::BYTES);
        if !self.ledger.agrees_with(entry) {
            self.fault.raise(LOST);
        }
        let values = bytemuck::cast_slice(values)[..len].to_vec();
        drop(view);
        staging.unmap();
        self.fault.check().map(|()| values)
    }

    pub fn work_limit(&self) -> usize {
        #[cfg(test)]
        if let Some(limit) = self.fixed_limit {
            return limit;
        }
        self.work_limit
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
        encoder
    }

    fn submit(&mut self, encoder: wgpu::CommandEncoder) {
        let (commands, work) = (encoder.finish(), std::mem::take(&mut self.pending_work));
        self.wait_until_left(MAX_IN_FLIGHT - 1);
        if self.fault.is_raised() {
            return;
        }
        if self.in_flight.is_empty() {
            self.stretch = (Instant::now(), 0);
        }
        self.queue.submit([commands]);
        // This is how wgpu-core tells the latest submission's index.
        let core = self.queue.as_core().expect("native queues come from wgpu-core");
        self.in_flight.push_back((core.on_submitted_work_done(Box::new(|| ())), work));
    }

    fn wait_until_left(&mut self, submissions: usize) {
        while self.in_flight.len() > submissions && !self.fault.is_raised() {
            let (index, work) = self.in_flight.pop_front().expect("it is not empty");
            self.wait_for(index);
            self.stretch.1 += work;
            self.work_limit =
                pace::next_limit(self.work_limit, self.stretch.1, self.stretch.0.elapsed());
        }
    }

    /// For one submission, or for all. It goes through wgpu-core, since `wgpu::Device::poll` panics if
    /// the device is lost.
    fn wait_for(&self, submission_index: Option<u64>) {
        let core = self.device.as_core().expect("native devices come from wgpu-core");
        if let Err(error) = core.poll(wgpu::wgt::PollType::Wait { submission_index, timeout: None })
        {
            self.fault.failed(error);
        }
    }

    #[cfg(test)]
    pub fn has_compiled(&self, shader: Shader) -> bool {
        self.pipelines.has_compiled(shader)
    }

    pub fn destroy_device(&self) {
        self.device.destroy();
        // wgpu frees the buffers, and reports the loss, only once a poll finds the queue empty.
        self.wait_for(None);
    }
}

/// A buffer that stands in for an absent input is bound twice, and counts once.
fn distinct_bytes(buffers: &[&Buffer]) -> usize {
    let is_first =
        |&i: &usize| buffers[..i].iter().all(|earlier| block(earlier).id != block(buffers[i]).id);
    (0..buffers.len()).filter(is_first).map(|i| buffers[i].shape().len() * size_of::<f32>()).sum()
}

fn copy_target(device: &wgpu::Device, bytes: usize, usage: BufferUsages) -> wgpu::Buffer {
    device.create_buffer(&wgpu::BufferDescriptor {
        label: None,
        size: bytes as u64,
        usage: usage | BufferUsages::COPY_DST,
        mapped_at_creation: false,
    })
}
