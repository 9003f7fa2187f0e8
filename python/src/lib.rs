//! `resolvent._native`. It only carries values across; `_native.pyi` has its signatures, and the
//! package's Python files have the API.

mod bridge;
mod errors;
mod jobs;
mod keywords;
mod operators;
mod projector;
mod requests;
mod shares;
mod solve;

use std::ffi::OsString;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use resolvent::Device;
use resolvent::cli::Command;

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        adapters, flags, jobs::call, projector::Projector, run_command, self_test, shares::step,
        solve::solve,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}

#[pyfunction]
fn run_command(py: Python, name: &str, command_line: Vec<OsString>) -> PyResult<u8> {
    let command = command(name)?;
    Ok(py.detach(|| command.run(command_line)))
}

#[pyfunction]
fn flags(name: &str) -> PyResult<Vec<(String, bool, Option<String>)>> {
    Ok(command(name)?.flags())
}

#[pyfunction]
fn adapters(py: Python) -> Vec<(String, String, bool)> {
    let adapters = py.detach(Device::adapters).into_iter();
    adapters.map(|adapter| (adapter.name, adapter.api, adapter.software)).collect()
}

/// The report as JSON.
#[pyfunction]
fn self_test(py: Python, device: Option<String>) -> PyResult<String> {
    let report = py.detach(|| resolvent::pipeline::self_test(device.as_deref()));
    Ok(report.map_err(errors::exception)?.0.json().to_string())
}

fn command(name: &str) -> PyResult<Command> {
    match name {
        "ctrecon" => Ok(Command::Ctrecon),
        "deblur" => Ok(Command::Deblur),
        _ => Err(PyValueError::new_err(format!("there is no command {name}"))),
    }
}
