//! Inputs by name: files, and arrays that a calling program lends in their place.
//!
//! A lent array comes as the bytes of a `.npy` file, so its type, its scale and its axes mean just
//! what they would on disk.

use std::io::Cursor;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ndarray::{Array2, ArrayD};

use super::scan::{Guarded, check_shape};
use super::{Pages, ScanFile, Stack, input, npy, numbers, picture};
use crate::error::{Result, ensure};

/// The holder of some arrays.
pub trait Lender: Send + Sync {
    /// The shape of the array that has this name, if one has.
    fn shape(&self, name: &Path) -> Option<Vec<usize>>;

    /// The array as a `.npy` file: all of it, or only a range along one axis.
    fn read(&self, name: &Path, part: Option<(usize, Range<usize>)>) -> Result<Vec<u8>>;
}

/// By default every name is a file's.
#[derive(Default)]
pub(crate) struct Inputs(Option<Arc<dyn Lender>>);

impl Inputs {
    pub fn lent_by(lender: Arc<dyn Lender>) -> Self {
        Self(Some(lender))
    }

    pub fn exists(&self, name: &Path) -> bool {
        self.lent(name).is_some() || name.exists()
    }

    /// As [`super::open_scan`].
    pub fn scan(&self, name: &Path, dataset: Option<&str>) -> Result<ScanFile> {
        let Some(lent) = self.lent(name) else { return super::open_scan(name, dataset) };
        ensure!(dataset.is_none(), "{} is one array; leave out --dataset", name.display());
        input::guard(name, || check_shape(&lent.shape))?;
        Ok(ScanFile::new(Guarded::boxed(name, Box::new(lent)), name))
    }

    /// As [`super::read_numbers`].
    pub fn numbers(&self, name: &Path, lengths: &[usize]) -> Result<Vec<f64>> {
        let Some(lent) = self.lent(name) else { return super::read_numbers(name, lengths) };
        input::guard(name, || numbers::all_finite(npy::read_list(Cursor::new(lent.whole()?))?))
    }

    /// As [`Pages::open`].
    pub fn pages(&self, name: &Path) -> Result<Pages> {
        match self.lent(name) {
            Some(lent) => Pages::of_npy(name, lent.whole()?),
            None => Pages::open(name),
        }
    }

    /// As [`picture::read_grey`].
    pub fn grey(&self, name: &Path) -> Result<Array2<f32>> {
        match self.lent(name) {
            Some(_) => picture::grey_of(self.pages(name)?),
            None => super::read_grey(name),
        }
    }

    fn lent(&self, name: &Path) -> Option<Lent> {
        let lender = self.0.clone()?;
        Some(Lent { shape: lender.shape(name)?, name: name.to_owned(), lender })
    }
}

struct Lent {
    lender: Arc<dyn Lender>,
    name: PathBuf,
    shape: Vec<usize>,
}

impl Lent {
    fn whole(&self) -> Result<Vec<u8>> {
        self.lender.read(&self.name, None)
    }
}

impl Stack for Lent {
    fn shape(&self) -> &[usize] {
        &self.shape
    }

    fn read(&mut self, axis: usize, range: Range<usize>) -> Result<ArrayD<f32>> {
        let bytes = self.lender.read(&self.name, Some((axis, range)))?;
        Ok(npy::read(Cursor::new(bytes))?.values)
    }

    /// It may be a compressed file's, and nothing is known of its chunks.
    fn is_costly_to_slice(&self, _: usize) -> bool {
        true
    }
}
