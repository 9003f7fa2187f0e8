//! The state from which a volume is resumed.
//!
//! It is JSON, a value a line. The first line holds the format's version and the recipe; each
//! further line is the note of one finished slice. A line counts once its newline is there.

use std::fs::{self, File, TryLockError};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;

use flate2::Crc;
use serde_json::{Value, json};

use crate::error::{Result, ensure, input_error};
use crate::io::output::write_failure;

const VERSION: u64 = 1;

/// Everything that the result depends on: a name for messages, and the value.
pub(crate) type Recipe = Vec<(&'static str, String)>;

/// Stands in a recipe for something long.
pub(crate) fn checksum(bytes: &[u8]) -> String {
    let mut crc = Crc::new();
    crc.update(bytes);
    format!("{:08x}", crc.sum())
}

/// Changes with the files' sizes and times, which saves reading a whole scan to compare it.
pub(crate) fn stamp_files(files: &[PathBuf]) -> String {
    let stamp = |file: &PathBuf| {
        let metadata = fs::metadata(file).ok().filter(|metadata| metadata.is_file())?;
        let age = metadata.modified().ok().and_then(|time| time.duration_since(UNIX_EPOCH).ok());
        Some(format!("{} {}\n", metadata.len(), age.unwrap_or_default().as_nanos()))
    };
    checksum(files.iter().filter_map(stamp).collect::<String>().as_bytes())
}

pub(super) struct Journal {
    path: PathBuf,
    file: File,
    /// Where each line that was read ends.
    line_ends: Vec<u64>,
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

    /// The notes of the finished slices. Refuses a journal of another version or recipe.
    pub fn read(&mut self, recipe: &Recipe, output: &Path) -> Result<Vec<Value>> {
        let mut bytes = Vec::new();
        let read = self.file.read_to_end(&mut bytes);
        read.map_err(|cause| input_error!("cannot read {}: {cause}", self.path.display()))?;
        let (mut lines, mut end) = (Vec::<Value>::new(), 0);
        for line in bytes.split_inclusive(|&byte| byte == b'\n') {
            let (Some(b'\n'), Ok(value)) = (line.last(), serde_json::from_slice(line)) else {
                break;
            };
            end += line.len() as u64;
            self.line_ends.push(end);
            lines.push(value);
        }
        let Some((header, notes)) = lines.split_first() else { return Ok(Vec::new()) };
        self.check(header, recipe).map_err(|cause| {
            let output = output.display();
            input_error!("cannot resume {output}: {cause}, or leave out --resume to start afresh")
        })?;
        Ok(notes.to_vec())
    }

    fn check(&self, header: &Value, recipe: &Recipe) -> Result<()> {
        ensure!(
            header["version"] == VERSION,
            "{} has version {}, and this program reads only {VERSION}; use the one that wrote it",
            self.path.display(),
            header["version"]
        );
        for (name, value) in recipe {
            let before = header["recipe"][name].as_str().unwrap_or("unknown");
            let values = name.starts_with("--").then(|| format!(" from {before} to {value}"));
            ensure!(
                before == value,
                "{name} has changed{} since it was begun; go back to that",
                values.unwrap_or_default()
            );
        }
        Ok(())
    }

    /// Forgets all but the first `count` of the notes that were read.
    pub fn keep(&mut self, count: usize, recipe: &Recipe) -> io::Result<()> {
        let length = if count == 0 { 0 } else { self.line_ends[count] };
        self.file.set_len(length)?;
        self.file.seek(SeekFrom::Start(length))?;
        if count == 0 {
            let recipe: Value = recipe.iter().cloned().collect();
            self.append(&json!({ "version": VERSION, "recipe": recipe }))?;
        }
        self.file.sync_data()
    }

    pub fn append(&mut self, line: &Value) -> io::Result<()> {
        self.file.write_all(format!("{line}\n").as_bytes())
    }

    pub fn remove(self) -> io::Result<()> {
        fs::remove_file(&self.path)
    }
}
