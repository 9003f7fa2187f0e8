//! What a reader hands over.

use std::path::{Path, PathBuf};

use ndarray::{ArrayD, IxDyn, ShapeBuilder};

use super::{Inventory, limits};
use crate::error::{Result, input_error};
use crate::source::Source;

/// An array, and what its file says about it.
#[derive(Debug)]
pub(crate) struct Array {
    /// In standard layout. Integers are unscaled; NaN and infinities are passed on.
    pub values: ArrayD<f32>,
    /// The largest value of the file's integer type (1 for booleans), or `None` for floats.
    pub full_scale: Option<f32>,
    pub scan: ScanInfo,
}

/// A scan's arrays, none of which is read yet.
pub(crate) struct ScanFile {
    pub data: Box<dyn Source>,
    /// [frame, slice, bin].
    pub flats: Option<Box<dyn Source>>,
    /// [frame, slice, bin].
    pub darks: Option<Box<dyn Source>>,
    pub info: ScanInfo,
    /// Every file that is read.
    pub files: Vec<PathBuf>,
}

impl ScanFile {
    /// One array in one file, and nothing else.
    pub(super) fn new(data: Box<dyn Source>, path: &Path) -> Self {
        Self { data, flats: None, darks: None, info: ScanInfo::default(), files: vec![path.into()] }
    }
}

/// The geometry that a file records about its scan. Lengths are in the file's own unit.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct ScanInfo {
    /// In degrees, unless they lack a unit.
    pub angles: Option<Vec<f64>>,
    /// Whether neither the file nor its layout gives the angles a unit. They are then as stored.
    pub angles_lack_unit: bool,
    /// In degrees: a list that lies beside the scan, is named for angles and has a fitting length.
    pub nearby_angles: Option<Vec<f64>>,
    /// In degrees, where the views are stated to be evenly spaced.
    pub first_angle: Option<f64>,
    pub arc: Option<f64>,
    /// Of a folder, or of the projections that a scanner's file describes.
    pub inventory: Option<Inventory>,
    /// Whether the file says that its axes are [slice, view, bin].
    pub slices_come_first: bool,
    /// Whether the file says that its frames are mirrored, one way or the other.
    pub is_flipped: bool,
    /// Whether its maker is known to store each row from right to left.
    pub bins_run_backwards: bool,
    pub source_origin: Option<f64>,
    pub source_detector: Option<f64>,
    pub detector_pitch: Option<f64>,
    /// A pixel's width, at the sample if that is stated, and in millimetres if the file gives a unit.
    pub pixel_width: Option<f64>,
    /// Whether it is a laboratory scanner's description: counts, a cone, and angles of doubtful sign.
    pub is_of_scanner: bool,
    pub center_row: Option<f64>,
    pub row_pitch: Option<f64>,
    /// What the file says that is not acted on.
    pub doubts: Vec<String>,
    /// Whether the file has the layout of the Finnish Inverse Problems Society's scans.
    pub fips: bool,
}

/// What a written image records beside its values, where the format has room.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ImageInfo {
    pub pixel_size: Option<f64>,
    /// Whether it is a stack of one slice, [slice, row, column].
    pub stacked: bool,
}

impl Array {
    /// From values whose last axis runs fastest.
    pub(super) fn from_rows(
        shape: &[usize],
        values: Vec<f32>,
        full_scale: Option<f32>,
    ) -> Result<Self> {
        let values = ArrayD::from_shape_vec(shape, values).map_err(|_| mismatch(shape))?;
        Ok(Self { values, full_scale, scan: ScanInfo::default() })
    }

    /// From values whose first axis runs fastest, as in Fortran and MATLAB.
    pub(super) fn from_columns(
        shape: &[usize],
        values: Vec<f32>,
        full_scale: Option<f32>,
    ) -> Result<Self> {
        let columns =
            ArrayD::from_shape_vec(IxDyn(shape).f(), values).map_err(|_| mismatch(shape))?;
        let mut rows = Vec::new();
        limits::reserve(&mut rows, columns.len())?;
        columns.iter().for_each(|&value| rows.push(value));
        Self::from_rows(shape, rows, full_scale)
    }
}

fn mismatch(shape: &[usize]) -> crate::Error {
    input_error!("the file is damaged: its values do not match the shape {shape:?}")
}
