//! The first thing that went wrong on a device. After it nothing runs, and every read-back fails.

use std::fmt::Display;
use std::sync::{Arc, OnceLock};

use crate::error::{Error, Result};

#[derive(Clone, Default)]
pub(super) struct Fault(Arc<OnceLock<String>>);

impl Fault {
    /// Takes over the device's errors, at which wgpu would otherwise panic.
    pub fn watch(device: &wgpu::Device) -> Self {
        let fault = Self::default();
        let (on_error, on_loss) = (fault.clone(), fault.clone());
        device.on_uncaptured_error(Arc::new(move |error| match error {
            wgpu::Error::OutOfMemory { .. } => on_error.raise("the GPU is out of memory"),
            other => on_error.failed(other),
        }));
        device.set_device_lost_callback(move |_, _| on_loss.raise("the GPU was lost or reset"));
        fault
    }

    pub fn raise(&self, cause: impl Display) {
        self.0.get_or_init(|| format!("{cause}; try a smaller job or --backend cpu"));
    }

    /// Raises one of wgpu's errors, whose text runs over several lines.
    pub fn failed(&self, error: impl Display) {
        let text = error.to_string();
        let words: Vec<_> = text.split_whitespace().collect();
        self.raise(format_args!("the GPU failed ({})", words.join(" ")));
    }

    pub fn is_raised(&self) -> bool {
        self.0.get().is_some()
    }

    pub fn check(&self) -> Result<()> {
        self.0.get().map_or(Ok(()), |message| Err(Error::Device(message.clone())))
    }
}
