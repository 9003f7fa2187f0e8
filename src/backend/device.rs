//! Choosing where to compute.

use std::sync::Arc;

use super::cpu::Cpu;
use super::{Backend, gpu};
use crate::error::{Error, Result, ensure};

/// A kind of backend.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum BackendKind {
    /// A hardware GPU if there is one, else the CPU.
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
#[derive(Clone)]
pub struct Device {
    backend: Arc<dyn Backend>,
    kind: BackendKind,
    name: String,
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
        match kind {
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
        }
    }

    /// The CPU backend, with the widest SIMD that the processor has.
    pub fn cpu() -> Self {
        let cpu = Cpu::best();
        Self { name: cpu.name(), backend: Arc::new(cpu), kind: BackendKind::Cpu }
    }

    pub(crate) fn reference() -> Self {
        let cpu = Cpu::reference();
        Self { name: cpu.name(), backend: Arc::new(cpu), kind: BackendKind::Reference }
    }

    fn gpu(gpu: Option<gpu::Gpu>) -> Option<Self> {
        gpu.map(|gpu| Self { name: gpu.name(), backend: Arc::new(gpu), kind: BackendKind::Gpu })
    }

    /// Never [`BackendKind::Auto`].
    pub fn kind(&self) -> BackendKind {
        self.kind
    }

    /// The adapter's name, or the CPU's instruction set and number of threads.
    pub fn name(&self) -> &str {
        &self.name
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

    pub(crate) fn backend(&self) -> &dyn Backend {
        &*self.backend
    }
}

impl std::fmt::Debug for Device {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "Device({}: {})", self.kind.name(), self.name)
    }
}
