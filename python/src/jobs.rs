//! The pipeline's jobs, run on keywords.

use numpy::ndarray::{ArrayD, Axis};
use numpy::{IntoPyArray, PyArrayDyn};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};
use resolvent::pipeline::picture::{DeblurPlan, Restored};
use resolvent::pipeline::scan::{Direction, ScanPlan};
use resolvent::pipeline::{Job, RunReport, Summary};
use resolvent::{Record, Result};
use serde_json::Value;

use crate::bridge::{self, Remote};
use crate::errors::exception;
use crate::keywords::Keywords;
use crate::requests;

/// A row of `--history`, with the page counted from 1.
type Row = (usize, f64, f64, f64, usize);
/// The image and the PSF.
type Arrays<'py> = [Option<Bound<'py, PyArrayDyn<f32>>>; 2];

#[derive(Default)]
struct Answer {
    image: Option<ArrayD<f32>>,
    psf: Option<ArrayD<f32>>,
    summary: Summary,
    history: Vec<Row>,
}

type Work = Box<dyn FnOnce(&mut Job) -> Result<Answer> + Send>;

#[pyfunction]
pub fn call<'py>(
    task: &str,
    given: &Bound<'py, PyDict>,
    host: &Bound<'py, PyAny>,
) -> PyResult<(Arrays<'py>, Bound<'py, PyAny>, Vec<Row>)> {
    let answer = bridge::run(host, |remote| {
        let given = &Keywords { given, remote };
        let work = match task {
            "plan" => plan(given)?,
            "reconstruct" => reconstruct(given)?,
            "deblur" => deblur(given)?,
            "psf_axes" => psf_axes(given)?,
            "estimate" => estimate(given)?,
            "project" => product(given, Direction::Project, "image")?,
            "backproject" => product(given, Direction::Backproject, "sinogram")?,
            _ => return Err(PyValueError::new_err(format!("there is no task {task}"))),
        };
        let device = requests::device(given)?;
        Ok(move |remote: &Remote| device.workers()?.run(remote, work))
    });
    let (Answer { image, psf, summary, history }, py) = (answer?.map_err(exception)?, host.py());
    let arrays = [image, psf].map(|array| array.map(|array| array.into_pyarray(py)));
    Ok((arrays, to_python(py, &summary.json())?, history))
}

/// Adds the keys `calibration`, `slice_axis`, `rows` and `slabs` to the summary.
fn plan(given: &Keywords) -> PyResult<Work> {
    let request = requests::scan(given)?;
    Ok(Box::new(|job| {
        let plan = ScanPlan::new(request)?;
        let slabs = plan.check(job)?;
        let mut summary = plan.summary(None, job);
        summary.key("calibration", plan.calibration());
        summary.key("slice_axis", plan.slice_axis());
        summary.key("rows", Vec::from_iter(plan.rows().iter().map(|rows| [rows.start, rows.end])));
        summary.key("slabs", slabs);
        Ok(Answer { summary, ..Answer::default() })
    }))
}

fn reconstruct(given: &Keywords) -> PyResult<Work> {
    let request = requests::scan(given)?;
    Ok(Box::new(|job| {
        let mut plan = ScanPlan::new(request)?;
        let (slices, report) = plan.run_in_memory(job)?;
        let image = match plan.slice_axis() {
            Some(_) => slices.into_dyn(),
            None => slices.remove_axis(Axis(0)).into_dyn(),
        };
        Ok(Answer {
            image: Some(image),
            psf: None,
            summary: plan.summary(Some(&report), job),
            history: rows(&report),
        })
    }))
}

/// Adds the key `shared_lambda` to the summary: the λ that further pages would take, if any.
fn deblur(given: &Keywords) -> PyResult<Work> {
    let (request, input) = (requests::deblur(given)?, given.required_input("image")?);
    Ok(Box::new(move |job| {
        let (pages, Restored { report, mut summary, psf }) =
            DeblurPlan::new(request)?.run_in_memory(&input, job)?;
        summary.key("shared_lambda", report.shared_lambda());
        let (image, psf) = (Some(pages.into_dyn()), Some(psf));
        Ok(Answer { image, psf, summary, history: rows(&report) })
    }))
}

/// The summary has only the keys `is_for_volumes` and `channels`.
fn psf_axes(given: &Keywords) -> PyResult<Work> {
    let request = requests::deblur(given)?;
    Ok(Box::new(|_| {
        let ((is_for_volumes, channels), mut answer) =
            (DeblurPlan::new(request)?.psf_axes(), Answer::default());
        answer.summary.key("is_for_volumes", is_for_volumes);
        answer.summary.key("channels", channels);
        Ok(answer)
    }))
}

/// The summary has only the key `psf_estimate`.
fn estimate(given: &Keywords) -> PyResult<Work> {
    let (request, input) = (requests::deblur(given)?, given.required_input("image")?);
    Ok(Box::new(move |job| {
        let estimate = DeblurPlan::new(request)?.estimate(&input, job)?;
        let psf = estimate.psf().map(|psf| psf.taps().to_owned().into_dyn());
        let mut answer = Answer { psf, ..Answer::default() };
        answer.summary.key("psf_estimate", estimate.name());
        Ok(answer)
    }))
}

fn product(given: &Keywords, direction: Direction, operand: &str) -> PyResult<Work> {
    let (request, input) = (requests::projection(given)?, given.required_input(operand)?);
    Ok(Box::new(move |job| {
        let image = Some(request.apply(direction, &input, job)?);
        Ok(Answer { image, ..Answer::default() })
    }))
}

fn rows(report: &RunReport) -> Vec<Row> {
    let mut rows = Vec::new();
    for (page, records) in (1..).zip(report.history()) {
        for &Record { iteration, seconds, objective, change, .. } in records {
            rows.push((iteration, seconds, objective, change, page));
        }
    }
    rows
}

fn to_python<'py>(py: Python<'py>, value: &Value) -> PyResult<Bound<'py, PyAny>> {
    match value {
        Value::Null => py.None().into_bound_py_any(py),
        Value::Bool(is_on) => is_on.into_bound_py_any(py),
        Value::Number(number) => match number.as_i64() {
            Some(whole) => whole.into_bound_py_any(py),
            None => number.as_f64().into_bound_py_any(py),
        },
        Value::String(text) => text.into_bound_py_any(py),
        Value::Array(items) => {
            let items: PyResult<Vec<_>> = items.iter().map(|item| to_python(py, item)).collect();
            Ok(PyList::new(py, items?)?.into_any())
        }
        Value::Object(keys) => {
            let dict = PyDict::new(py);
            keys.iter().try_for_each(|(key, value)| dict.set_item(key, to_python(py, value)?))?;
            Ok(dict.into_any())
        }
    }
}
