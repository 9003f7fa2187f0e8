//! A volume as one TIFF or `.npy` file.
//!
//! It grows under its partial name with a blank header, so that no reader takes it for a result.

use std::fs::{self, File};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use ndarray::ArrayView2;

use super::{Extent, Store, little_endian};
use crate::io::format::Format;
use crate::io::{npy, partial_name, tiff};

pub(super) struct OneFile {
    /// Past any symbolic link, which a rename would destroy.
    target: PathBuf,
    draft: PathBuf,
    is_npy: bool,
    extent: Extent,
}

fn target_of(path: &Path) -> PathBuf {
    let resolved = path.is_symlink().then(|| fs::canonicalize(path).ok());
    resolved.flatten().unwrap_or_else(|| path.to_owned())
}

fn journal_of(target: &Path) -> PathBuf {
    let mut name = target.as_os_str().to_owned();
    name.push(".resume");
    name.into()
}

pub(super) fn working_files(path: &Path) -> [PathBuf; 2] {
    let target = target_of(path);
    [partial_name(&target), journal_of(&target)]
}

impl OneFile {
    pub fn new(path: &Path, extent: Extent) -> Self {
        let (target, is_npy) = (target_of(path), Format::of(path) == Some(Format::Npy));
        Self { draft: partial_name(&target), target, is_npy, extent }
    }

    pub fn journal_path(&self) -> PathBuf {
        journal_of(&self.target)
    }

    fn open(&self) -> io::Result<File> {
        File::options().write(true).open(&self.draft)
    }

    fn offset(&self, slice: usize) -> u64 {
        let header = if self.is_npy { npy::HEADER_BYTES as u64 } else { tiff::HEADER_BYTES };
        header + slice as u64 * (self.extent.size.pow(2) * size_of::<f32>()) as u64
    }

    fn seal(&self, slices: usize) -> io::Result<()> {
        let mut file = self.open()?;
        if self.is_npy {
            npy::StackWriter::after(slices, self.extent.size).finish(&mut file)?;
        } else {
            self.extent.seal(&mut file, slices, None)?;
        }
        file.sync_all()
    }
}

impl Store for OneFile {
    fn keep(&mut self, count: usize) -> io::Result<usize> {
        if count == 0 && self.draft.is_file() {
            // It may be a link to a result that was kept, which writing in place would spoil.
            fs::remove_file(&self.draft)?;
        }
        let mut file =
            File::options().write(true).create(true).truncate(false).open(&self.draft)?;
        let length = file.metadata()?.len();
        let count = (1..=count).take_while(|&slices| self.offset(slices) <= length).count();
        file.write_all(&vec![0; self.offset(0) as usize])?;
        file.set_len(self.offset(count))?;
        Ok(count)
    }

    fn put(&mut self, slice: usize, image: ArrayView2<f32>) -> io::Result<()> {
        let mut file = self.open()?;
        file.seek(SeekFrom::Start(self.offset(slice)))?;
        file.write_all(&little_endian(image))
    }

    fn sync(&mut self) -> io::Result<()> {
        self.open()?.sync_data()
    }

    fn suspend(&mut self, count: usize) -> io::Result<()> {
        self.seal(count)
    }

    fn discard(&mut self) -> io::Result<()> {
        fs::remove_file(&self.draft)
    }

    fn finish(&mut self) -> io::Result<()> {
        self.seal(self.extent.slices.len())?;
        fs::rename(&self.draft, &self.target)
    }
}
