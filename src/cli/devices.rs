//! Listing and opening devices.

use clap::Args;
use serde_json::json;

use super::console;
use super::flags::PrintFlags;
use super::outcome::Outcome;
use super::values::{count_up_to, one_of};
use crate::error::Result;
use crate::pipeline::{DeviceRequest, MAX_THREADS, self_test};
use crate::{AdapterInfo, BackendKind, Device};

#[derive(Args)]
#[command(next_help_heading = "Device")]
pub(super) struct DeviceFlags {
    /// Where to compute; auto takes the quicker of a hardware GPU and the CPU
    #[arg(long, value_name = "NAME", default_value = "auto")]
    #[arg(value_parser = one_of(BackendKind::ALL, BackendKind::name))]
    backend: BackendKind,
    /// The GPU adapter, by its index or part of its name
    #[arg(long, value_name = "NAME|INDEX")]
    device: Option<String>,
    /// CPU threads [default: one per core]
    #[arg(long, value_name = "N", value_parser = count_up_to(MAX_THREADS))]
    threads: Option<usize>,
}

impl DeviceFlags {
    /// Call this before any parallel work, which would fix the number of threads.
    pub fn open(&self) -> Result<Device> {
        let Self { backend, threads, .. } = *self;
        DeviceRequest { backend, adapter: self.device.clone(), threads }.open_for_process()
    }

    pub fn self_test(&self, print: PrintFlags) -> Result<Outcome> {
        let (backend, threads) = (BackendKind::Cpu, self.threads);
        DeviceRequest { backend, adapter: None, threads }.open_for_process()?;
        let (summary, passed) = self_test(self.device.as_deref())?;
        print.print(&summary)?;
        Ok(if passed { Outcome::Done } else { Outcome::Failed })
    }
}

/// Prints the GPU adapters.
pub(super) fn list(as_json: bool) -> Result<Outcome> {
    let adapters = Device::adapters();
    let numbered = adapters.iter().enumerate();
    let text = if as_json {
        json!({ "devices": numbered.map(to_json).collect::<Vec<_>>() }).to_string()
    } else if adapters.is_empty() {
        "There is no GPU adapter; --backend cpu needs none.".into()
    } else {
        numbered.map(to_line).collect::<Vec<_>>().join("\n")
    };
    console::print(&text)?;
    Ok(Outcome::Done)
}

fn to_json((index, adapter): (usize, &AdapterInfo)) -> serde_json::Value {
    json!({ "index": index, "name": adapter.name, "api": adapter.api, "software": adapter.software })
}

fn to_line((index, adapter): (usize, &AdapterInfo)) -> String {
    let software = if adapter.software { ", software: --backend auto passes it over" } else { "" };
    format!("{index}  {} ({}{software})", adapter.name, adapter.api)
}
