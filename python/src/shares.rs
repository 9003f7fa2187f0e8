//! One task of a volume that a cluster solves.

use numpy::{IntoPyArray, PyArray2, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use resolvent::pipeline::scan::{Message, Parcel, ScanPlan};

use crate::bridge::{self, Remote};
use crate::errors::exception;
use crate::keywords::Keywords;
use crate::requests;

/// A parcel's name, its first slice or row, and its values.
type Parcels<Array> = Vec<(String, usize, Array)>;
/// The notes, the parcels and the warnings.
type Output<'py> = (Vec<String>, Parcels<Bound<'py, PyArray2<f32>>>, Vec<String>);

/// `task` is the JSON of the step's name and of the share.
#[pyfunction]
pub fn step<'py>(
    task: &str,
    notes: Vec<String>,
    parcels: Parcels<PyReadonlyArray2<'py, f32>>,
    given: &Bound<'py, PyDict>,
    host: &Bound<'py, PyAny>,
) -> PyResult<Output<'py>> {
    let (step, share) =
        serde_json::from_str(task).map_err(|cause| PyValueError::new_err(cause.to_string()))?;
    let copy = |(name, first, values): (_, _, PyReadonlyArray2<f32>)| Parcel {
        name,
        first,
        values: values.as_array().as_standard_layout().into_owned(),
    };
    let input = Message { notes, parcels: parcels.into_iter().map(copy).collect() };
    let done = bridge::run(host, |remote| {
        let given = &Keywords { given, remote };
        let (request, device) = (requests::scan(given)?, requests::device(given)?);
        Ok(move |remote: &Remote| {
            device.workers()?.run(remote, |job| {
                let output = ScanPlan::new(request)?.step(step, &share, &input, job)?;
                Ok((output, job.warnings().to_vec()))
            })
        })
    });
    let (Message { notes, parcels }, warnings) = done?.map_err(exception)?;
    let hand_over = |Parcel { name, first, values }| (name, first, values.into_pyarray(host.py()));
    Ok((notes, parcels.into_iter().map(hand_over).collect(), warnings))
}
