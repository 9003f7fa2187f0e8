//! Inputs: files, and arrays that a calling program provides in their place.
//!
//! A provided array keeps its stored type, so its scale and its axes mean just what they would in a
//! `.npy` file.

use std::borrow::Cow;
use std::io::Cursor;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ndarray::{Array2, ArrayD};

use super::element::{ByteOrder, Element, Real};
use super::stack::{CHEAP_CHUNK_SPAN, Guarded, check_shape};
use super::{Array, GreyStacks, Pages, ScanFile, grey, input, limits, npy, numbers};
use crate::error::{Result, ensure, input_error};
use crate::source::{Region, Source, whole};

/// An array that need not be in memory.
pub trait ArrayProvider: Send + Sync {
    /// The lengths of its axes.
    fn shape(&self) -> &[usize];

    /// The part that lies in a range along each axis.
    fn provide(&self, region: &[Range<usize>]) -> Result<RawArray>;

    /// How many indices along an axis it must read to give one.
    fn chunk_span(&self, _axis: usize) -> usize {
        1
    }
}

/// Numbers as their owner stores them.
pub struct RawArray {
    /// NumPy's letter for the kind of number, and the bytes in one.
    pub element: (char, usize),
    /// The lengths of the axes.
    pub shape: Vec<usize>,
    /// In this machine's byte order, with the last axis running fastest.
    pub bytes: Vec<u8>,
}

impl RawArray {
    fn element(&self) -> Result<Element> {
        let (kind, size) = self.element;
        Element::new(kind, size).ok_or_else(|| input_error!("it does not hold real numbers"))
    }

    fn values<T: Real>(&self) -> Result<Vec<T>> {
        self.element()?.read(&self.bytes[..], ByteOrder::NATIVE, limits::count_values(&self.shape)?)
    }
}

impl ArrayProvider for ArrayD<f32> {
    fn shape(&self) -> &[usize] {
        ndarray::LayoutRef::shape(self)
    }

    fn provide(&self, region: &Region) -> Result<RawArray> {
        let part = self.slice_each_axis(|axis| region[axis.axis.index()].clone().into());
        let bytes = part.iter().flat_map(|value| value.to_ne_bytes()).collect();
        Ok(RawArray { element: ('f', size_of::<f32>()), shape: part.shape().to_vec(), bytes })
    }
}

/// A file, a folder or an array.
#[derive(Clone)]
pub struct Input {
    name: PathBuf,
    array: Option<Arc<dyn ArrayProvider>>,
}

impl<P: Into<PathBuf>> From<P> for Input {
    fn from(path: P) -> Self {
        Self { name: path.into(), array: None }
    }
}

impl Input {
    /// `name` stands for the array in messages.
    pub fn array(name: &str, array: impl ArrayProvider + 'static) -> Self {
        Self { name: name.into(), array: Some(Arc::new(array)) }
    }

    pub(crate) fn name(&self) -> &Path {
        &self.name
    }

    /// The name, which for some flags may be a word or a formula in place of a file's.
    pub(crate) fn text(&self) -> Cow<'_, str> {
        self.name.to_string_lossy()
    }

    pub(crate) fn exists(&self) -> bool {
        self.array.is_some() || self.name.exists()
    }

    /// As [`super::open_scan`].
    pub(crate) fn scan(&self, dataset: Option<&str>) -> Result<ScanFile> {
        let Self { name, array: Some(array) } = self else {
            return super::open_scan(&self.name, dataset);
        };
        ensure!(dataset.is_none(), "{} is one array; leave out --dataset", name.display());
        input::guard(name, || check_shape(array.shape()))?;
        Ok(ScanFile::new(Guarded::boxed(name, &[], Box::new(array.clone())), name))
    }

    /// As [`super::read_numbers`].
    pub(crate) fn numbers(&self, lengths: &[usize]) -> Result<Vec<f64>> {
        let Some(array) = &self.array else { return super::read_numbers(&self.name, lengths) };
        input::guard(&self.name, || {
            npy::check_list(array.shape())?;
            numbers::all_finite(array.provide(&whole(array.shape()))?.values()?)
        })
    }

    /// As [`Pages::open`].
    pub(crate) fn pages(&self) -> Result<Pages> {
        let Some(array) = &self.array else { return Pages::open(&self.name) };
        let raw = array.provide(&whole(array.shape()))?;
        let element = input::guard(&self.name, || raw.element())?;
        Pages::of_values(&self.name, Cursor::new(raw.bytes), &raw.shape, element)
    }

    /// As [`grey::read_grey`].
    pub(crate) fn grey(&self) -> Result<Array2<f32>> {
        match self.array {
            Some(_) => grey::grey_of(self.pages()?),
            None => super::read_grey(&self.name),
        }
    }

    /// As [`Self::grey`], for a picture that may have planes and channels.
    pub(crate) fn grey_stacks(&self) -> Result<GreyStacks> {
        match self.array.is_none() && grey::is_matrix(&self.name) {
            true => self.grey().map(GreyStacks::of_plane),
            false => GreyStacks::read(self.pages()?),
        }
    }
}

impl Source for Arc<dyn ArrayProvider> {
    fn shape(&self) -> &[usize] {
        ArrayProvider::shape(&**self)
    }

    fn read(&mut self, region: &Region) -> Result<ArrayD<f32>> {
        let raw = self.provide(region)?;
        Ok(Array::from_rows(&raw.shape, raw.values()?, None)?.values)
    }

    fn is_costly_to_slice(&self, axis: usize) -> bool {
        Source::chunk_span(self, axis) > CHEAP_CHUNK_SPAN
    }

    fn chunk_span(&self, axis: usize) -> usize {
        ArrayProvider::chunk_span(&**self, axis).max(1)
    }
}
