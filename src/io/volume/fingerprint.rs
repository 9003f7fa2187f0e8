//! The settings that a volume was begun with, and that a resumed run must share.
//!
//! Later releases read what this one stores, so a name and the spelling of its value never change.
//! A new setting is recorded only where it differs from what older releases did.

use std::collections::{BTreeMap, HashSet};
use std::fs;
use std::path::PathBuf;
use std::time::UNIX_EPOCH;

use flate2::Crc;

use crate::error::{Result, ensure};

/// Values by name, as they are stored.
pub(crate) type Stored = BTreeMap<String, String>;

/// In the order in which they are compared.
#[derive(Default)]
pub(crate) struct RunFingerprint {
    settings: Vec<Setting>,
    /// These are stored where they have a value, and never compared.
    remarks: Vec<(&'static str, Option<String>)>,
}

struct Setting {
    name: String,
    value: String,
    /// What a checksum stands for. Any other value is that of the flag with this name.
    subject: Option<&'static str>,
}

impl RunFingerprint {
    /// Adds a flag, with its value as the flag takes it.
    pub fn flag(&mut self, name: &str, value: impl ToString) {
        self.settings.push(Setting { name: name.into(), value: value.to_string(), subject: None });
    }

    pub fn remark(&mut self, name: &'static str, value: Option<impl ToString>) {
        self.remarks.push((name, value.map(|value| value.to_string())));
    }

    /// Adds something long, which messages call `subject`.
    pub fn checksum(&mut self, name: &'static str, subject: &'static str, bytes: &[u8]) {
        self.settings.push(Setting {
            name: name.into(),
            value: format!("{:08x}", crc(bytes)),
            subject: Some(subject),
        });
    }

    /// Adds the files' sizes and times, which saves reading a whole scan to compare it.
    pub fn files(&mut self, name: &'static str, subject: &'static str, files: &[PathBuf]) {
        self.checksum(name, subject, stamps(files).as_bytes());
    }

    pub(super) fn stored(&self) -> Stored {
        let remarks =
            self.remarks.iter().filter_map(|(name, value)| Some(((*name).into(), value.clone()?)));
        self.settings
            .iter()
            .map(|setting| (setting.name.clone(), setting.value.clone()))
            .chain(remarks)
            .collect()
    }

    /// Names the first setting that differs, or that only one of the two has.
    pub(super) fn check(&self, mut stored: Stored) -> Result<()> {
        for Setting { name, value, subject } in &self.settings {
            let before = stored.remove(name).unwrap_or_else(|| "unset".into());
            let change = match subject {
                Some(subject) => format!("{subject} has changed"),
                None => format!("--{name} has changed from {before} to {value}"),
            };
            ensure!(before == *value, "{change} since it was begun; go back to that");
        }
        stored.retain(|name, _| self.remarks.iter().all(|remark| remark.0 != name));
        let (name, before) = stored.pop_first().unwrap_or_default();
        ensure!(name.is_empty(), "it was begun with --{name} {before}; go back to that");
        Ok(())
    }
}

/// It changes with the size or the time of any of the files.
pub(crate) fn files_checksum(files: &[PathBuf]) -> u32 {
    crc(stamps(files).as_bytes())
}

/// A line with the size and the time of each file, however often it is named.
fn stamps(files: &[PathBuf]) -> String {
    let stamp = |file: PathBuf| {
        let metadata = fs::metadata(file).ok().filter(|metadata| metadata.is_file())?;
        let age = metadata.modified().ok().and_then(|at| at.duration_since(UNIX_EPOCH).ok());
        Some(format!("{} {}\n", metadata.len(), age.unwrap_or_default().as_nanos()))
    };
    let mut seen = HashSet::new();
    let files = files.iter().flat_map(fs::canonicalize).filter(|f| seen.insert(f.clone()));
    files.filter_map(stamp).collect()
}

pub(crate) fn crc(bytes: &[u8]) -> u32 {
    let mut crc = Crc::new();
    crc.update(bytes);
    crc.sum()
}
