//! Running a job on other threads while the calling one serves it.
//!
//! Only the calling thread touches Python, and it holds the GIL only to answer a request or to look
//! for signals. So callbacks and lazy arrays run where their caller expects, and Ctrl-C is heard.

use std::any::Any;
use std::ops::{ControlFlow, Range};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::thread;
use std::time::Duration;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use resolvent::pipeline::{ArrayProvider, Input, Monitor, RawArray};
use resolvent::{Error, Progress};

/// How long a Ctrl-C may go unnoticed.
const POLL: Duration = Duration::from_millis(50);

/// Something to do with the host, on the calling thread.
type Request = Box<dyn FnOnce(&Bound<PyAny>) -> PyResult<()> + Send>;

/// The job's end of the bridge.
#[derive(Clone)]
pub struct Remote {
    requests: Sender<Request>,
    wants_progress: bool,
    stopped: Arc<AtomicBool>,
}

/// `host` is a `_call.Host`. `prepare` runs here, with the GIL, and gives the job. The first
/// exception from the host, or from a signal's handler, stops the job and is raised once it has ended.
pub fn run<T: Send, Job: FnOnce(&Remote) -> T + Send>(
    host: &Bound<PyAny>,
    prepare: impl FnOnce(&Remote) -> PyResult<Job>,
) -> PyResult<T> {
    let wants_progress = host.getattr("wants_progress")?.extract()?;
    let (requests, inbox) = channel();
    let stopped = Arc::new(AtomicBool::new(false));
    let remote = Remote { requests, wants_progress, stopped: stopped.clone() };
    let job = prepare(&remote)?;
    let (py, host) = (host.py(), host.as_unbound());
    py.detach(|| {
        thread::scope(|scope| {
            let worker = thread::Builder::new().spawn_scoped(scope, move || job(&remote))?;
            let served = serve(host, inbox);
            stopped.store(true, Relaxed);
            let done = worker.join();
            served.and(done.map_err(bug))
        })
    })
}

/// Returns when the job has dropped its end, or at the first exception. Requests fail from then on.
fn serve(host: &Py<PyAny>, inbox: Receiver<Request>) -> PyResult<()> {
    loop {
        match inbox.recv_timeout(POLL) {
            Ok(request) => Python::attach(|py| request(host.bind(py)))?,
            Err(RecvTimeoutError::Timeout) => Python::attach(|py| py.check_signals())?,
            Err(RecvTimeoutError::Disconnected) => return Ok(()),
        }
    }
}

fn bug(panic: Box<dyn Any + Send>) -> PyErr {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no reason was given");
    PyRuntimeError::new_err(format!("this is a bug in resolvent: {text}"))
}

impl Remote {
    /// The host's array of this name.
    pub fn array(&self, name: &str, shape: Vec<usize>, chunks: Vec<usize>) -> Input {
        Input::array(name, HostArray { remote: self.clone(), name: name.into(), shape, chunks })
    }

    /// Waits for the answer. There is none after an exception.
    fn ask<T: Send + 'static>(
        &self,
        question: impl FnOnce(&Bound<PyAny>) -> PyResult<T> + Send + 'static,
    ) -> Option<T> {
        let (reply, answer) = channel();
        let request: Request = Box::new(move |host| {
            // The asker waits below, so this cannot fail.
            let _ = reply.send(question(host)?);
            Ok(())
        });
        self.requests.send(request).ok()?;
        answer.recv().ok()
    }
}

struct HostArray {
    remote: Remote,
    name: String,
    shape: Vec<usize>,
    chunks: Vec<usize>,
}

impl ArrayProvider for HostArray {
    fn shape(&self) -> &[usize] {
        &self.shape
    }

    fn chunk_span(&self, axis: usize) -> usize {
        self.chunks[axis]
    }

    fn provide(&self, region: &[Range<usize>]) -> resolvent::Result<RawArray> {
        let ends = Vec::from_iter(region.iter().map(|range| (range.start, range.end)));
        let arguments = (self.name.clone(), ends);
        let raw = self.remote.ask(|host| {
            let (element, shape, bytes): (_, _, Bound<PyBytes>) =
                host.call_method1("read", arguments)?.extract()?;
            Ok(RawArray { element, shape, bytes: bytes.as_bytes().to_vec() })
        });
        // The exception takes this error's place.
        raw.ok_or_else(|| Error::Input("Python raised an exception".into()))
    }
}

impl Monitor for Remote {
    fn warn(&self, warning: &str) {
        let arguments = (warning.to_owned(),);
        self.ask(|host| host.call_method1("warn", arguments).map(drop));
    }

    fn progress(&self, progress: Progress) -> ControlFlow<()> {
        let Progress { iteration, distance, part, parts, .. } = progress;
        let tell = move |host: &Bound<PyAny>| {
            host.call_method1("progress", (iteration, distance, part, parts))?.extract::<bool>()
        };
        if self.wants_progress && self.ask(tell) != Some(true) {
            self.stopped.store(true, Relaxed);
        }
        if self.has_stopped() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn has_stopped(&self) -> bool {
        self.stopped.load(Relaxed)
    }
}
