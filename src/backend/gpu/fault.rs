//! The first thing that went wrong on a device. After it nothing runs, and every read-back fails.

use std::fmt::Display;
use std::sync::{Arc, OnceLock};

use crate::error::{Error, Result};

const OUT_OF_MEMORY: &str = "the GPU is out of memory";

#[derive(Clone, Default)]
pub(super) struct Fault(Arc<OnceLock<String>>);

impl Fault {
    /// Takes over the device's errors, at which wgpu would otherwise panic.
    pub fn watch(device: &wgpu::Device) -> Self {
        let fault = Self::default();
        let (on_error, on_loss) = (fault.clone(), fault.clone());
        device.on_uncaptured_error(Arc::new(move |error| match error {
            wgpu::Error::OutOfMemory { .. } => on_error.raise(OUT_OF_MEMORY),
            other => drop(on_error.failed(other)),
        }));
        // Only a new buffer fails on its own. Short of memory for anything else, such as an upload,
        // wgpu loses the device, and just the message tells why.
        device.set_device_lost_callback(move |_, message| {
            let is_full = message.to_lowercase().contains("out of memory");
            on_loss.raise(if is_full { OUT_OF_MEMORY } else { "the GPU was lost or reset" });
        });
        fault
    }

    pub fn raise(&self, cause: impl Display) {
        self.0.get_or_init(|| format!("{cause}; try a smaller job or --backend cpu"));
    }

    /// Raises one of wgpu's errors, whose text runs over several lines. Returns the first fault.
    pub fn failed(&self, error: impl Display) -> Error {
        let text = error.to_string();
        let words: Vec<_> = text.split_whitespace().collect();
        self.raise(format_args!("the GPU failed ({})", words.join(" ")));
        self.check().expect_err("a fault was just raised")
    }

    pub fn is_raised(&self) -> bool {
        self.0.get().is_some()
    }

    pub fn check(&self) -> Result<()> {
        self.0.get().map_or(Ok(()), |message| Err(Error::Device(message.clone())))
    }
}
