//! The header and directories around square float slices that lie back to back in a file.

use std::io::{self, Seek, SeekFrom, Write};
use std::path::Path;

use super::writer::{HEADER_BYTES, close};
use crate::io::input;
use crate::io::metadata::directory::{Dialect, Directory, kind};
use crate::io::metadata::parser::Parser;
use crate::io::metadata::{Resolution, Unit};
use crate::io::metadata::{imagej, tag};

/// Makes a TIFF of a file that holds only pixels. The header goes in last.
pub(in crate::io) fn seal(
    file: &mut (impl Write + Seek),
    [slices, size]: [usize; 2],
    [spacing, pixel_size]: [f64; 2],
    provenance: Option<&str>,
) -> io::Result<()> {
    let slice_bytes = (size * size * size_of::<f32>()) as u64;
    let start = HEADER_BYTES + slices as u64 * slice_bytes;
    let encode = |dialect: Dialect| {
        let mut bytes = Vec::new();
        for slice in 0..slices {
            let mut tags = describe(size as u64, pixel_size);
            let offset = HEADER_BYTES + slice as u64 * slice_bytes;
            tags.set(tag::STRIP_OFFSETS, dialect.offset_kind(), &[offset]);
            tags.set(tag::STRIP_BYTES, kind::LONG, &[slice_bytes]);
            if slice == 0 {
                let description = imagej::of_volume(slices, spacing, provenance) + "\0";
                tags.set_bytes(tag::DESCRIPTION, kind::TEXT, description.as_bytes());
            }
            bytes.extend(tags.encode(dialect, start + bytes.len() as u64, slice + 1 < slices));
        }
        bytes
    };
    file.seek(SeekFrom::Start(start))?;
    close(file, start, encode)
}

/// What the first page of a TIFF says of itself.
pub(in crate::io) struct Label {
    pub width: u64,
    /// Whether it is described as this program describes its slices and volumes.
    pub is_reconstruction: bool,
    /// As [`seal`] was given it.
    pub provenance: Option<String>,
}

/// `None` if the file is no TIFF.
pub(in crate::io) fn read_label(path: &Path) -> Option<Label> {
    let tags = input::decode(path, |file| {
        let mut parser = Parser::new(file)?;
        let index = parser.index(parser.first)?;
        parser.load(&index, &[tag::WIDTH, tag::DESCRIPTION])
    });
    let tags = tags.ok()?;
    let description = tags.text(tag::DESCRIPTION).unwrap_or_default();
    Some(Label {
        width: tags.number(tag::WIDTH)?,
        is_reconstruction: imagej::is_of_reconstruction(&description),
        provenance: imagej::provenance(&description).map(str::to_owned),
    })
}

fn describe(size: u64, pixel_size: f64) -> Directory {
    let mut tags = Directory::default();
    for tag in [tag::WIDTH, tag::HEIGHT, tag::ROWS_PER_STRIP] {
        tags.set(tag, kind::LONG, &[size]);
    }
    for tag in [tag::SAMPLES_PER_PIXEL, tag::PHOTOMETRIC, tag::COMPRESSION] {
        tags.set(tag, kind::SHORT, &[1]);
    }
    tags.set(tag::BITS_PER_SAMPLE, kind::SHORT, &[32]);
    tags.set(tag::SAMPLE_FORMAT, kind::SHORT, &[3]);
    let density = pixel_size.recip();
    tags.set_resolution(Resolution { x: density, y: density, unit: Unit::Unnamed });
    tags
}
