//! The GPUs that this process has open. Opening one takes longer than a small job.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::error::{Error, Result};
use crate::{BackendKind, Device};

const FORKED: &str = "a GPU cannot be used in a fork of a process that had one open";
const ADVICE: &str = "start workers with the spawn method, or give --backend cpu";

/// `--backend` and `--device`.
pub(super) type Request = (BackendKind, Option<String>);

/// Only the owner locks this, since a fork may have caught it locked.
static OPEN: Mutex<Vec<(Request, Device)>> = Mutex::new(Vec::new());
/// The process that opened them, or 0.
static OWNER: AtomicU32 = AtomicU32::new(0);

/// With a warning, if it is not the device that the request would usually get.
pub(super) fn open(request: &Request) -> Result<(Device, Option<String>)> {
    let (kind, adapter) = (request.0, request.1.as_deref());
    let takes_any = kind == BackendKind::Auto && adapter.is_none();
    match OWNER.load(Relaxed) {
        _ if matches!(kind, BackendKind::Cpu | BackendKind::Reference) => {}
        0 => {}
        owner if owner == std::process::id() => {
            if let Some((_, device)) = kept().iter().find(|(other, _)| other == request) {
                return Ok((device.clone(), None));
            }
        }
        _ if takes_any => {
            return Ok((Device::cpu(), Some(format!("{FORKED}, so the CPU is used; {ADVICE}"))));
        }
        _ => return Err(Error::Device(format!("{FORKED}; {ADVICE}"))),
    }
    let device = Device::open(kind, adapter)?;
    update(request, &device, true);
    Ok((device, None))
}

/// Keeps a device that has a GPU open, which `auto` has only after a large job. Lets go of one that failed.
pub(super) fn update(request: &Request, device: &Device, is_sound: bool) {
    if device.holds_gpu() {
        OWNER.store(std::process::id(), Relaxed);
    }
    if OWNER.load(Relaxed) == std::process::id() {
        let mut kept = kept();
        if device.holds_gpu() || device.has_lost_gpu() {
            // Another thread may have opened one meanwhile.
            kept.retain(|(other, _)| other != request);
        }
        kept.extend((device.holds_gpu() && is_sound).then(|| (request.clone(), device.clone())));
    }
}

fn kept() -> MutexGuard<'static, Vec<(Request, Device)>> {
    OPEN.lock().unwrap_or_else(PoisonError::into_inner)
}
