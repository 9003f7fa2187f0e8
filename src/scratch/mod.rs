//! Arrays that wait for their turn: in memory, or in a file that has no name and so cannot outlive
//! the process.

mod checkpoint;

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use bytemuck::{cast_slice, cast_slice_mut};

pub(crate) use self::checkpoint::Checkpoint;
use crate::error::{Error, Result, ensure};

const ADVICE: &str = "name a folder with more room in --scratch, or raise --memory";

/// Where arrays of one length wait. By default that is in memory.
#[derive(Clone, Default)]
pub(crate) struct Scratch(Option<Arc<Disk>>);

struct Disk {
    folder: PathBuf,
    slots: Mutex<Slots>,
}

struct Slots {
    file: File,
    /// In values, as are the offsets of the `free` slots.
    len: u64,
    free: Vec<u64>,
}

/// An array in a [`Scratch`]. Dropping it frees its room.
pub(crate) struct Stored(Place);

enum Place {
    Memory(Vec<f32>),
    Disk { disk: Arc<Disk>, offset: u64 },
}

/// Refuses a folder whose disk cannot take so many bytes.
pub(crate) fn check_room(folder: &Path, bytes: u64) -> Result<()> {
    let name = folder.display();
    let room =
        fs4::available_space(folder).map_err(|cause| Error::Input(failure(folder, &cause)))?;
    ensure!(
        bytes <= room,
        "the job needs {}M of room in {name}, which has {}M; {ADVICE}",
        bytes.div_ceil(1 << 20),
        room >> 20
    );
    Ok(())
}

impl Scratch {
    pub fn on_disk(folder: &Path) -> Result<Self> {
        let file =
            tempfile::tempfile_in(folder).map_err(|cause| Error::Input(failure(folder, &cause)))?;
        let slots = Mutex::new(Slots { file, len: 0, free: Vec::new() });
        Ok(Self(Some(Arc::new(Disk { folder: folder.to_owned(), slots }))))
    }

    pub fn store(&self, values: Vec<f32>) -> Result<Stored> {
        if self.0.is_none() {
            return Ok(Stored(Place::Memory(values)));
        }
        self.copy(&values)
    }

    pub fn copy(&self, values: &[f32]) -> Result<Stored> {
        let mut stored = self.reserve(values.len());
        stored.write(0, values).map(|()| stored)
    }

    /// Room for an array that is written piece by piece.
    pub fn reserve(&self, len: usize) -> Stored {
        let Some(disk) = self.0.clone() else { return Stored(Place::Memory(vec![0.0; len])) };
        let offset = disk.slots().take(len as u64);
        Stored(Place::Disk { disk, offset })
    }
}

impl Stored {
    pub fn write(&mut self, start: usize, values: &[f32]) -> Result<()> {
        match &mut self.0 {
            Place::Memory(own) => own[start..][..values.len()].copy_from_slice(values),
            Place::Disk { disk, offset } => {
                disk.at(*offset + start as u64, |file| file.write_all(cast_slice(values)))?
            }
        }
        Ok(())
    }

    pub fn read(&self, start: usize, values: &mut [f32]) -> Result<()> {
        match &self.0 {
            Place::Memory(own) => values.copy_from_slice(&own[start..][..values.len()]),
            Place::Disk { disk, offset } => {
                disk.at(offset + start as u64, |file| file.read_exact(cast_slice_mut(values)))?
            }
        }
        Ok(())
    }
}

impl Drop for Stored {
    fn drop(&mut self) {
        if let Place::Disk { disk, offset } = &self.0 {
            disk.slots().free.push(*offset);
        }
    }
}

impl Disk {
    fn slots(&self) -> MutexGuard<'_, Slots> {
        self.slots.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn at(&self, offset: u64, access: impl FnOnce(&mut File) -> io::Result<()>) -> Result<()> {
        let file = &mut self.slots().file;
        let done =
            file.seek(SeekFrom::Start(offset * size_of::<f32>() as u64)).and_then(|_| access(file));
        done.map_err(|cause| Error::Output(failure(&self.folder, &cause)))
    }
}

impl Slots {
    fn take(&mut self, len: u64) -> u64 {
        self.free.pop().unwrap_or_else(|| {
            self.len += len;
            self.len - len
        })
    }
}

fn failure(folder: &Path, cause: &io::Error) -> String {
    format!("cannot keep a scratch file in {}: {cause}; {ADVICE}", folder.display())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_has_no_name_and_grows_only_with_what_is_held_at_once() {
        let folder = tempfile::tempdir().unwrap();
        let scratch = Scratch::on_disk(folder.path()).unwrap();
        let pair = |stored: &Stored, start| {
            let mut pair = [0.0; 2];
            stored.read(start, &mut pair).map(|()| pair).unwrap()
        };
        let first = scratch.store(vec![1.0, 2.0, 3.0]).unwrap();
        for round in 0..5 {
            let mut other = scratch.store(vec![9.0; 3]).unwrap();
            other.write(2, &[round as f32]).unwrap();
            assert_eq!(pair(&other, 1), [9.0, round as f32]);
        }
        assert_eq!([pair(&first, 0), pair(&first, 1)], [[1.0, 2.0], [2.0, 3.0]]);
        assert_eq!(scratch.0.as_ref().unwrap().slots().file.metadata().unwrap().len(), 24);
        assert_eq!(cfg!(unix), folder.path().read_dir().unwrap().next().is_none());
    }

    #[test]
    fn a_disk_without_the_room_is_refused() {
        let folder = std::env::temp_dir();
        assert_eq!(check_room(&folder, 1), Ok(()));
        let refusal = check_room(&folder, 1 << 60).unwrap_err().to_string();
        assert!(
            refusal.contains("needs 1099511627776M") && refusal.contains("--scratch"),
            "{refusal}"
        );
    }
}
