//! The fuzz targets for the files that only `ctrecon` reads.

use std::fs;
use std::path::Path;

use super::geometry_file;
use crate::error::Result;
use crate::io::volume::{Extent, RunFingerprint, VolumeWriter};

pub fn geometry(path: &Path) -> Result<()> {
    let settings = geometry_file::read(path, &[4, 8])?.settings;
    let views = settings.angles.as_ref().map_or(4, Vec::len);
    settings.geometry(views, 8)?.check()
}

pub fn journal(path: &Path) -> Result<()> {
    fs::copy(path, "volume.npy.resume").expect("the working folder is writable");
    let extent = Extent { slices: 0..3, size: 2, ..Extent::default() };
    let mut fingerprint = RunFingerprint::default();
    fingerprint.flag("alg", "auto");
    VolumeWriter::open::<serde_json::Value>(Path::new("volume.npy"), extent, &fingerprint, true)
        .map(drop)
}
