//! The state from which a volume is resumed.
//!
//! It is JSON, a value a line. The first line holds the format's version and the fingerprint; each
//! further line is the note of one finished slice. A line counts once its newline is there.

use std::fs::{self, File, TryLockError};
use std::io::{self, BufRead, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value, json};

use super::fingerprint::{RunFingerprint, Stored};
use crate::error::{Result, ensure, input_error};
use crate::io::output::write_failure;

/// Every later release must still read version 1, which docs/scans.md describes.
const VERSION: u64 = 1;

pub(super) struct Journal {
    path: PathBuf,
    file: File,
    /// Where each line that was read ends.
    line_ends: Vec<u64>,
}

/// The stored settings, if the file has any. What is wrong with it shows when it is read in earnest.
pub(super) fn peek(path: &Path) -> Option<Stored> {
    let header = io::BufReader::new(File::open(path).ok()?).lines().next()?.ok()?;
    serde_json::from_value(serde_json::from_str::<Value>(&header).ok()?.get("settings")?.clone())
        .ok()
}

/// A run that was just killed holds its lock until its last write ends, so this waits a little.
fn takes_lock(file: &File) -> bool {
    const TRIES: usize = 40;
    (0..TRIES).any(|_| {
        // Some network file systems have no locks, and that must not stop the work.
        let is_held = matches!(file.try_lock(), Err(TryLockError::WouldBlock));
        if is_held {
            std::thread::sleep(std::time::Duration::from_millis(50));
        }
        !is_held
    })
}

impl Journal {
    /// Opens or creates the journal of `output`, and keeps other runs out until it is dropped.
    pub fn lock(path: PathBuf, output: &Path) -> Result<Self> {
        let file = File::options().read(true).write(true).create(true).truncate(false).open(&path);
        let file = file.map_err(|cause| write_failure(&path, cause))?;
        ensure!(
            takes_lock(&file),
            "another run is writing these slices to {}; wait for it, or choose another output",
            output.display()
        );
        Ok(Self { path, file, line_ends: Vec::new() })
    }

    /// The notes of the finished slices, up to the first that is damaged. Refuses a journal of
    /// another version or fingerprint.
    pub fn read<Note: DeserializeOwned>(
        &mut self,
        fingerprint: &RunFingerprint,
        output: &Path,
    ) -> Result<Vec<Note>> {
        let mut bytes = Vec::new();
        let read = self.file.read_to_end(&mut bytes);
        read.map_err(|cause| input_error!("cannot read {}: {cause}", self.path.display()))?;
        let lines = bytes.split_inclusive(|&byte| byte == b'\n');
        let lines: Vec<_> = lines.filter(|line| line.ends_with(b"\n")).collect();
        let Some((header, notes)) = lines.split_first() else { return Ok(Vec::new()) };
        self.check(header, fingerprint).map_err(|cause| {
            let output = output.display();
            input_error!("cannot resume {output}: {cause}, or leave out --resume to start afresh")
        })?;
        let mut end = 0;
        for line in &lines {
            end += line.len() as u64;
            self.line_ends.push(end);
        }
        Ok(notes.iter().map_while(|line| serde_json::from_slice(line).ok()).collect())
    }

    fn check(&self, header: &[u8], fingerprint: &RunFingerprint) -> Result<()> {
        let name = self.path.display();
        let damaged = |_| input_error!("{name} is damaged; put back a copy");
        let mut header: Map<String, Value> = serde_json::from_slice(header).map_err(damaged)?;
        let mut field = |key| header.remove(key).unwrap_or_default();
        let version: u64 = serde_json::from_value(field("version")).map_err(damaged)?;
        ensure!(
            version == VERSION,
            "{name} has version {version}, and this program reads only {VERSION}; use a newer one"
        );
        fingerprint.check(serde_json::from_value(field("settings")).map_err(damaged)?)
    }

    /// Whether it holds a run that is carried on.
    pub fn was_read(&self) -> bool {
        !self.line_ends.is_empty()
    }

    /// Forgets all but the first `count` of the notes that were read.
    pub fn keep(&mut self, count: usize, fingerprint: &RunFingerprint) -> io::Result<()> {
        let length = if count == 0 { 0 } else { self.line_ends[count] };
        self.file.set_len(length)?;
        self.file.seek(SeekFrom::Start(length))?;
        if count == 0 {
            self.append(&json!({ "version": VERSION, "settings": fingerprint.stored() }))?;
        }
        self.file.sync_data()
    }

    pub fn append(&mut self, line: &impl Serialize) -> io::Result<()> {
        let line = serde_json::to_string(line)?;
        self.file.write_all(format!("{line}\n").as_bytes())
    }

    pub fn remove(self) -> io::Result<()> {
        fs::remove_file(&self.path)
    }
}
