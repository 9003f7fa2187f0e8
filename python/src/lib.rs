//! `resolvent._native`. It only carries values across; `_native.pyi` has its signatures, and the
//! package's Python files have the API.

mod bridge;
mod operators;
mod solve;

use std::collections::HashMap;
use std::ffi::OsString;
use std::path::PathBuf;

use numpy::{IntoPyArray, PyArrayDyn};
use pyo3::exceptions::{PyArithmeticError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use resolvent::cli::call::{Answer, Call, Command, Task};
use resolvent::{Device, Error, Record};

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{adapters, call, flags, run_command, solve::solve};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}

/// A row of `--history`, with the page counted from 1.
type Row = (usize, f64, f64, f64, usize);
type Image<'py> = Bound<'py, PyArrayDyn<f32>>;

#[pyfunction]
fn call<'py>(
    task: &str,
    arguments: Vec<OsString>,
    shapes: HashMap<PathBuf, Vec<usize>>,
    host: &Bound<'py, PyAny>,
    history: bool,
    settled: Option<String>,
) -> PyResult<(Option<Image<'py>>, String, Vec<Row>)> {
    let task = match task {
        "survey" => Task::Survey,
        "reconstruct" => Task::Reconstruct,
        "deblur" => Task::Deblur,
        "geometry" => Task::Geometry,
        "project" => Task::Project,
        "backproject" => Task::Backproject,
        _ => return Err(PyValueError::new_err(format!("there is no task {task}"))),
    };
    let job = |caller| Call { arguments, history, settled, caller }.run(task);
    let Answer { image, summary, history } = bridge::run(host, shapes, job)?.map_err(exception)?;
    let mut rows = Vec::new();
    for (page, records) in (1..).zip(history) {
        for Record { iteration, seconds, objective, change, .. } in records {
            rows.push((iteration, seconds, objective, change, page));
        }
    }
    Ok((image.map(|image| image.into_pyarray(host.py())), summary, rows))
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

fn command(name: &str) -> PyResult<Command> {
    match name {
        "ctrecon" => Ok(Command::Ctrecon),
        "deblur" => Ok(Command::Deblur),
        _ => Err(PyValueError::new_err(format!("there is no command {name}"))),
    }
}

fn exception(error: Error) -> PyErr {
    match error {
        Error::Input(message) => PyValueError::new_err(message),
        Error::Diverged { .. } => PyArithmeticError::new_err(error.to_string()),
        _ => PyRuntimeError::new_err(error.to_string()),
    }
}
