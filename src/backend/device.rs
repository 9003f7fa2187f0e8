//! Choosing where to compute, and moving to the CPU if the GPU fails.

use std::sync::{Arc, OnceLock};

use super::choice::{Race, TOO_SMALL, is_small};
use super::cpu::Cpu;
use super::{Backend, Work, gpu};
use crate::error::{Error, Result, ensure};
use crate::memory;

/// A kind of backend.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum BackendKind {
    /// For each job, the quicker of a hardware GPU and the CPU. If the GPU fails, the CPU takes over.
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
/// As [`BackendKind::Auto`] it loads no driver until a job is large enough to gain from one. If its GPU
/// is then too small for a job, runs out of memory, is lost, drops work or diverges, it does that job
/// again on the CPU and stays there. Each solution then has a warning.
#[derive(Clone)]
pub struct Device {
    backend: Arc<dyn Backend>,
    kind: BackendKind,
    name: String,
    /// Only a GPU that was opened as `auto` has room for one.
    successor: Option<Arc<OnceLock<Successor>>>,
    /// Until `auto` is given a job, it is the CPU with this search for something better.
    search: Option<Arc<OnceLock<Result<Option<Candidate>>>>>,
    /// Why `auto` chose it.
    reason: Option<String>,
    /// Of a GPU that would not open.
    caution: Option<String>,
}

struct Candidate {
    device: Device,
    /// A discrete card needs none.
    race: Option<Race>,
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
                Ok(Self { search: gpu::may_have_hardware().then(Arc::default), ..Self::cpu() })
            }
            BackendKind::Auto | BackendKind::Gpu => open_gpu(adapter).map(Self::gpu),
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

    fn gpu(gpu: gpu::Gpu) -> Self {
        Self::new(BackendKind::Gpu, gpu.name(), gpu)
    }

    fn new(kind: BackendKind, name: String, backend: impl Backend + 'static) -> Self {
        let (successor, search, reason, caution) = Default::default();
        Self { backend: Arc::new(backend), kind, name, successor, search, reason, caution }
    }

    /// The device for a job that would take one core this long. Only `auto` has a choice, and only once.
    pub(crate) fn for_job(&self, work: Work) -> Self {
        let (threads, cpu) = (rayon::current_num_threads(), Self { search: None, ..self.clone() });
        let because =
            |device: &Self, reason: String| Self { reason: Some(reason), ..device.clone() };
        if self.search.is_some() && is_small(work, threads) {
            return because(&cpu, TOO_SMALL.into());
        }
        match self.candidate() {
            None | Some(Ok(None)) => cpu,
            Some(Err(error)) => Self { caution: Some(format!("the CPU is used: {error}")), ..cpu },
            Some(Ok(Some(Candidate { device, race: None }))) => {
                because(device, "a discrete GPU".into())
            }
            Some(Ok(Some(Candidate { device, race: Some(race) }))) => {
                let (wins, ratio) = race.verdict(work, threads);
                let reason =
                    format!("{} was timed at {ratio:.1} times the CPU's speed", device.name);
                because(if wins { device } else { &cpu }, reason)
            }
        }
    }

    /// Loads the drivers, the first time.
    fn candidate(&self) -> Option<&Result<Option<Candidate>>> {
        let (search, cpu) = (self.search.as_ref()?, self.backend());
        let enter = |gpu: gpu::Gpu| {
            let race = || Ok(Race { gpu: Work::timed_on(&gpu)?, cpu: Work::timed_on(cpu)? });
            let race: Result<_> = (!gpu.is_discrete()).then(race).transpose();
            cpu.release_idle();
            Ok(Candidate {
                race: race?,
                device: Self { successor: Some(Arc::default()), ..Self::gpu(gpu) },
            })
        };
        // Not `get_or_init`: the race runs on the pool, whose other jobs may be waiting here.
        if search.get().is_none() {
            let _ = search.set(gpu::open_hardware().and_then(|gpu| gpu.map(enter).transpose()));
        }
        search.get()
    }

    /// The kind now in use: never [`BackendKind::Auto`]. That gives the kind for a long reconstruction.
    pub fn kind(&self) -> BackendKind {
        self.usual().kind
    }

    /// The adapter's name, or the CPU's instruction set and number of threads.
    pub fn name(&self) -> &str {
        &self.usual().name
    }

    fn usual(&self) -> &Self {
        let wins = |race: Race| race.verdict(Work { projecting: 1e3, filtering: 1e2 }, 1).0;
        match self.candidate() {
            Some(Ok(Some(found))) if found.race.is_none_or(wins) => found.device.current(),
            _ => self.current(),
        }
    }

    /// Whether it has a GPU open, from which the CPU has not taken over.
    pub(crate) fn holds_gpu(&self) -> bool {
        self.opened().current().kind == BackendKind::Gpu
    }

    pub(crate) fn has_lost_gpu(&self) -> bool {
        self.opened().successor().is_some()
    }

    /// The GPU that its search has found so far, or else itself.
    fn opened(&self) -> &Self {
        match self.search.as_ref().and_then(|search| search.get()) {
            Some(Ok(Some(found))) => &found.device,
            _ => self,
        }
    }

    pub(crate) fn reason(&self) -> Option<&str> {
        self.current().reason.as_deref()
    }

    /// Tells why the CPU stands in for a GPU, if it does.
    pub(crate) fn warning(&self) -> Option<String> {
        self.successor().map(|successor| successor.warning.clone()).or(self.caution.clone())
    }

    /// The backend now in use, as a device that never moves to another.
    pub(crate) fn pinned(&self) -> Self {
        Self { successor: None, search: None, ..self.current().clone() }
    }

    /// Does some work, and again on the CPU if the GPU fails and the CPU may take over. Buffers
    /// belong to one backend, so the work must make its own, on the device that it is given.
    pub(crate) fn attempt<T>(&self, mut work: impl FnMut(&Self) -> Result<T>) -> Result<T> {
        let first = self.pinned();
        match (work(&first), &self.successor) {
            (Err(error @ (Error::Device(_) | Error::Diverged { .. })), Some(successor))
                if first.kind == BackendKind::Gpu =>
            {
                work(&successor.get_or_init(|| self.give_up(&error)).device)
            }
            (result, _) => result,
        }
    }

    fn give_up(&self, error: &Error) -> Successor {
        // An integrated GPU's memory is the host's, which the CPU is about to need.
        self.backend.destroy();
        let warning = format!("{}, so the CPU took over from {}", error.cause(), self.name);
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
        if self.current().kind == BackendKind::Reference {
            size_of::<f64>()
        } else {
            size_of::<f32>()
        }
    }

    /// What a job's buffers may take where the caller sets no limit, on a host that may say what it can
    /// `spare`. A GPU does not tell its memory.
    pub(crate) fn default_budget(&self, spare: Option<u64>) -> u64 {
        match self.current().kind {
            BackendKind::Gpu => spare.unwrap_or(u64::MAX).min(memory::MODEST_BUDGET),
            _ => spare.unwrap_or_else(memory::default_budget),
        }
    }

    /// How much of a job's buffers is in the host's memory. On a GPU, that is only the few arrays
    /// on their way up or down.
    pub(crate) fn host_share(&self, bytes: u64) -> u64 {
        if self.current().kind == BackendKind::Gpu { bytes / 8 } else { bytes }
    }

    /// The one that was opened. Work that should outlive a GPU goes through [`Self::attempt`].
    pub(crate) fn backend(&self) -> &dyn Backend {
        &*self.backend
    }
}

pub(super) fn open_gpu(adapter: Option<&str>) -> Result<gpu::Gpu> {
    const NONE: &str = "there is no GPU adapter; install a Vulkan driver or use --backend cpu";
    gpu::open(adapter)?.ok_or_else(|| Error::Device(NONE.into()))
}

impl std::fmt::Debug for Device {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "Device({}: {})", self.current().kind.name(), self.current().name)
    }
}
