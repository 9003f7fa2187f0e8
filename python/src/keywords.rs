//! Reading typed values from a function's keywords.
//!
//! A keyword takes what its flag does, so a number may also come as text. Both go through the
//! command's own parser, and are refused in its words.

use std::fmt::Display;
use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use resolvent::pipeline::Input;
use resolvent::pipeline::values::{choices, refusal};

use crate::bridge::Remote;
use crate::errors::exception;

/// From `_call.Host.prepare`, which leaves out those that are None.
pub struct Keywords<'a, 'py> {
    pub given: &'a Bound<'py, PyDict>,
    pub remote: &'a Remote,
}

#[derive(FromPyObject)]
enum Data {
    /// A `_call.Provided`.
    Array {
        name: String,
        shape: Vec<usize>,
        chunks: Vec<usize>,
    },
    File(PathBuf),
}

impl Keywords<'_, '_> {
    pub fn parsed<T, Advice: Display>(
        &self,
        keyword: &str,
        parse: impl FnOnce(&str) -> Result<T, Advice>,
    ) -> PyResult<Option<T>> {
        let Some(text) = self.text(keyword)? else { return Ok(None) };
        let flag = if keyword == "lam" { "lambda".into() } else { keyword.replace('_', "-") };
        parse(&text).map(Some).map_err(|advice| exception(refusal(&flag, text, advice)))
    }

    /// One of `all`, by its name.
    pub fn choice<T: Copy>(
        &self,
        keyword: &str,
        all: &[T],
        name: fn(T) -> &'static str,
    ) -> PyResult<Option<T>> {
        self.parsed(keyword, |text| {
            let found = all.iter().copied().find(|&value| name(value) == text);
            found.ok_or_else(|| choices(all.iter().copied().map(name)))
        })
    }

    /// `Some(true)` if it is on. If it is off, other sources may still turn it on.
    pub fn switch(&self, keyword: &str) -> PyResult<Option<bool>> {
        Ok(self.boolean(keyword)?.filter(|&is_on| is_on))
    }

    pub fn boolean(&self, keyword: &str) -> PyResult<Option<bool>> {
        self.choice(keyword, &[true, false], |is_on| if is_on { "True" } else { "False" })
    }

    pub fn text(&self, keyword: &str) -> PyResult<Option<String>> {
        self.given.get_item(keyword)?.map(|value| Ok(value.str()?.to_string())).transpose()
    }

    pub fn path(&self, keyword: &str) -> PyResult<Option<PathBuf>> {
        self.given.get_item(keyword)?.map(|value| value.str()?.extract()).transpose()
    }

    pub fn input(&self, keyword: &str) -> PyResult<Option<Input>> {
        let Some(value) = self.given.get_item(keyword)? else { return Ok(None) };
        Ok(Some(match value.extract()? {
            Data::Array { name, shape, chunks } => self.remote.array(&name, shape, chunks),
            Data::File(path) => path.into(),
        }))
    }

    pub fn required_input(&self, keyword: &str) -> PyResult<Input> {
        let missing = || exception(refusal(keyword, "missing", "give an array or a file"));
        self.input(keyword)?.ok_or_else(missing)
    }
}
