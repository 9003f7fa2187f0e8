//! What a folder holds.

use std::path::{Path, PathBuf};

use crate::error::Result;
use crate::io::format::Format;
use crate::io::input::io_failure;

/// In rising order of preference, where a folder holds as many of one as of another.
pub(super) const IMAGE_FORMATS: [Format; 7] =
    [Format::Mrc, Format::Edf, Format::Fits, Format::Jpeg, Format::Png, Format::Npy, Format::Tiff];

/// What is not hidden, in natural order.
pub(super) fn list(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for entry in folder.read_dir().map_err(io_failure)? {
        paths.push(entry.map_err(io_failure)?.path());
    }
    paths.retain(|path| !name(path).starts_with('.'));
    paths.sort_by_cached_key(|path| natural_key(path));
    Ok(paths)
}

pub(super) fn images_in(folder: &Path) -> Result<Vec<PathBuf>> {
    Ok(list(folder)?.into_iter().filter(|path| is_image(path) && !path.is_dir()).collect())
}

pub(super) fn is_image(path: &Path) -> bool {
    Format::of(path).is_some_and(|format| IMAGE_FORMATS.contains(&format))
}

/// In lower case.
pub(super) fn name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// In lower case.
pub(super) fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Puts 2 before 10: a run of digits compares by its length without leading zeros, then as text.
pub(super) fn natural_key(path: &Path) -> impl Ord + use<> {
    let key = |run: &[u8]| match run[0].is_ascii_digit() {
        true => {
            let digits: Vec<_> = run.iter().copied().skip_while(|&digit| digit == b'0').collect();
            (Some(digits.len()), digits)
        }
        false => (None, run.to_vec()),
    };
    let stem = stem(path);
    let runs = stem.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    (Vec::from_iter(runs.map(key)), path.to_owned())
}
