//! MATLAB files, as saved by MATLAB (`-v4`, `-v6`, `-v7`, `-v7.3`) and SciPy: picking the array to read.

mod fips;
mod parse;
mod stream;
#[cfg(test)]
mod tests;
mod v4;
mod v73;
mod variable;

use std::io::BufRead;
use std::path::Path;

use super::{Array, ScanFile, nearby};
use crate::error::{Result, input_error};
use variable::Variable;

/// Reads the array named by `dataset`, or else the one that the file is plainly about.
pub(super) fn read(path: &Path, file: impl BufRead, dataset: Option<&str>) -> Result<Array> {
    let variables = variables(path, file)?;
    let chosen = choose(&variables, dataset)?;
    let mut array = chosen.numbers()?.to_array()?;
    if let Some(scan) = fips::scan_info(&variables, chosen)? {
        array.scan = scan;
    }
    Ok(array)
}

/// As [`read`], but the values stay in a MATLAB 7.3 file until they are asked for.
pub(super) fn open(path: &Path, file: impl BufRead, dataset: Option<&str>) -> Result<ScanFile> {
    let variables = variables(path, file)?;
    let chosen = choose(&variables, dataset)?;
    let mut info = fips::scan_info(&variables, chosen)?.unwrap_or_default();
    let lists =
        variables.iter().filter(|list| list.axes() == Some(1) && nearby::names_angles(&list.name));
    let lists =
        lists.filter_map(|list| Some((list.name.as_str(), list.numbers().ok()?.values().ok()?)));
    info.nearby_angles = nearby::angles(lists, &chosen.numbers()?.shape);
    Ok(ScanFile { info, ..ScanFile::new(chosen.numbers()?.to_stack()?, path) })
}

/// Reads the file's list of angles.
pub(super) fn read_list(path: &Path, file: impl BufRead) -> Result<Vec<f64>> {
    let mut lists = variables(path, file)?;
    lists.retain(|variable| variable.axes() == Some(1));
    nearby::choose_list(lists, |list| &list.name)?.numbers()?.values()
}

fn variables(path: &Path, mut file: impl BufRead) -> Result<Vec<Variable>> {
    if v4::is_v4(&mut file)? {
        return v4::variables(file);
    }
    if v73::is_v73(&mut file)? { v73::variables(path) } else { parse::variables(file) }
}

/// A `dataset` that names a struct narrows the choice to its fields.
fn choose<'a>(variables: &'a [Variable], dataset: Option<&str>) -> Result<&'a Variable> {
    let mut candidates: Vec<_> = variables.iter().collect();
    if let Some(name) = dataset {
        candidates.retain(|variable| variable.is_within(name));
    }
    let scans = fips::sinograms(variables);
    prefer(&mut candidates, |variable| variable.axes().is_some());
    prefer(&mut candidates, |variable| variable.axes() >= Some(1));
    // Scalars and vectors beside a matrix are its parameters.
    prefer(&mut candidates, |variable| variable.axes() >= Some(2));
    prefer(&mut candidates, |variable| scans.contains(variable.name.as_str()));

    match (candidates.as_slice(), dataset) {
        ([only], _) => Ok(only),
        _ if variables.is_empty() => Err(input_error!("it holds no variables")),
        ([], Some(name)) => {
            Err(input_error!("it has no `{name}`; give --dataset one of {}", list(variables)))
        }
        ([first, ..], _) if first.axes().is_none() => {
            Err(input_error!("it holds no matrix of real numbers, only {}", list(candidates)))
        }
        _ => Err(input_error!(
            "it holds several arrays; choose one with --dataset: {}",
            list(candidates)
        )),
    }
}

/// Keeps the candidates that pass, unless none does.
fn prefer(candidates: &mut Vec<&Variable>, passes: impl Fn(&Variable) -> bool) {
    if candidates.iter().any(|variable| passes(variable)) {
        candidates.retain(|variable| passes(variable));
    }
}

/// The first few for a message, matrices first.
fn list<'a>(variables: impl IntoIterator<Item = &'a Variable>) -> String {
    const SHOWN: usize = 12;
    let mut variables: Vec<_> = variables.into_iter().collect();
    variables.sort_by_key(|variable| std::cmp::Reverse(variable.axes()));
    let shown: Vec<_> = variables.iter().take(SHOWN).map(ToString::to_string).collect();
    match variables.len() - shown.len() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
