//! The fuzz targets, which `fuzz/` drives. The tests compile them too, to keep them in step.
//!
//! A target treats its bytes as a command would. Any result or error passes; a panic, an abort or a
//! hang does not.

use std::fs;
use std::path::{Path, PathBuf};

use clap::Parser;
use tempfile::TempDir;

use super::{ctrecon, deblur};
use crate::deblur::{Psf, Widefield};
use crate::error::Result;
use crate::io::{self, Pages};
use crate::pipeline::scan::fuzzing;

type Reader = fn(&Path) -> Result<()>;

/// Each target's name, which is also its file's extension, and the ways in which it is read.
const TARGETS: &[(&str, &[Reader])] = &[
    ("mat", &[scan, image]),
    ("tif", &[scan, picture]),
    ("jpg", &[picture]),
    ("png", &[picture]),
    ("webp", &[picture]),
    ("npy", &[scan, picture, numbers]),
    ("npz", &[scan, image]),
    ("h5", &[scan, image]),
    ("fits", &[scan, image, picture]),
    ("edf", &[scan, image]),
    ("mrc", &[scan, image]),
    ("xtekct", &[scan]),
    ("pca", &[scan]),
    ("log", &[scan]),
    ("info", &[folder]),
    ("names", &[names]),
    ("txt", &[image, numbers]),
    ("toml", &[fuzzing::geometry]),
    ("journal", &[fuzzing::journal]),
    ("flags", &[flags]),
];

/// One kind of input.
pub struct Target {
    file: PathBuf,
    readers: &'static [Reader],
}

impl Target {
    /// Its files go in the working folder.
    pub fn named(name: &str) -> Self {
        let target = TARGETS.iter().find(|(known, _)| *known == name);
        let (_, readers) = target.expect("there is no target of that name");
        Self { file: Path::new("input").with_extension(name), readers }
    }

    /// Reads the bytes in each of the target's ways.
    pub fn feed(&self, bytes: &[u8]) {
        fs::write(&self.file, bytes).expect("the working folder is writable");
        self.readers.iter().for_each(|read| drop(read(&self.file)));
    }
}

fn scan(path: &Path) -> Result<()> {
    let file = io::open_scan(path, None)?;
    for mut stack in [Some(file.data), file.flats, file.darks].into_iter().flatten() {
        for axis in 0..stack.shape().len() {
            let length = stack.shape()[axis];
            stack.read_along(axis, length - 1..length)?;
        }
    }
    Ok(())
}

/// As the `.info` file of a folder with summed darks.
fn folder(path: &Path) -> Result<()> {
    let folder = folder_of(["a_0", "a_1", "a_2", "a_4", "darkend0000"]);
    fs::copy(path, folder.path().join("a_.info")).expect("the folder is writable");
    scan(folder.path())
}

/// As the names of a folder's images, one a line.
fn names(path: &Path) -> Result<()> {
    scan(folder_of(io::read_text(path)?.lines().take(64)).path())
}

/// A folder with an image of one pixel for each stem that can be a file's.
fn folder_of<'a>(stems: impl IntoIterator<Item = &'a str>) -> TempDir {
    const IMAGE: &str = "{\nDim_1=1;Dim_2=1;ByteOrder=LowByteFirst;DataType=UnsignedByte;\n}\n1";
    let folder = TempDir::new_in(".").expect("the working folder is writable");
    for stem in stems.into_iter().filter(|stem| !stem.contains(std::path::is_separator)) {
        drop(fs::write(folder.path().join(format!("{stem}.edf")), IMAGE));
    }
    folder
}

fn image(path: &Path) -> Result<()> {
    io::read_image(path).map(drop)
}

fn numbers(path: &Path) -> Result<()> {
    io::read_numbers(path, &[4]).map(drop)
}

/// Also encodes the first pages, since their metadata are parsed again on the way out.
fn picture(path: &Path) -> Result<()> {
    let mut pages = Pages::open(path)?;
    let count = pages.len().min(64);
    let some: Vec<_> = (0..count).map(|page| pages.page(page)).collect::<Result<_>>()?;
    drop(pages.layout().stacks(pages.len()));
    for (output, count) in [("o.tif", count), ("o.ome.tif", count), ("o.png", 1), ("o.fits", count)]
    {
        let mut pending = some.iter().cloned();
        drop(io::write_pictures(Path::new(output), count, 95, &mut pending)?);
    }
    Ok(())
}

/// An argument a line. The last is also tried as a PSF.
fn flags(path: &Path) -> Result<()> {
    let text = io::read_text(path)?;
    let arguments = || std::iter::once("command").chain(text.lines());
    drop(ctrecon::Args::try_parse_from(arguments()));
    drop(deblur::Args::try_parse_from(arguments()));
    let spec = text.lines().last().unwrap_or_default();
    Widefield::parse(spec)?.map(|optics| optics.psf([3, 5, 5], [0.1, 0.3])).transpose()?;
    Psf::from_formula(spec).map(drop)
}
