//! The scans of the Finnish Inverse Problems Society: a struct of `sinogram` and `parameters`.

use std::collections::HashSet;

use super::variable::Variable;
use crate::error::{Result, ensure};
use crate::io::ScanInfo;

/// The names of the sinograms that come with FIPS parameters.
pub(super) fn sinograms(variables: &[Variable]) -> HashSet<String> {
    variables
        .iter()
        .filter_map(|variable| variable.name.strip_suffix(".parameters.distanceSourceOrigin"))
        .map(|scan| format!("{scan}.sinogram"))
        .collect()
}

/// The geometry that goes with `array`, if that is a FIPS sinogram.
pub(super) fn scan_info(variables: &[Variable], array: &Variable) -> Result<Option<ScanInfo>> {
    let scan = array.name.strip_suffix(".sinogram");
    let Some(scan) = scan.filter(|_| sinograms(variables).contains(&array.name)) else {
        return Ok(None);
    };
    let parameter = |field: &str| {
        let name = format!("{scan}.parameters.{field}");
        variables.iter().find(|variable| variable.name == name)
    };
    Ok(Some(ScanInfo {
        angles: parameter("angles").map(list).transpose()?,
        angles_lack_unit: false,
        source_origin: parameter("distanceSourceOrigin").map(scalar).transpose()?,
        source_detector: parameter("distanceSourceDetector").map(scalar).transpose()?,
        // Not `pixelSize`, which is the pitch before binning.
        detector_pitch: parameter("pixelSizePost").map(scalar).transpose()?,
        fips: true,
        ..ScanInfo::default()
    }))
}

fn list(parameter: &Variable) -> Result<Vec<f64>> {
    let values: Vec<f64> = parameter.numbers()?.values()?;
    ensure!(parameter.axes() <= Some(1), "{parameter} should be one row or one column");
    ensure!(values.iter().all(|value| value.is_finite()), "{parameter} holds NaN or infinity");
    Ok(values)
}

fn scalar(parameter: &Variable) -> Result<f64> {
    let values = list(parameter)?;
    ensure!(values.len() == 1, "{parameter} should be a single number");
    Ok(values[0])
}
