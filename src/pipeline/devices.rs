//! From a choice of backend and threads to a place where jobs run.

use rayon::{ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};

use super::gpus;
use super::job::{Job, Monitor};
use crate::error::{Error, Result};
use crate::{BackendKind, Device};

pub const MAX_THREADS: usize = 1024;

/// `--backend`, `--device` and `--threads`.
pub struct DeviceRequest {
    pub backend: BackendKind,
    pub adapter: Option<String>,
    pub threads: Option<usize>,
}

impl DeviceRequest {
    /// For a process that runs one job. Call this before any parallel work, which would fix the
    /// number of threads.
    pub(crate) fn open_for_process(&self) -> Result<Device> {
        self.pool().build_global().map_err(no_threads)?;
        Device::open(self.backend, self.adapter.as_deref())
    }

    /// For a process that runs many.
    pub fn workers(&self) -> Result<Workers> {
        let pool = self.pool().build().map_err(no_threads)?;
        Ok(Workers { pool, wanted: (self.backend, self.adapter.clone()) })
    }

    fn pool(&self) -> ThreadPoolBuilder {
        // To rayon, 0 means its own default.
        ThreadPoolBuilder::new().num_threads(self.threads.unwrap_or(0))
    }
}

/// Threads of one caller's own. So callers cannot hold one another up, and a forked process never
/// waits for threads that stayed with its parent.
pub struct Workers {
    pool: ThreadPool,
    wanted: gpus::Request,
}

impl Workers {
    /// Blocks until the job is done. A GPU stays open for later jobs, unless it fails.
    pub fn run<T: Send>(
        &self,
        monitor: &dyn Monitor,
        work: impl FnOnce(&mut Job) -> Result<T> + Send,
    ) -> Result<T> {
        self.install(|| {
            let (device, warning) = gpus::open(&self.wanted)?;
            let mut job = Job::new(&device, monitor);
            job.warn_all(warning);
            let result = work(&mut job);
            gpus::update(&self.wanted, &device, !matches!(result, Err(Error::Device(_))));
            result
        })
    }

    /// For work that has its device already.
    pub fn install<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        self.pool.install(work)
    }
}

fn no_threads(error: ThreadPoolBuildError) -> Error {
    Error::Device(format!("cannot start the threads: {error}; give fewer with --threads"))
}
