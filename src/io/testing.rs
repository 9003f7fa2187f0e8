//! Shared by this layer's tests.

use std::fmt::Debug;
use std::path::{Path, PathBuf};

use super::{Array, read_array};
use crate::error::{Error, Result};

/// A file that `tests/fixtures/generate.py` made.
pub(super) fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name)
}

pub(super) fn with_file<T>(name: &str, bytes: &[u8], read: impl FnOnce(&Path) -> T) -> T {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    std::fs::write(&path, bytes).unwrap();
    read(&path)
}

pub(super) fn read_bytes(name: &str, bytes: &[u8]) -> Result<Array> {
    with_file(name, bytes, |path| read_array(path, None))
}

/// Asserts that the values are 0, `step`, 2·`step`, … in standard layout, as in the fixtures.
#[track_caller]
pub(super) fn assert_ramp(array: &Array, shape: &[usize], step: f32) {
    let ramp: Vec<f32> = (0..shape.iter().product()).map(|i: usize| i as f32 * step).collect();
    assert_eq!(array.values.shape(), shape);
    assert_eq!(array.values.as_slice().unwrap(), ramp);
}

/// Asserts an input error, on one line, that holds all these words.
#[track_caller]
pub(super) fn assert_refused<T: Debug>(result: Result<T>, words: &[&str]) {
    let Err(Error::Input(message)) = result else { panic!("not refused: {result:?}") };
    assert!(!message.contains('\n'), "{message}");
    assert!(words.iter().all(|word| message.contains(word)), "{message:?} lacks one of {words:?}");
}
