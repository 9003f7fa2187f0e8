//! A volume that is still being solved, in a file that outlives the process.
//!
//! The file is a line of JSON, the planes as float32, and their CRC-32. It only saves time, so one that
//! is damaged or does not fit is passed over. For the same reason nothing waits for the disk.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::PathBuf;

use bytemuck::{cast_slice, cast_slice_mut};
use flate2::{CrcReader, CrcWriter};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::{Error, Result};

#[derive(Clone)]
pub(crate) struct Checkpoint {
    path: PathBuf,
}

/// Takes or fills the next values of the volume.
type Put<'a> = &'a mut dyn FnMut(&[f32]) -> Result<()>;
type Get<'a> = &'a mut dyn FnMut(&mut [f32]) -> Result<()>;

impl Checkpoint {
    pub fn at(path: PathBuf) -> Self {
        Self { path }
    }

    /// Its own, and that of the next one while it is written.
    pub fn files(&self) -> [PathBuf; 2] {
        let mut draft = self.path.clone().into_os_string();
        draft.push("-next");
        [self.path.clone(), draft.into()]
    }

    pub fn exists(&self) -> bool {
        self.path.is_file()
    }

    pub fn remove(&self) -> io::Result<()> {
        self.files().iter().filter(|file| file.is_file()).try_for_each(fs::remove_file)
    }

    /// Replaces the last one, once `write` has put all the values.
    pub fn save(&self, note: &impl Serialize, write: impl FnOnce(Put) -> Result<()>) -> Result<()> {
        let ([path, draft], failure) = (self.files(), |cause| self.failure(cause));
        let save = || {
            let mut file = File::create(&draft).map_err(failure)?;
            writeln!(file, "{}", serde_json::json!(note)).map_err(failure)?;
            let mut values = CrcWriter::new(&file);
            write(&mut |planes| values.write_all(cast_slice(planes)).map_err(failure))?;
            (&file).write_all(&values.crc().sum().to_le_bytes()).map_err(failure)?;
            fs::rename(&draft, path).map_err(failure)
        };
        save().inspect_err(|_| drop(fs::remove_file(&draft)))
    }

    /// The note, if `read` got all the values as they were saved.
    pub fn load<Note: DeserializeOwned>(
        &self,
        read: impl FnOnce(Get) -> Result<()>,
    ) -> Option<Note> {
        let (mut file, mut line) = (BufReader::new(File::open(&self.path).ok()?), String::new());
        file.read_line(&mut line).ok()?;
        let note = serde_json::from_str(&line).ok()?;
        let mut values = CrcReader::new(&mut file);
        let failure = |cause| self.failure(cause);
        read(&mut |planes| values.read_exact(cast_slice_mut(planes)).map_err(failure)).ok()?;
        let (crc, mut rest) = (values.crc().sum(), Vec::new());
        file.take(5).read_to_end(&mut rest).ok()?;
        (rest == crc.to_le_bytes()).then_some(note)
    }

    fn failure(&self, cause: io::Error) -> Error {
        let name = self.path.display();
        Error::Output(format!(
            "cannot write {name}: {cause}; --resume may have to repeat some passes"
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_whole_file_of_the_same_length_is_loaded() {
        let folder = tempfile::tempdir().unwrap();
        let checkpoint = Checkpoint::at(folder.path().join("pass"));
        let load = |len| {
            let mut values = vec![0.0; len];
            checkpoint.load::<u8>(|get| get(&mut values)).map(|note| (note, values))
        };
        assert_eq!(load(3), None);
        checkpoint.save(&7, |put| put(&[1.0]).and(put(&[2.0, 3.0]))).unwrap();
        assert!(checkpoint.save(&8, |_| Err(Error::Interrupted)).is_err());
        assert_eq!([2, 3, 4].map(load), [None, Some((7, vec![1.0, 2.0, 3.0])), None]);
        assert_eq!(folder.path().read_dir().unwrap().count(), 1);

        let mut bytes = fs::read(&checkpoint.path).unwrap();
        bytes[5] ^= 1;
        fs::write(&checkpoint.path, bytes).unwrap();
        assert_eq!(load(3), None);
    }
}
