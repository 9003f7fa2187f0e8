//! The pipeline's jobs, run on keywords.

use numpy::ndarray::{Array3, ArrayD, Axis};
use numpy::{IntoPyArray, PyArrayDyn};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};
use resolvent::pipeline::picture::{DeblurPlan, Restored};
use resolvent::pipeline::scan::{Direction, Output, ScanPlan, ScanRequest};
use resolvent::pipeline::values::count;
use resolvent::pipeline::{Checks, Job, RunReport, Summary};
use resolvent::{Record, Result};
use serde_json::{Value, json};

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
            "projections" => projections(given)?,
            "deblur" => deblur(given)?,
            "plan_pictures" => plan_pictures(given)?,
            "lambda" => lambda(given)?,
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

/// Adds the keys `calibration`, `slice_axis`, `rows`, `slabs` and `shares` to the summary.
fn plan(given: &Keywords) -> PyResult<Work> {
    let request = requests::scan(given)?;
    let (chunks, workers) = (given.parsed("chunks", count)?, given.parsed("workers", count)?);
    Ok(Box::new(move |job| {
        let plan = ScanPlan::new(request)?;
        let slabs = plan.check(job)?;
        let mut summary = plan.summary(None, job);
        summary.key("calibration", plan.calibration());
        summary.key("slice_axis", plan.slice_axis());
        summary.key("rows", Vec::from_iter(plan.rows().iter().map(|rows| [rows.start, rows.end])));
        summary.key("slabs", slabs);
        summary.key("shares", json!(plan.shares(chunks, workers.unwrap_or(1), job)));
        Ok(Answer { summary, ..Answer::default() })
    }))
}

fn reconstruct(given: &Keywords) -> PyResult<Work> {
    let (request, resume) = (requests::scan(given)?, given.switch("resume")?.is_some());
    let output = given
        .path("output")?
        .map(|path| Output::named(path, resume))
        .transpose()
        .map_err(exception)?;
    if resume && output.is_none() {
        return Err(PyValueError::new_err("resume carries on a file; give output"));
    }
    Ok(Box::new(move |job| {
        let mut plan = ScanPlan::new(output.iter().fold(request, ScanRequest::for_output))?;
        let (image, report) = match &output {
            Some(output) => (None, plan.run_to(output, &Checks::default(), job)?),
            None => {
                let (slices, report) = plan.run_in_memory(job)?;
                (Some(with_axes_of(&plan, slices, Axis(0))), report)
            }
        };
        Ok(Answer {
            image,
            psf: None,
            summary: plan.summary(Some(&report), job),
            history: rows(&report),
        })
    }))
}

/// Adds the keys `angles`, `axis_bin` and `rows` to the summary.
fn projections(given: &Keywords) -> PyResult<Work> {
    let request = requests::scan(given)?;
    Ok(Box::new(|job| {
        let mut plan = ScanPlan::new(request)?;
        let (projections, rows) = plan.projections(job)?;
        let mut summary = plan.summary(None, job);
        summary.key("angles", plan.geometry().1.angles.clone());
        summary.key("axis_bin", plan.geometry().1.center);
        summary.key("rows", [rows.start, rows.end]);
        Ok(Answer {
            image: Some(with_axes_of(&plan, projections, Axis(1))),
            summary,
            ..Answer::default()
        })
    }))
}

/// Without the axis of slices, if the scan has none.
fn with_axes_of(plan: &ScanPlan, array: Array3<f32>, slices: Axis) -> ArrayD<f32> {
    if plan.slice_axis().is_some() {
        array.into_dyn()
    } else {
        array.remove_axis(slices).into_dyn()
    }
}

fn deblur(given: &Keywords) -> PyResult<Work> {
    let (request, input) = (requests::deblur(given)?, given.required_input("image")?);
    let (output, encoding) = (given.path("output")?, requests::encoding(given)?);
    Ok(Box::new(move |job| {
        let plan = DeblurPlan::new(request)?;
        let (image, Restored { report, summary, psf }) = match output {
            Some(output) => (None, plan.run_to_file(&input, &output, encoding, job)?),
            None => plan
                .run_in_memory(&input, job)
                .map(|(pages, rest)| (Some(pages.into_dyn()), rest))?,
        };
        Ok(Answer { image, psf: Some(psf), summary, history: rows(&report) })
    }))
}

/// The summary has only the keys `is_for_volumes`, `channels`, `shares_lambda` and `prior`.
fn plan_pictures(given: &Keywords) -> PyResult<Work> {
    let request = requests::deblur(given)?;
    Ok(Box::new(|_| {
        let (plan, mut answer) = (DeblurPlan::new(request)?, Answer::default());
        let (is_for_volumes, channels) = plan.psf_axes();
        answer.summary.key("is_for_volumes", is_for_volumes);
        answer.summary.key("channels", channels);
        answer.summary.key("shares_lambda", plan.shares_lambda());
        answer.summary.key("prior", plan.prior().name());
        Ok(answer)
    }))
}

/// The summary has only the key `lambda`, which is null for a blank page.
fn lambda(given: &Keywords) -> PyResult<Work> {
    let (request, input) = (requests::deblur(given)?, given.required_input("image")?);
    Ok(Box::new(move |job| {
        let mut answer = Answer::default();
        answer.summary.key("lambda", DeblurPlan::new(request)?.lambda(&input, job)?);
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
