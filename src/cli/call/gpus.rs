//! The GPUs that this process has open. Opening one takes longer than a small job.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::cli::devices::DeviceFlags;
use crate::cli::summary::Summary;
use crate::error::{Error, Result};
use crate::{BackendKind, Device};

const FORKED: &str = "a GPU cannot be used in a fork of a process that had one open";
const ADVICE: &str = "start workers with the spawn method, or give --backend cpu";

/// `--backend` and `--device`.
type Request = (BackendKind, Option<String>);

/// Only the owner locks this, since a fork may have caught it locked.
static OPEN: Mutex<Vec<(Request, Device)>> = Mutex::new(Vec::new());
/// The process that opened them, or 0.
static OWNER: AtomicU32 = AtomicU32::new(0);
/// Whether `auto` has looked for a GPU and found none.
static HAS_NONE: AtomicBool = AtomicBool::new(false);

/// Does some work on the device that the flags ask for. A GPU that fails is not kept.
pub(super) fn lend<T>(
    flags: &DeviceFlags,
    summary: &mut Summary,
    work: impl FnOnce(&Device, &mut Summary) -> Result<T>,
) -> Result<T> {
    let request = (flags.backend, flags.device.clone());
    let device = open(&request, summary)?;
    let was_gpu = device.kind() == BackendKind::Gpu;
    let result = work(&device, summary);
    if was_gpu && (device.kind() != BackendKind::Gpu || matches!(result, Err(Error::Device(_)))) {
        kept().retain(|(other, _)| *other != request);
    }
    result
}

fn open(request: &Request, summary: &mut Summary) -> Result<Device> {
    let (kind, adapter) = (request.0, request.1.as_deref());
    let takes_any = kind == BackendKind::Auto && adapter.is_none();
    if takes_any && HAS_NONE.load(Relaxed) {
        return Ok(Device::cpu());
    }
    match OWNER.load(Relaxed) {
        _ if matches!(kind, BackendKind::Cpu | BackendKind::Reference) => {}
        0 => {}
        owner if owner == std::process::id() => {
            if let Some((_, device)) = kept().iter().find(|(other, _)| other == request) {
                return Ok(device.clone());
            }
        }
        _ if takes_any => {
            summary.warn(format!("{FORKED}, so the CPU is used; {ADVICE}"));
            return Ok(Device::cpu());
        }
        _ => return Err(Error::Device(format!("{FORKED}; {ADVICE}"))),
    }
    let device = Device::open(kind, adapter)?;
    if device.kind() == BackendKind::Gpu {
        OWNER.store(std::process::id(), Relaxed);
        let mut kept = kept();
        // Another thread may have opened one meanwhile.
        kept.retain(|(other, _)| other != request);
        kept.push((request.clone(), device.clone()));
    } else if takes_any {
        HAS_NONE.store(true, Relaxed);
    }
    Ok(device)
}

fn kept() -> MutexGuard<'static, Vec<(Request, Device)>> {
    OPEN.lock().unwrap_or_else(PoisonError::into_inner)
}
