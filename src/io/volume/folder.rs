//! A volume as a folder with a TIFF a slice.
//!
//! A slice is written under a hidden name and then renamed: at once, or at the very end if an older
//! result has any of the run's names. The hidden names hold the range of slices, so jobs with
//! different ranges can share the folder.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use ndarray::ArrayView2;

use super::{Extent, Store, little_endian};
use crate::error::{Result, ensure};
use crate::io::{check_outputs, tiff};

/// The folder within, for the slices of a volume that was interrupted.
const UNFINISHED: &str = "partial";

pub(super) struct Folder {
    path: PathBuf,
    extent: Extent,
    /// Whether the slices wait until the end, so that none is seen beside an older result's.
    holds_back: bool,
}

pub(super) fn slice_name(index: usize) -> String {
    format!("slice_{index:05}.tif")
}

pub(super) fn slice_index(path: &Path) -> Option<usize> {
    path.file_name()?.to_str()?.strip_prefix("slice_")?.strip_suffix(".tif")?.parse().ok()
}

pub(super) fn check(path: &Path, slices: Range<usize>, inputs: &[&Path]) -> Result<()> {
    let (name, bare) = (path.display(), path.components().collect::<PathBuf>());
    if !bare.exists() {
        // A folder can be made wherever a file can. Another job may make it meanwhile.
        return check_outputs(std::slice::from_ref(&bare), inputs)
            .or_else(|error| if bare.is_dir() { Ok(()) } else { Err(error) });
    }
    ensure!(bare.is_dir(), "cannot write slices into {name}: it is a file; choose another name");
    ensure!(
        !inputs.iter().any(|input| is_same_folder(path, input)),
        "cannot write slices into {name}: it holds the input; choose another folder"
    );
    // One free name tells whether the folder is writable, but each that is taken may be an input.
    let files = slices.clone().map(|index| path.join(slice_name(index))).enumerate();
    let files = files.filter(|(place, file)| *place == 0 || file.exists()).map(|(_, file)| file);
    check_outputs(&files.collect::<Vec<_>>(), inputs)
}

fn is_same_folder(a: &Path, b: &Path) -> bool {
    b.is_dir() && same_file::is_same_file(a, b).unwrap_or(false)
}

impl Folder {
    pub fn create(path: &Path, extent: Extent) -> io::Result<Self> {
        match fs::create_dir(path) {
            Err(error) if error.kind() != ErrorKind::AlreadyExists => Err(error),
            _ => Ok(Self { path: path.to_owned(), extent, holds_back: false }),
        }
    }

    pub fn journal_path(&self) -> PathBuf {
        self.hidden("resume")
    }

    fn hidden(&self, suffix: impl std::fmt::Display) -> PathBuf {
        let Range { start, end } = self.extent.slices;
        self.path.join(format!(".slices_{start}-{end}.{suffix}"))
    }

    fn write(&self, path: &Path, image: ArrayView2<f32>) -> io::Result<()> {
        let mut file = File::create(path)?;
        file.write_all(&[0; tiff::HEADER_BYTES as usize])?;
        file.write_all(&little_endian(image))?;
        self.extent.seal(&mut file, 1, Some(&self.extent.provenance.text()))?;
        file.sync_all()
    }

    fn unfinished_name(&self, slice: usize) -> PathBuf {
        self.path.join(UNFINISHED).join(slice_name(self.extent.slices.start + slice))
    }

    /// A slice's hidden name, and its final one.
    fn names(&self, slice: usize) -> (PathBuf, PathBuf) {
        let index = self.extent.slices.start + slice;
        (self.hidden(index), self.path.join(slice_name(index)))
    }
}

impl Store for Folder {
    fn keep(&mut self, count: usize) -> io::Result<usize> {
        let names = (0..count).map(|slice| self.names(slice));
        let kept = names.take_while(|(draft, target)| draft.is_file() || target.is_file()).count();
        self.holds_back = (0..self.extent.slices.len()).any(|slice| {
            let (draft, target) = self.names(slice);
            if slice < kept { draft.exists() } else { target.exists() }
        });
        Ok(kept)
    }

    fn put(&mut self, slice: usize, image: ArrayView2<f32>) -> io::Result<()> {
        let (draft, target) = self.names(slice);
        self.write(&draft, image).inspect_err(|_| drop(fs::remove_file(&draft)))?;
        if self.holds_back { Ok(()) } else { fs::rename(draft, target) }
    }

    /// Separate slices are left out, since the finished ones show the work so far.
    fn put_unfinished(&mut self, slice: usize, image: ArrayView2<f32>) -> io::Result<()> {
        if !self.extent.is_one_solve {
            return Ok(());
        }
        fs::create_dir_all(self.path.join(UNFINISHED))?;
        self.write(&self.unfinished_name(slice), image)
    }

    fn finish(&mut self) -> io::Result<()> {
        let names = (0..self.extent.slices.len()).map(|slice| self.names(slice));
        let mut waiting = names.filter(|(draft, _)| draft.exists());
        waiting.try_for_each(|(draft, target)| fs::rename(draft, target))?;
        let unfinished = (0..self.extent.slices.len()).map(|slice| self.unfinished_name(slice));
        let removed = unfinished.filter(|file| fs::remove_file(file).is_ok()).count();
        if removed > 0 {
            // It stays if another job has slices there.
            let _ = fs::remove_dir(self.path.join(UNFINISHED));
        }
        Ok(())
    }
}

/// Whether a run of any slices is unfinished.
pub(super) fn has_journal(folder: &Path) -> bool {
    let is_journal = |name: &str| name.starts_with(".slices_") && name.ends_with(".resume");
    let mut entries = folder.read_dir().into_iter().flatten().flatten();
    entries.any(|entry| entry.file_name().to_str().is_some_and(is_journal))
}

/// The journal of the slices from `start`, to `end` or as far as any goes.
pub(super) fn find_journal(folder: &Path, start: usize, end: Option<usize>) -> Option<PathBuf> {
    let prefix = format!(".slices_{start}-");
    let end_of =
        |name: &str| name.strip_prefix(&prefix)?.strip_suffix(".resume")?.parse::<usize>().ok();
    let ends =
        folder.read_dir().ok()?.flatten().filter_map(|entry| end_of(entry.file_name().to_str()?));
    Some(folder.join(format!("{prefix}{}.resume", end.or(ends.max())?)))
}
