//! Running a job on other threads while the calling one serves it.
//!
//! Only the calling thread touches Python, and it holds the GIL only to answer a request or to look
//! for signals. So callbacks and lazy arrays run where their caller expects, and Ctrl-C is heard.

use std::any::Any;
use std::collections::HashMap;
use std::ops::{ControlFlow, Range};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::thread;
use std::time::Duration;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use resolvent::cli::call::{Caller, Lender};
use resolvent::{Error, Progress};

/// How long a Ctrl-C may go unnoticed.
const POLL: Duration = Duration::from_millis(50);

/// Something to do with the host, on the calling thread.
type Request = Box<dyn FnOnce(&Bound<PyAny>) -> PyResult<()> + Send>;

/// The job's end of the bridge.
struct Remote {
    requests: Sender<Request>,
    shapes: HashMap<PathBuf, Vec<usize>>,
    wants_progress: bool,
    stopped: Arc<AtomicBool>,
}

/// `host` is a `_call.Host`. The first exception from it, or from a signal's handler, stops the job
/// and is raised once the job has ended.
pub fn run<T: Send>(
    host: &Bound<PyAny>,
    shapes: HashMap<PathBuf, Vec<usize>>,
    job: impl FnOnce(Arc<dyn Caller>) -> T + Send,
) -> PyResult<T> {
    let wants_progress = host.getattr("wants_progress")?.extract()?;
    let (requests, inbox) = channel();
    let stopped = Arc::new(AtomicBool::new(false));
    let remote = Remote { requests, shapes, wants_progress, stopped: stopped.clone() };
    let (py, host) = (host.py(), host.as_unbound());
    py.detach(|| {
        thread::scope(|scope| {
            let worker = thread::Builder::new().spawn_scoped(scope, || job(Arc::new(remote)))?;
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

impl Lender for Remote {
    fn shape(&self, name: &Path) -> Option<Vec<usize>> {
        self.shapes.get(name).cloned()
    }

    fn read(&self, name: &Path, part: Option<(usize, Range<usize>)>) -> resolvent::Result<Vec<u8>> {
        let part = part.map(|(axis, range)| (axis, range.start, range.end));
        let arguments = (name.as_os_str().to_owned(), part);
        let bytes = self.ask(|host| {
            Ok(host.call_method1("read", arguments)?.cast::<PyBytes>()?.as_bytes().to_vec())
        });
        // The exception takes this error's place.
        bytes.ok_or_else(|| Error::Input("Python raised an exception".into()))
    }
}

impl Caller for Remote {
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
