//! Public test files, against what Pillow and tifffile read from them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::{flatten, read_all};
use crate::io::testing::fixture;

/// An entry that `tests/fixtures/digest_formats.py` wrote.
#[derive(serde::Deserialize)]
struct Digest {
    shape: [usize; 4],
    crc: Option<u32>,
    #[serde(default)]
    levels: Vec<f32>,
    #[serde(default)]
    tolerance: f32,
}

fn compare(path: &Path, digest: &Digest) -> Result<(), String> {
    let pages = read_all(path).map_err(|error| error.to_string())?;
    let shape = [&[pages.len()][..], &pages[0].written_shape()].concat();
    if shape != digest.shape {
        return Err(format!("the shape is {shape:?}"));
    }
    let values = flatten(&pages);
    let mut crc = flate2::Crc::new();
    values.iter().for_each(|value| crc.update(&value.to_le_bytes()));
    if digest.crc.is_some_and(|expected| expected != crc.sum()) {
        return Err("the values differ".into());
    }
    for (probe, expected) in digest.levels.iter().enumerate() {
        let level = 255.0 * values[probe * values.len() / digest.levels.len()];
        if level.is_nan() || (level - expected).abs() > digest.tolerance {
            return Err(format!("probe {probe} is {level}, not {expected}"));
        }
    }
    Ok(())
}

#[test]
#[ignore = "needs RESOLVENT_DATA"]
fn needs_data_public_files_open_as_in_pillow_and_tifffile() {
    let folder = PathBuf::from(std::env::var_os("RESOLVENT_DATA").expect("RESOLVENT_DATA is set"));
    let digests: BTreeMap<String, Digest> =
        serde_json::from_slice(&std::fs::read(fixture("formats.json")).unwrap()).unwrap();
    let fault =
        |(name, digest)| Some((name, compare(&folder.join("formats").join(name), digest).err()?));
    let faults: Vec<_> = digests.iter().filter_map(fault).collect();
    assert!(!digests.is_empty() && faults.is_empty(), "{faults:#?}");
}
