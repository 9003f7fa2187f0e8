//! Ceilings on what a file may claim, so that a damaged header cannot exhaust the memory.

use crate::error::{Result, ensure, input_error};
use crate::memory;

pub(super) const MAX_FITS_CARDS: usize = 100_000;
pub(super) const MAX_EDF_HEADER_BYTES: u64 = 1 << 20;
/// Values in one array: 32 GiB as `f32`.
pub(super) const MAX_VALUES: u64 = 1 << 33;
/// Values in an array that is read a part at a time: 4 TiB as `f32`.
pub(super) const MAX_STACK_VALUES: u64 = 1 << 40;
/// Pixels in a picture, or in one page of a stack: 16384².
pub(super) const MAX_PIXELS: u64 = 1 << 28;
/// Pages in a TIFF.
pub(super) const MAX_TIFF_PAGES: usize = 1 << 20;
/// Tags in one directory of a TIFF or of EXIF data; libtiff has the same limit.
pub(super) const MAX_TIFF_TAGS: u64 = 4096;
/// Samples in a pixel of a TIFF.
pub(super) const MAX_TIFF_SAMPLES: usize = 16;
/// Bytes of EXIF fields that pass to or from a TIFF's page.
pub(super) const MAX_EXIF_BYTES: u64 = 1 << 22;
/// Bytes in a JPEG, WebP, BMP or PNM file.
pub(super) const MAX_PICTURE_BYTES: u64 = 1 << 30;
/// Axes of an array.
pub(super) const MAX_AXES: usize = 32;
/// Bytes in a text file.
pub(super) const MAX_TEXT_BYTES: u64 = 1 << 30;
/// Bytes in the header of a `.npy` file; NumPy has the same limit.
pub(super) const MAX_NPY_HEADER_BYTES: u32 = 10_000;
/// Bytes in a MATLAB file, before and after decompression.
pub(super) const MAX_MAT_BYTES: u64 = 1 << 33;
/// Variables and struct fields in a MATLAB file.
pub(super) const MAX_MAT_VARIABLES: usize = 100_000;
/// Bytes in a MATLAB name such as `a.b.c`.
pub(super) const MAX_MAT_NAME_BYTES: usize = 4096;
/// Structs within structs in a MATLAB file.
pub(super) const MAX_MAT_DEPTH: usize = 32;
/// Names in an HDF5 file.
pub(super) const MAX_HDF5_LINKS: usize = 1 << 20;
/// Groups within groups in an HDF5 file.
pub(super) const MAX_HDF5_DEPTH: usize = 64;
/// Soft and external links on the way to one object; libhdf5 has the same limit.
pub(super) const MAX_HDF5_HOPS: usize = 16;
/// Virtual datasets within virtual datasets.
pub(super) const MAX_HDF5_NESTING: usize = 4;

/// The number of values in an array of this shape, which must be neither empty nor too large.
pub(super) fn count_values(shape: &[usize]) -> Result<usize> {
    count_up_to(shape, MAX_VALUES)
}

/// As [`count_values`], for an array that need not fit in memory.
pub(super) fn count_stack_values(shape: &[usize]) -> Result<usize> {
    count_up_to(shape, MAX_STACK_VALUES)
}

fn count_up_to(shape: &[usize], limit: u64) -> Result<usize> {
    let axes = shape.len();
    ensure!(axes <= MAX_AXES, "the array claims {axes} axes; the limit is {MAX_AXES}");
    ensure!(!shape.contains(&0), "the array is empty: its shape is {shape:?}");
    shape
        .iter()
        .try_fold(1_usize, |count, &length| count.checked_mul(length))
        .filter(|&count| count as u64 <= limit)
        .ok_or_else(|| input_error!("the shape {shape:?} is over the limit of {limit} values"))
}

/// The number of pixels in an image of this size, which must be neither empty nor too large.
pub(super) fn count_pixels(width: usize, height: usize) -> Result<usize> {
    ensure!(
        (width as u64).saturating_mul(height as u64) <= MAX_PIXELS,
        "the image claims {width} × {height} pixels; the limit is {MAX_PIXELS} in all"
    );
    count_values(&[height, width])
}

/// Refuses what is more than the process may hold. The allocator often grants such a request, and
/// the process is then killed as it fills the pages.
pub(super) fn check_memory(bytes: usize) -> Result<()> {
    memory::require("it", bytes as u64, "save a smaller part of it")
}

/// Makes room for `more` items. A lack of memory is an error here, where `Vec` would abort.
pub(super) fn reserve<T>(items: &mut Vec<T>, more: usize) -> Result<()> {
    if more <= items.capacity() - items.len() {
        return Ok(());
    }
    let bytes = items.len().saturating_add(more).saturating_mul(size_of::<T>());
    check_memory(bytes)?;
    items.try_reserve(more).or_else(|_| items.try_reserve_exact(more)).map_err(|_| {
        input_error!("it needs {}M of memory or more, which is not available", bytes >> 20)
    })
}

/// A buffer of zeros for a decoder to fill. Its pages stay untouched until then, so a header that
/// claims more than its file holds costs little.
pub(super) fn zeroed<T: Copy + Default>(length: usize) -> Result<Vec<T>> {
    let mut trial = Vec::<T>::new();
    reserve(&mut trial, length)?;
    // The optimiser may otherwise remove an allocation that is never used, and its failure too.
    drop(std::hint::black_box(trial));
    Ok(vec![T::default(); length])
}
