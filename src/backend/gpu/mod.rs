//! The GPU backend: the kernels in `shaders/`, run through wgpu.
//!
//! A kernel call only records a dispatch. Dispatches are submitted in batches, and the host waits
//! for them only to read something back or when it is several batches ahead.

mod adapter;
mod backend;
mod cone;
mod convolve;
mod counts;
mod fault;
mod fbp;
mod fft;
mod filter;
mod fourier;
mod groups;
mod kernels;
mod launch;
mod ledger;
mod pace;
mod patches;
mod pipelines;
mod pool;
mod projector;
mod row_filter;
mod rows;
mod stream;
mod sums;
#[cfg(test)]
mod tests;
mod variants;
mod visible;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pub(crate) use adapter::{adapters, may_have_hardware, open, open_hardware};
use bytemuck::Pod;
pub(crate) use counts::Counts;
pub(crate) use variants::variants;

use self::fault::Fault;
use self::kernels::Kernel;
use self::launch::Launch;
use self::pool::{Block, Lease, Pool};
use self::stream::Stream;
use super::{Buffer, Shape};

/// Shaders index with 32 bits, and some drivers take byte offsets to be signed.
const MAX_BYTES: u64 = i32::MAX as u64;

/// An open adapter. Clones share it.
#[derive(Clone)]
pub(crate) struct Gpu(Arc<Shared>);

struct Shared {
    info: wgpu::AdapterInfo,
    largest_buffer: usize,
    fault: Fault,
    pool: Pool,
    stream: Mutex<Stream>,
}

impl Gpu {
    fn new(info: wgpu::AdapterInfo, device: wgpu::Device, queue: wgpu::Queue) -> Self {
        let limits = device.limits();
        let bytes = limits.max_buffer_size.min(limits.max_storage_buffer_binding_size);
        let fault = Fault::watch(&device);
        Self(Arc::new(Shared {
            info,
            largest_buffer: bytes.min(MAX_BYTES) as usize / size_of::<f32>(),
            pool: Pool::new(device.clone()),
            stream: Mutex::new(Stream::new(device, queue, fault.clone())),
            fault,
        }))
    }

    pub fn name(&self) -> String {
        self.0.info.name.clone()
    }

    /// The API, the kind of adapter and the driver.
    pub fn details(&self) -> String {
        let wgpu::AdapterInfo { backend, device_type, driver, driver_info, .. } = &self.0.info;
        format!("{backend:?}, {device_type:?}, {driver} {driver_info}").trim_end().into()
    }

    /// Whether it is a card with memory of its own.
    pub fn is_discrete(&self) -> bool {
        self.0.info.device_type == wgpu::DeviceType::DiscreteGpu
    }

    #[cfg(test)]
    pub fn unused_shaders(&self) -> Vec<&'static str> {
        let unused = kernels::SHADERS.iter().filter(|&&shader| !self.stream().has_compiled(shader));
        unused.map(|shader| shader.name).collect()
    }

    /// The most work that a dispatch should hold now.
    fn work_limit(&self) -> usize {
        self.stream().work_limit()
    }

    fn stream(&self) -> MutexGuard<'_, Stream> {
        lock(&self.0.stream)
    }

    /// A buffer with any contents.
    fn allocate(&self, shape: Shape) -> Buffer {
        let Shared { info, largest_buffer, fault, pool, .. } = &*self.0;
        let (len, name) = (shape.len(), &info.name);
        if len > *largest_buffer {
            fault.raise(format_args!(
                "the job needs a buffer of {len} values, and one on {name} holds {largest_buffer}"
            ));
        }
        let bytes = if fault.is_raised() { 0 } else { len * size_of::<f32>() };
        let (lease, freed) = pool.lease(bytes as u64);
        if !freed.is_empty() {
            self.stream().forget(&freed);
        }
        Buffer::new(shape, lease)
    }

    /// Uploads values that only a shader gives a shape to.
    fn table(&self, values: &[f32]) -> Buffer {
        super::Backend::upload(self, Shape::plane(1, values.len()), values)
    }

    /// Runs a kernel that fills a new buffer.
    fn run<P: Pod>(
        &self,
        kernel: Kernel<P>,
        params: P,
        inputs: &[&Buffer],
        shape: Shape,
        launch: Launch,
    ) -> Buffer {
        let out = self.allocate(shape);
        self.run_into(kernel, params, inputs, &out, launch);
        out
    }

    /// Runs a kernel that updates a buffer.
    fn update<P: Pod>(
        &self,
        kernel: Kernel<P>,
        params: P,
        inputs: &[&Buffer],
        out: &mut Buffer,
        launch: Launch,
    ) {
        super::unshare(self, out);
        self.run_into(kernel, params, inputs, out, launch);
    }

    /// Runs a kernel on a buffer that nothing else holds.
    fn run_into<P: Pod>(
        &self,
        kernel: Kernel<P>,
        params: P,
        inputs: &[&Buffer],
        out: &Buffer,
        launch: Launch,
    ) {
        let buffers = [&[out], inputs].concat();
        self.stream().dispatch(kernel.shader, bytemuck::bytes_of(&params), &buffers, launch);
    }
}

fn block(buffer: &Buffer) -> &Block {
    &buffer.storage::<Lease>().block
}

/// Buffers are dropped during a panic too, so a poisoned lock must not cause a second one.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
