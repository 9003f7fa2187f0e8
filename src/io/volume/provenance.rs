//! Which volume a slice in a folder belongs to. Each slice records that, so a job can tell another
//! job's part of its volume from what is left of an older one.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use super::fingerprint::{RunFingerprint, Stored, crc};

/// The settings in which the jobs of one volume may differ. `input` has the files' times, which
/// differ between the copies on a cluster's nodes.
const OF_ONE_JOB: [&str; 4] = ["input", "slices", "iterations", "tol"];
/// These may be found from the data, and then differ by rounding between processors.
const ESTIMATED: [&str; 3] = ["center", "tilt", "lambda"];
const RELATIVE_TOLERANCE: f64 = 1e-3;
/// A scan is recognised by so many blocks in each of so many of its files.
const SAMPLED_FILES: usize = 16;
const SAMPLED_BLOCKS: u64 = 32;
const BLOCK_BYTES: u64 = 8192;

/// The fingerprint's settings, and as `scan` a checksum of the input's contents.
#[derive(Clone, Default)]
pub(crate) struct Provenance(Stored);

impl Provenance {
    pub fn new(fingerprint: &RunFingerprint, files: &[PathBuf]) -> Self {
        let mut settings = fingerprint.stored();
        settings.retain(|name, _| !OF_ONE_JOB.contains(&name.as_str()));
        let sampled = files.iter().step_by(files.len().div_ceil(SAMPLED_FILES).max(1));
        let blocks = Vec::from_iter(sampled.flat_map(|path| sample(path)));
        settings.insert("scan".into(), format!("{:08x}", crc(&blocks.concat())));
        Self(settings)
    }

    pub(super) fn parse(text: &str) -> Option<Self> {
        serde_json::from_str(text).ok().map(Self)
    }

    /// On one line.
    pub(super) fn text(&self) -> String {
        serde_json::json!(self.0).to_string()
    }

    pub(super) fn is_of_same_scan(&self, other: &Self) -> bool {
        self.0.get("scan") == other.0.get("scan")
    }

    /// The name of a setting in which they differ. One that was given is named before an estimate.
    pub(super) fn difference<'a>(&'a self, other: &'a Self) -> Option<&'a str> {
        let differs = |name: &&str| {
            let [own, other] = [self, other].map(|volume| volume.0.get(*name));
            let number = |text: Option<&String>| text?.parse::<f64>().ok();
            let is_close = |(a, b): (f64, f64)| (a - b).abs() <= RELATIVE_TOLERANCE * a.abs();
            own != other
                && !(ESTIMATED.contains(name)
                    && number(own).zip(number(other)).is_some_and(is_close))
        };
        let names = self.0.keys().chain(other.0.keys()).map(String::as_str);
        names.filter(differs).min_by_key(|name| ESTIMATED.contains(name))
    }
}

/// Blocks that are spread evenly over a file, or all of a small one.
fn sample(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if path.is_file() {
        let mut file = File::open(path)?;
        let length = file.metadata()?.len();
        for block in 0..SAMPLED_BLOCKS {
            file.seek(SeekFrom::Start(length / SAMPLED_BLOCKS * block))?;
            (&file).take(BLOCK_BYTES).read_to_end(&mut bytes)?;
        }
    }
    Ok(bytes)
}

#[cfg(test)]
mod tests {
    use super::Provenance;

    #[test]
    fn only_an_estimate_may_differ_by_rounding() {
        let of = |lambda, size| {
            Provenance::parse(&format!(r#"{{"lambda":"{lambda}","size":"{size}"}}"#)).unwrap()
        };
        let own = of(0.25, 2048);
        assert_eq!(own.difference(&of(0.250_000_1, 2048)), None);
        assert_eq!(own.difference(&of(0.26, 2048)), Some("lambda"));
        assert_eq!(own.difference(&of(0.26, 2049)), Some("size"));
    }
}
