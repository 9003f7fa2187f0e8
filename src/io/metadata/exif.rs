//! EXIF data, which is a TIFF file without pixels.

use std::io::Cursor;

use super::Resolution;
use super::directory::{Dialect, Directory, Field, kind};
use super::parser::{Entry, Index, Parser};
use super::tag;

/// Kept as the bytes that were read: cameras' own notes hold offsets that a new layout would break.
#[derive(Clone, Debug)]
pub(in crate::io) struct Exif(Vec<u8>);

impl Exif {
    /// From a JPEG's segment or a PNG's chunk.
    pub fn new(bytes: &[u8]) -> Self {
        Self(bytes.strip_prefix(b"Exif\0\0").unwrap_or(bytes).to_vec())
    }

    /// From the descriptive tags of a TIFF's page, if it has any.
    pub(in crate::io) fn from_tags(tags: &Directory) -> Option<Self> {
        let encode = || [Dialect::PLAIN.header(8), tags.encode(Dialect::PLAIN, 8, false)].concat();
        (!tags.0.is_empty()).then(|| Self(encode()))
    }

    /// The descriptive tags for a TIFF's page of this size.
    pub(in crate::io) fn to_tags(&self, width: usize, height: usize) -> Directory {
        let upright = Self(self.upright(width, height));
        let Some((mut parser, index)) = upright.open() else { return Directory::default() };
        let mut tags = parser.load_descriptive(&index);
        if let Some(Field::Nested(camera)) = tags.0.get_mut(&tag::EXIF) {
            camera.set(tag::EXIF_WIDTH, kind::LONG, &[width as u64]);
            camera.set(tag::EXIF_HEIGHT, kind::LONG, &[height as u64]);
        }
        tags
    }

    pub fn orientation(&self) -> Option<u64> {
        self.load(&[tag::ORIENTATION])?.number(tag::ORIENTATION)
    }

    pub fn resolution(&self) -> Option<Resolution> {
        self.load(&[tag::X_RESOLUTION, tag::Y_RESOLUTION, tag::RESOLUTION_UNIT])?.resolution()
    }

    /// The bytes for an upright picture of this size, less the thumbnail, which shows the input.
    pub fn upright(&self, width: usize, height: usize) -> Vec<u8> {
        let mut bytes = self.0.clone();
        let Some((mut parser, main)) = self.open() else { return bytes };
        let dialect = parser.dialect;
        let camera = main.find(tag::EXIF).and_then(|entry| parser.follow(entry).ok());
        let in_camera = |tag| camera.as_ref()?.find(tag);
        let mut patch = |offset: u64, size: usize, number: usize| {
            bytes[offset as usize..][..size].copy_from_slice(&dialect.number(number as u64, size));
        };
        for (entry, number) in [
            (main.find(tag::ORIENTATION), 1),
            (main.find(tag::WIDTH), width),
            (main.find(tag::HEIGHT), height),
            (in_camera(tag::EXIF_WIDTH), width),
            (in_camera(tag::EXIF_HEIGHT), height),
        ] {
            // A value this short lies within its entry, and so within the data.
            if let Some(entry) = entry.filter(|entry| entry.size <= 4) {
                patch(entry.offset, entry.size as usize, number);
            }
        }
        patch(main.link, dialect.word(), 0);
        if let Some(5..=8) = self.orientation() {
            let mut swap = |[across, down]: [Option<Entry>; 2]| {
                let place =
                    |entry: Entry| entry.offset as usize..(entry.offset + entry.size) as usize;
                let [across, down] = bytes.get_disjoint_mut([place(across?), place(down?)]).ok()?;
                (across.len() == down.len()).then(|| across.swap_with_slice(down))
            };
            swap([tag::X_RESOLUTION, tag::Y_RESOLUTION].map(|tag| main.find(tag)));
            swap([tag::SENSOR_X_RESOLUTION, tag::SENSOR_Y_RESOLUTION].map(in_camera));
        }
        bytes
    }

    fn load(&self, tags: &[u16]) -> Option<Directory> {
        let (mut parser, index) = self.open()?;
        parser.load(&index, tags).ok()
    }

    fn open(&self) -> Option<(Parser<Cursor<&[u8]>>, Index)> {
        let mut parser = Parser::new(Cursor::new(&self.0[..])).ok()?;
        let index = parser.index(parser.first).ok()?;
        Some((parser, index))
    }
}
