//! The mark of a finished result, by which `--resume` knows that nothing is left to do.
//!
//! It is an extended attribute, so that it changes no byte of the result and leaves no file behind.
//! Where a file system has none, the result is made again.

use std::path::PathBuf;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::fingerprint::{RunFingerprint, Stored, files_checksum};

const ATTRIBUTE: &str = "user.resolvent.finished";

#[derive(Serialize, Deserialize)]
struct Mark<Note> {
    settings: Stored,
    /// Of the result's sizes and times.
    files: u32,
    note: Note,
}

/// Marks the files of a result, with a note for a later run.
pub(crate) fn mark(files: &[PathBuf], fingerprint: &RunFingerprint, note: impl Serialize) {
    let mark = Mark { settings: fingerprint.stored(), files: files_checksum(files), note };
    if let (Some(file), Ok(mark)) = (files.last(), serde_json::to_vec(&mark)) {
        let _ = xattr::set_deref(file, ATTRIBUTE, &mark);
    }
}

/// The note, if the files are as a run with this fingerprint left them.
pub(crate) fn recall<Note: DeserializeOwned>(
    files: &[PathBuf],
    fingerprint: &RunFingerprint,
) -> Option<Note> {
    let mark: Mark<Note> =
        serde_json::from_slice(&xattr::get_deref(files.last()?, ATTRIBUTE).ok()??).ok()?;
    (mark.files == files_checksum(files) && fingerprint.check(mark.settings).is_ok())
        .then_some(mark.note)
}
