//! Choosing where to compute, and moving to the CPU if the GPU fails.

use std::sync::{Arc, OnceLock};

use super::cpu::Cpu;
use super::{Backend, gpu};
use crate::error::{Error, Result, ensure};

/// A kind of backend.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum BackendKind {
    /// A hardware GPU if there is one, else the CPU. If the GPU fails, the CPU takes over.
    #[default]
    Auto,
    /// Any adapter, software ones included.
    Gpu,
    /// Single precision, SIMD and threads.
    Cpu,
    /// Double precision and plain loops: slow, for checking the others.
    Reference,
}

impl BackendKind {
    /// Every kind.
    pub const ALL: &[Self] = &[Self::Auto, Self::Gpu, Self::Cpu, Self::Reference];

    /// The name that `--backend` takes.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Gpu => "gpu",
            Self::Cpu => "cpu",
            Self::Reference => "reference",
        }
    }
}

/// A GPU, or a driver that imitates one.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct AdapterInfo {
    /// As its driver gives it.
    pub name: String,
    /// Vulkan, Metal or DX12.
    pub api: String,
    /// Whether it runs on the CPU.
    pub software: bool,
}

/// An open backend. Clones share it.
///
/// If it was opened as [`BackendKind::Auto`] and its GPU is too small for a job, runs out of memory
/// or is lost, it does that job again on the CPU and stays there. Each solution then has a warning.
#[derive(Clone)]
pub struct Device {
    backend: Arc<dyn Backend>,
    kind: BackendKind,
    name: String,
    /// Only a GPU that was opened as `auto` has room for one.
    successor: Option<Arc<OnceLock<Successor>>>,
}

/// The CPU, once it has taken over.
struct Successor {
    device: Device,
    warning: String,
}

impl Device {
    /// The adapters, best first. A position in this list picks one in [`Device::open`].
    pub fn adapters() -> Vec<AdapterInfo> {
        gpu::adapters()
    }

    /// Opens a backend. `adapter` picks a GPU by its index or by part of its name.
    pub fn open(kind: BackendKind, adapter: Option<&str>) -> Result<Self> {
        let name = kind.name();
        ensure!(
            adapter.is_none() || matches!(kind, BackendKind::Auto | BackendKind::Gpu),
            "--device picks a GPU, which --backend {name} does not use; leave out one of them"
        );
        let mut device = match kind {
            BackendKind::Auto if adapter.is_none() => {
                Ok(Self::gpu(gpu::open_hardware()?).unwrap_or_else(Self::cpu))
            }
            BackendKind::Auto | BackendKind::Gpu => {
                Self::gpu(gpu::open(adapter)?).ok_or_else(|| {
                    Error::Device(
                        "there is no GPU adapter; install a Vulkan driver or use --backend cpu"
                            .into(),
                    )
                })
            }
            BackendKind::Cpu => Ok(Self::cpu()),
            BackendKind::Reference => Ok(Self::reference()),
        }?;
        if (kind, device.kind) == (BackendKind::Auto, BackendKind::Gpu) {
            device.successor = Some(Arc::default());
        }
        Ok(device)
    }

    /// The CPU backend, with the widest SIMD that the processor has.
    pub fn cpu() -> Self {
        let cpu = Cpu::best();
        Self::new(BackendKind::Cpu, cpu.name(), cpu)
    }

    pub(crate) fn reference() -> Self {
        let cpu = Cpu::reference();
        Self::new(BackendKind::Reference, cpu.name(), cpu)
    }

    fn gpu(gpu: Option<gpu::Gpu>) -> Option<Self> {
        gpu.map(|gpu| Self::new(BackendKind::Gpu, gpu.name(), gpu))
    }

    fn new(kind: BackendKind, name: String, backend: impl Backend + 'static) -> Self {
        Self { backend: Arc::new(backend), kind, name, successor: None }
    }

    /// The kind now in use: never [`BackendKind::Auto`].
    pub fn kind(&self) -> BackendKind {
        self.current().kind
    }

    /// The adapter's name, or the CPU's instruction set and number of threads.
    pub fn name(&self) -> &str {
        &self.current().name
    }

    /// Tells why the CPU has taken over, if it has.
    pub(crate) fn warning(&self) -> Option<String> {
        self.successor().map(|successor| successor.warning.clone())
    }

    /// The backend now in use, as a device that never moves to another.
    pub(crate) fn pinned(&self) -> Self {
        Self { successor: None, ..self.current().clone() }
    }

    /// Does some work, and again on the CPU if the GPU fails and the CPU may take over. Buffers
    /// belong to one backend, so the work must make its own, on the device that it is given.
    pub(crate) fn attempt<T>(&self, mut work: impl FnMut(&Self) -> Result<T>) -> Result<T> {
        let first = self.pinned();
        match (work(&first), &self.successor) {
            (Err(Error::Device(message)), Some(successor)) if first.kind == BackendKind::Gpu => {
                work(&successor.get_or_init(|| self.give_up(&message)).device)
            }
            (result, _) => result,
        }
    }

    fn give_up(&self, message: &str) -> Successor {
        // An integrated GPU's memory is the host's, which the CPU is about to need.
        self.backend.destroy();
        let cause = message.rsplit_once("; ").map_or(message, |(cause, _advice)| cause);
        let warning = format!("{cause}, so the CPU took over from {}", self.name);
        Successor { device: Self::cpu(), warning }
    }

    fn successor(&self) -> Option<&Successor> {
        self.successor.as_ref()?.get()
    }

    fn current(&self) -> &Self {
        self.successor().map_or(self, |successor| &successor.device)
    }

    /// Refuses a job whose largest array has more values than a buffer can hold.
    pub(crate) fn check_fits(&self, values: usize) -> Result<()> {
        let [needed, limit] = [values, self.backend.largest_buffer()].map(|count| count >> 18);
        match values <= self.backend.largest_buffer() {
            true => Ok(()),
            false => Err(Error::Device(format!(
                "the job needs a buffer of {needed} MiB, and {} allows {limit} MiB; use --backend cpu",
                self.name
            ))),
        }
    }

    /// Bytes in one value of a buffer.
    pub(crate) fn value_size(&self) -> usize {
        if self.kind() == BackendKind::Reference { size_of::<f64>() } else { size_of::<f32>() }
    }

    /// How much of a job's buffers is in the host's memory. On a GPU, that is only the few arrays
    /// on their way up or down.
    pub(crate) fn host_share(&self, bytes: u64) -> u64 {
        if self.kind() == BackendKind::Gpu { bytes / 8 } else { bytes }
    }

    /// The one that was opened. Work that should outlive a GPU goes through [`Self::attempt`].
    pub(crate) fn backend(&self) -> &dyn Backend {
        &*self.backend
    }
}

impl std::fmt::Debug for Device {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "Device({}: {})", self.kind().name(), self.name())
    }
}
