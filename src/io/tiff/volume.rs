//! The header and directories around square float slices that lie back to back in a file.

use std::io::{self, Seek, SeekFrom, Write};

use super::directory::{Dialect, Directory, kind};
use super::tag;
use crate::io::picture::{Resolution, Unit};
use crate::io::volume::Extent;

/// Where the pixels start: past the header of either dialect.
pub(in crate::io) const HEADER_BYTES: u64 = 16;

/// Makes a TIFF of a file that holds only pixels. The header goes in last.
pub(in crate::io) fn seal(
    file: &mut (impl Write + Seek),
    slices: usize,
    extent: &Extent,
) -> io::Result<()> {
    let &Extent { size, pixel_size, spacing, .. } = extent;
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
                tags.set_bytes(tag::DESCRIPTION, kind::TEXT, imagej(slices, spacing).as_bytes());
            }
            bytes.extend(tags.encode(dialect, start + bytes.len() as u64, slice + 1 < slices));
        }
        bytes
    };
    let big = start + encode(Dialect::PLAIN).len() as u64 > u32::MAX.into();
    let dialect = Dialect { big, ..Dialect::PLAIN };
    file.seek(SeekFrom::Start(start))?;
    file.write_all(&encode(dialect))?;
    file.rewind()?;
    file.write_all(&dialect.header(start))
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

/// The geometry's unit has no name, so ImageJ is told to call it "unit".
fn imagej(slices: usize, spacing: f64) -> String {
    format!("ImageJ=1.11a\nimages={slices}\nslices={slices}\nunit=unit\nspacing={spacing}\n\0")
}
