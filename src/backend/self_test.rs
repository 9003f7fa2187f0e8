//! Trying a user's adapter: every kernel against the reference, then a short race with the CPU.

use std::collections::BTreeMap;

use super::cpu::Cpu;
use super::device::open_gpu;
use super::parity::Table;
use super::{Backend, Work};
use crate::error::Result;

pub(crate) struct SelfTest {
    pub adapter: String,
    /// Its API, its kind and its driver.
    pub details: String,
    pub largest_buffer_bytes: usize,
    pub cpu: String,
    /// For each kernel, the largest relative error among its cases.
    pub errors: BTreeMap<String, f64>,
    /// The cases that are further off than rounding allows.
    pub failures: Vec<String>,
    /// On the adapter, and on the CPU.
    pub times: [Work; 2],
}

impl SelfTest {
    pub fn run(adapter: Option<&str>) -> Result<Self> {
        let (gpu, cpu, table) = (open_gpu(adapter)?, Cpu::best(), Table::all());
        let (mut errors, mut failures) = (BTreeMap::new(), Vec::new());
        for outcome in table.check(&gpu)? {
            let kernel = outcome.name.split(' ').next().unwrap_or_default();
            let worst: &mut f64 = errors.entry(kernel.into()).or_default();
            *worst = std::cmp::max_by(*worst, outcome.error.abs(), f64::total_cmp);
            failures.extend((!outcome.passes).then(|| outcome.name.into()));
        }
        Ok(Self {
            times: [Work::timed_on(&gpu)?, Work::timed_on(&cpu)?],
            adapter: gpu.name(),
            details: gpu.details(),
            largest_buffer_bytes: gpu.largest_buffer() * size_of::<f32>(),
            cpu: cpu.name(),
            errors,
            failures,
        })
    }
}
