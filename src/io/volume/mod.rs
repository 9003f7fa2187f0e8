//! Volumes that are written a few slices at a time, and can be carried on after any failure.
//!
//! Slices arrive in order. Each reaches the disk before the [`journal`] counts it, and nothing
//! replaces an older result until the last one is in.

mod file;
mod fingerprint;
pub(crate) mod finished;
mod folder;
mod journal;
mod neighbours;
mod provenance;

use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};

use ndarray::ArrayView2;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use self::file::OneFile;
pub(crate) use self::fingerprint::{RunFingerprint, crc, files_checksum};
use self::folder::Folder;
use self::journal::Journal;
use self::neighbours::Start;
pub(crate) use self::provenance::Provenance;
use super::output::{check_outputs, write_failure};
use super::tiff;
use crate::error::{Result, ensure};
use crate::scratch::Checkpoint;

/// What a volume will hold.
#[derive(Clone, Default)]
pub(crate) struct Extent {
    /// The slices' places in the whole stack.
    pub slices: Range<usize>,
    pub all_slices: usize,
    /// Pixels on a side of a slice.
    pub size: usize,
    pub pixel_size: f64,
    /// From one slice to the next.
    pub spacing: f64,
    /// Whether the slices are solved together, so that an interruption leaves none finished.
    pub is_one_solve: bool,
    pub provenance: Provenance,
}

impl Extent {
    /// Makes a TIFF of a file that holds so many of its slices.
    fn seal(
        &self,
        file: &mut (impl io::Write + io::Seek),
        slices: usize,
        provenance: Option<&str>,
    ) -> io::Result<()> {
        tiff::volume::seal(file, [slices, self.size], [self.spacing, self.pixel_size], provenance)
    }
}

/// Where the slices are kept. They are counted from the first of the extent.
trait Store: Send {
    /// Keeps as many of the first `count` slices as are still there, and tells how many that is.
    fn keep(&mut self, count: usize) -> io::Result<usize>;
    fn put(&mut self, slice: usize, image: ArrayView2<f32>) -> io::Result<()>;
    /// Returns once the slices that were put are on the disk.
    fn sync(&mut self) -> io::Result<()> {
        Ok(())
    }
    /// Puts a slice that an interruption caught, where it cannot be taken for a finished one.
    fn put_unfinished(&mut self, slice: usize, image: ArrayView2<f32>) -> io::Result<()> {
        self.put(slice, image)
    }
    /// Makes so many slices fit to look at.
    fn suspend(&mut self, _count: usize) -> io::Result<()> {
        Ok(())
    }
    /// Removes what it made, while that holds no slice.
    fn discard(&mut self) -> io::Result<()> {
        Ok(())
    }
    fn finish(&mut self) -> io::Result<()>;
}

pub(crate) struct VolumeWriter {
    path: PathBuf,
    store: Box<dyn Store>,
    journal: Journal,
    written: usize,
    /// The notes of the slices after those, which are put and not yet safe.
    pending: Vec<Value>,
    /// The slices after those, which an interruption caught.
    unfinished: usize,
    checkpoint: Checkpoint,
}

impl VolumeWriter {
    /// Whether `path` stands for a folder with a TIFF a slice.
    pub fn is_folder(path: &Path) -> bool {
        let has_slash = path.to_string_lossy().ends_with(std::path::is_separator);
        has_slash || path.is_dir() || path.extension().is_none()
    }

    /// The files of these slices in a folder.
    pub fn files_in(path: &Path, slices: Range<usize>) -> Vec<PathBuf> {
        slices.map(|index| path.join(folder::slice_name(index))).collect()
    }

    /// Checks that the folder can take these slices, and that none would replace an input.
    pub fn check_folder(path: &Path, slices: Range<usize>, inputs: &[&Path]) -> Result<()> {
        folder::check(path, slices, inputs)
    }

    /// Checks that the files which a one-file volume keeps until the end would replace no input,
    /// nor anything else but an unfinished run.
    pub fn check_working_files(path: &Path, inputs: &[&Path]) -> Result<()> {
        let files @ [draft, journal] = &file::working_files(path);
        check_outputs(&[files.clone(), checkpoint_beside(journal).files()].concat(), inputs)?;
        ensure!(
            journal.exists() || !draft.exists(),
            "cannot write {}: its slices would gather in {}, which is there already; move that \
             away, or choose another name",
            path.display(),
            draft.display()
        );
        Ok(())
    }

    /// Whether this is a TIFF of a slice or a volume as this program writes them.
    pub fn is_reconstruction(path: &Path) -> bool {
        tiff::volume::read_label(path).is_some_and(|label| label.is_reconstruction)
    }

    /// The settings of an unfinished run of the slices from `start`, to `end` or as far as any goes.
    pub fn stored_settings(
        path: &Path,
        start: usize,
        end: Option<usize>,
    ) -> Option<fingerprint::Stored> {
        let journal = match Self::is_folder(path) {
            true => folder::find_journal(path, start, end)?,
            false => file::working_files(path)[1].clone(),
        };
        journal::peek(&journal)
    }

    /// Starts a volume, or with `resume` carries on one that was made by the same `fingerprint`. Also
    /// returns the notes of the slices that are already there.
    pub fn open<Note: DeserializeOwned>(
        path: &Path,
        extent: Extent,
        fingerprint: &RunFingerprint,
        resume: bool,
    ) -> Result<(Self, Vec<Note>)> {
        let failure = |cause| write_failure(path, cause);
        let slices = extent.slices.len();
        let (journal, mut store): (_, Box<dyn Store>) = if Self::is_folder(path) {
            let folder = Folder::create(path, extent.clone()).map_err(failure)?;
            let start = match resume {
                true if folder.journal_path().exists() => Start::Resuming,
                true => Start::Joining,
                false => Start::Afresh,
            };
            neighbours::check(path, &extent, start)?;
            (folder.journal_path(), Box::new(folder))
        } else {
            let file = OneFile::new(path, extent);
            (file.journal_path(), Box::new(file))
        };
        let checkpoint = checkpoint_beside(&journal);
        let mut journal = Journal::lock(journal, path)?;
        let mut notes = if resume { journal.read(fingerprint, path)? } else { Vec::new() };
        notes.truncate(slices);
        if !journal.was_read() {
            checkpoint.remove().map_err(failure)?;
        }
        // Before the store is touched, so that the journal never speaks for another run's slices.
        journal.keep(notes.len(), fingerprint).map_err(failure)?;
        notes.truncate(store.keep(notes.len()).map_err(failure)?);
        journal.keep(notes.len(), fingerprint).map_err(failure)?;
        Ok((
            Self {
                path: path.to_owned(),
                store,
                journal,
                written: notes.len(),
                pending: Vec::new(),
                unfinished: 0,
                checkpoint,
            },
            notes,
        ))
    }

    /// Adds the next slice, with a note that a resumed run gets back.
    pub fn push(&mut self, image: ArrayView2<f32>, note: &impl Serialize) -> Result<()> {
        if let Err(cause) = self.store.put(self.written + self.pending.len(), image) {
            self.commit()?;
            return Err(self.failure(cause));
        }
        self.pending.push(json!(note));
        Ok(())
    }

    /// Adds a slice that is not finished. None that is can follow.
    pub fn push_unfinished(&mut self, image: ArrayView2<f32>) -> Result<()> {
        let slice = self.written + self.pending.len() + self.unfinished;
        self.unfinished += 1;
        self.store.put_unfinished(slice, image).map_err(|cause| self.failure(cause))
    }

    /// Where a solve of all the slices together keeps its last pass. It lasts as long as the journal.
    pub fn checkpoint(&self) -> &Checkpoint {
        &self.checkpoint
    }

    /// Enters the slices so far in the journal, once they are on the disk.
    pub fn commit(&mut self) -> Result<()> {
        self.store.sync().map_err(|cause| self.failure(cause))?;
        for note in std::mem::take(&mut self.pending) {
            self.journal.append(&note).map_err(|cause| self.failure(cause))?;
            self.written += 1;
        }
        Ok(())
    }

    /// Stops short. A file is left under its partial name, with any unfinished slices last.
    pub fn suspend(mut self) -> Result<()> {
        self.store.suspend(self.written + self.unfinished).map_err(|cause| self.failure(cause))
    }

    /// Stops before the first slice, and leaves no working file unless there is a pass to go on from.
    pub fn discard(mut self) -> Result<()> {
        if self.checkpoint.exists() {
            return Ok(());
        }
        self.store
            .discard()
            .and_then(|()| self.journal.remove())
            .map_err(|cause| write_failure(&self.path, cause))
    }

    /// Puts the whole volume in the place of any older one.
    pub fn finish(mut self) -> Result<()> {
        self.store.finish().map_err(|cause| self.failure(cause))?;
        self.checkpoint
            .remove()
            .and_then(|()| self.journal.remove())
            .map_err(|cause| write_failure(&self.path, cause))
    }

    fn failure(&self, cause: io::Error) -> crate::Error {
        let kept = self.written;
        let advice =
            format!("{cause}; put that right, and --resume carries on after {kept} slices");
        write_failure(&self.path, io::Error::other(advice))
    }
}

fn checkpoint_beside(journal: &Path) -> Checkpoint {
    Checkpoint::at(journal.with_extension("pass"))
}

fn little_endian(image: ArrayView2<f32>) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(image.len() * size_of::<f32>());
    image.iter().for_each(|value| bytes.extend(value.to_le_bytes()));
    bytes
}
