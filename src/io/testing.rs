//! Shared by this layer's tests.

use std::fmt::Debug;
use std::path::{Path, PathBuf};

use ndarray::{ArrayD, Axis};

use super::{Array, ScanFile, read_array};
use crate::error::{Error, Result};
use crate::source::Source;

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
    assert!(array.values.is_standard_layout());
    assert_eq!(array.values, ramp(shape, step));
}

/// Asserts that every range along every axis reads as that part of `expected`.
#[track_caller]
pub(super) fn assert_stack(stack: &mut dyn Source, expected: &ArrayD<f32>) {
    assert_eq!(stack.shape(), expected.shape());
    for (axis, &length) in expected.shape().iter().enumerate() {
        for range in (0..length).flat_map(|start| (start + 1..=length).map(move |end| start..end)) {
            let part = stack.read_along(axis, range.clone()).unwrap();
            assert!(part.is_standard_layout());
            assert_eq!(part, expected.slice_axis(Axis(axis), range.into()), "axis {axis}");
        }
    }
    let corner = Vec::from_iter(expected.shape().iter().map(|&length| length / 2..length));
    assert_eq!(
        stack.read(&corner).unwrap(),
        expected.slice_each_axis(|axis| (axis.len / 2..).into())
    );
}

/// 0, `step`, 2·`step`, … in standard layout, as in the fixtures.
pub(super) fn ramp(shape: &[usize], step: f32) -> ArrayD<f32> {
    let values = (0..shape.iter().product()).map(|index: usize| index as f32 * step).collect();
    ArrayD::from_shape_vec(shape, values).unwrap()
}

/// A file in the folder of real data.
pub(super) fn real_file(name: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("RESOLVENT_DATA").expect("RESOLVENT_DATA is set")).join(name)
}

/// The sums over one detector row of the projections, the flats and the darks.
pub(super) fn row_sums(scan: &mut ScanFile, row: usize) -> [f64; 3] {
    [&mut scan.data, scan.flats.as_mut().unwrap(), scan.darks.as_mut().unwrap()]
        .map(|stack| stack.read_along(1, row..row + 1).unwrap().into_iter().map(f64::from).sum())
}

/// Asserts an input error, on one line, that holds all these words.
#[track_caller]
pub(super) fn assert_refused<T: Debug>(result: Result<T>, words: &[&str]) {
    let Err(Error::Input(message)) = result else { panic!("not refused: {result:?}") };
    assert!(!message.contains('\n'), "{message}");
    assert!(words.iter().all(|word| message.contains(word)), "{message:?} lacks one of {words:?}");
}
