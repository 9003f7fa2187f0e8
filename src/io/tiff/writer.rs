//! Pictures as uncompressed pages.

use std::io::{self, Seek, Write};
use std::path::Path;
use std::sync::Arc;

use crate::io::metadata::Depth;
use crate::io::metadata::directory::{Dialect, Directory, kind};
use crate::io::metadata::ome::Written;
use crate::io::metadata::{Hyperstack, tag};
use crate::io::picture::Picture;

/// Where the pixels start: past the header of either dialect.
pub(in crate::io) const HEADER_BYTES: u64 = 16;
const STRIP_BYTES: u64 = 1 << 20;

/// Writes the pixels of all pages back to back, as ImageJ expects, and the directories last. By
/// then it is known how many pages there are, and whether they need BigTIFF.
#[derive(Default)]
pub(in crate::io) struct StackWriter {
    /// Each page's tags, and the offsets of its strips.
    pages: Vec<(Directory, Vec<u64>)>,
    pixel_bytes: u64,
    written: Vec<Written>,
    hyperstack: Option<Arc<Hyperstack>>,
    wants_ome: bool,
}

impl StackWriter {
    /// For a file of this name.
    pub fn named(path: &Path) -> Self {
        let inner = path.file_stem().map(Path::new).and_then(Path::extension);
        Self {
            wants_ome: inner.is_some_and(|inner| inner.eq_ignore_ascii_case("ome")),
            ..Self::default()
        }
    }

    pub fn write(&mut self, file: &mut impl Write, picture: &Picture) -> io::Result<()> {
        if self.pages.is_empty() {
            file.write_all(&[0; HEADER_BYTES as usize])?;
            self.hyperstack = picture.metadata.hyperstack.clone();
        }
        picture.write_rows(file, Dialect::PLAIN.order)?;

        let [height, width, channels] = picture.written_shape();
        let row_size = (width * channels * picture.depth.bits() / 8) as u64;
        let (size, rows) =
            (row_size * height as u64, (STRIP_BYTES / row_size).clamp(1, height as u64));
        let starts = (0..size).step_by((rows * row_size) as usize);
        let sizes: Vec<u64> =
            starts.clone().map(|start| (size - start).min(rows * row_size)).collect();
        let mut tags = describe(picture);
        tags.set(tag::ROWS_PER_STRIP, kind::LONG, &[rows]);
        tags.set(tag::STRIP_BYTES, kind::LONG, &sizes);
        let offsets = starts.map(|start| HEADER_BYTES + self.pixel_bytes + start).collect();
        self.pages.push((tags, offsets));
        self.written.push(Written { shape: picture.written_shape(), depth: picture.depth });
        self.pixel_bytes += size;
        Ok(())
    }

    pub fn finish(
        mut self,
        file: &mut (impl Write + Seek),
        losses: &mut Vec<&'static str>,
    ) -> io::Result<()> {
        let hyperstack =
            self.hyperstack.take().unwrap_or_else(|| Hyperstack::plain(self.pages.len()).into());
        let tags = self.pages.iter_mut().map(|page| &mut page.0);
        hyperstack.describe(
            &mut Vec::from_iter(tags.zip(self.written.drain(..))),
            self.wants_ome,
            losses,
        );
        if self.pixel_bytes % 2 == 1 {
            file.write_all(&[0])?;
        }
        let start = HEADER_BYTES + self.pixel_bytes.next_multiple_of(2);
        close(file, start, |dialect| self.encode(dialect, start))
    }

    fn encode(&mut self, dialect: Dialect, start: u64) -> Vec<u8> {
        let (mut bytes, pages) = (Vec::new(), self.pages.len());
        for (page, (tags, offsets)) in (1..).zip(&mut self.pages) {
            tags.set(tag::STRIP_OFFSETS, dialect.offset_kind(), offsets);
            bytes.extend(tags.encode(dialect, start + bytes.len() as u64, page < pages));
        }
        bytes
    }
}

/// Writes the directories at `start`, where the file stands, and then the header. They are BigTIFF
/// only if they would end past 4 GiB.
pub(super) fn close(
    file: &mut (impl Write + Seek),
    start: u64,
    mut directories: impl FnMut(Dialect) -> Vec<u8>,
) -> io::Result<()> {
    let big = start + directories(Dialect::PLAIN).len() as u64 > u32::MAX.into();
    let dialect = Dialect { big, ..Dialect::PLAIN };
    file.write_all(&directories(dialect))?;
    file.rewind()?;
    file.write_all(&dialect.header(start))
}

/// All of a page's tags but those of its strips.
fn describe(picture: &Picture) -> Directory {
    let [height, width, channels] = picture.written_shape();
    let metadata = &picture.metadata;
    let mut tags =
        metadata.exif.as_ref().map(|exif| exif.to_tags(width, height)).unwrap_or_default();
    let format = if picture.depth == Depth::F32 { 3 } else { 1 };
    tags.set(tag::WIDTH, kind::LONG, &[width as u64]);
    tags.set(tag::HEIGHT, kind::LONG, &[height as u64]);
    tags.set(tag::SAMPLES_PER_PIXEL, kind::SHORT, &[channels as u64]);
    tags.set(tag::BITS_PER_SAMPLE, kind::SHORT, &vec![picture.depth.bits() as u64; channels]);
    tags.set(tag::SAMPLE_FORMAT, kind::SHORT, &vec![format; channels]);
    tags.set(tag::PHOTOMETRIC, kind::SHORT, &[if channels < 3 { 1 } else { 2 }]);
    for tag in [tag::COMPRESSION, tag::ORIENTATION, tag::PLANAR] {
        tags.set(tag, kind::SHORT, &[1]);
    }
    if picture.alpha.is_some() {
        tags.set(tag::EXTRA_SAMPLES, kind::SHORT, &[super::colour::STRAIGHT_ALPHA]);
    }
    if let Some(resolution) = metadata.resolution {
        tags.set_resolution(resolution);
    }
    if let Some(profile) = &metadata.icc_profile {
        tags.set_bytes(tag::ICC_PROFILE, kind::OPAQUE, profile);
    }
    tags
}

#[cfg(all(test, unix))]
mod tests {
    use std::io::SeekFrom;

    use tiff::decoder::{Decoder, DecodingResult};

    use super::*;
    use crate::io::read_picture;
    use crate::io::testing::fixture;

    #[test]
    fn a_page_past_4_gib_is_found_by_another_reader() {
        let picture = read_picture(&fixture("grey8.png")).unwrap();
        let (mut writer, mut file) = (StackWriter::default(), tempfile::tempfile().unwrap());
        writer.write(&mut file, &picture).unwrap();
        // A hole in the file stands for the pages between.
        writer.pixel_bytes += 1 << 32;
        file.seek(SeekFrom::Current(1 << 32)).unwrap();
        writer.write(&mut file, &picture).unwrap();
        writer.finish(&mut file, &mut Vec::new()).unwrap();

        file.rewind().unwrap();
        let mut decoder = Decoder::new(file).unwrap();
        decoder.next_image().unwrap();
        let ramp: Vec<u8> = (0..12).collect();
        assert!(matches!(decoder.read_image(), Ok(DecodingResult::U8(page)) if page == ramp));
    }
}
