//! The GPU backend.

use super::AdapterInfo;
use crate::Result;

pub(super) type Gpu = super::cpu::Cpu<f32>;

pub(super) fn adapters() -> Vec<AdapterInfo> {
    Vec::new()
}

pub(super) fn open_hardware() -> Result<Option<Gpu>> {
    Ok(None)
}

pub(super) fn open(_adapter: Option<&str>) -> Result<Option<Gpu>> {
    Ok(None)
}
