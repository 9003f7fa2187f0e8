//! How a page stores its samples: in strips or tiles, interleaved or in planes, packed, compressed.

use std::io::{Cursor, Read, Seek};
use std::ops::Range;

use tiff::decoder::{Decoder, Limits};

use super::{failure, unsupported};
use crate::error::Result;
use crate::io::element::{ByteOrder, Element};
use crate::io::input::damaged;
use crate::io::metadata::Sample;
use crate::io::metadata::directory::{Dialect, Directory, kind};
use crate::io::metadata::parser::Parser;
use crate::io::metadata::tag;
use crate::io::{limits, zstd};

pub(super) const TAGS: [u16; 18] = [
    tag::WIDTH,
    tag::HEIGHT,
    tag::BITS_PER_SAMPLE,
    tag::COMPRESSION,
    tag::FILL_ORDER,
    tag::STRIP_OFFSETS,
    tag::SAMPLES_PER_PIXEL,
    tag::ROWS_PER_STRIP,
    tag::STRIP_BYTES,
    tag::PLANAR,
    tag::PREDICTOR,
    tag::TILE_WIDTH,
    tag::TILE_HEIGHT,
    tag::TILE_OFFSETS,
    tag::TILE_BYTES,
    tag::SAMPLE_FORMAT,
    tag::JPEG_TABLES,
    tag::DEPTH,
];

/// The numbers of Zstandard, for which the `tiff` crate would need a C library.
const ZSTANDARD: [u64; 2] = [50000, 34926];

/// A chunk is a strip or a tile of one plane.
pub(super) struct Storage {
    pub width: usize,
    pub height: usize,
    /// In each pixel.
    pub samples: usize,
    pub sample: Sample,
    pub planes: usize,
    bits: usize,
    /// `None` for samples that are packed across bytes.
    element: Option<Element>,
    chunk_width: usize,
    chunk_height: usize,
    /// The offset and size of each.
    chunks: Vec<(u64, u64)>,
    reversed_bits: bool,
    /// The tags that say how to decompress a chunk, unless it is stored plainly.
    coding: Option<Directory>,
}

impl Storage {
    pub fn new(tags: &Directory) -> Result<Self> {
        let number = |tag, default| tags.number(tag).map_or(default, |number| number as usize);
        let (width, height) = (number(tag::WIDTH, 0), number(tag::HEIGHT, 0));
        limits::count_pixels(width, height)?;
        let samples = number(tag::SAMPLES_PER_PIXEL, 1);
        if !(1..=limits::MAX_TIFF_SAMPLES).contains(&samples) {
            return Err(unsupported(format_args!("{samples} channels")));
        }
        if number(tag::DEPTH, 1) > 1 {
            return Err(unsupported("a volume in one page, as from tifffile's volumetric=True"));
        }
        let planes = if number(tag::PLANAR, 1) == 2 { samples } else { 1 };
        let (bits, element) = sample_type(tags)?;

        let (offsets, sizes) = match tags.0.contains_key(&tag::TILE_OFFSETS) {
            true => (tags.numbers(tag::TILE_OFFSETS), tags.numbers(tag::TILE_BYTES)),
            false => (tags.numbers(tag::STRIP_OFFSETS), tags.numbers(tag::STRIP_BYTES)),
        };
        let chunks: Vec<_> = offsets.into_iter().zip(sizes).collect();
        let chunk_width = number(tag::TILE_WIDTH, width);
        let chunk_height =
            number(tag::TILE_HEIGHT, number(tag::ROWS_PER_STRIP, height)).min(height);
        if limits::count_pixels(chunk_width, chunk_height).is_err()
            || chunks.len() != width.div_ceil(chunk_width) * height.div_ceil(chunk_height) * planes
        {
            return Err(damaged("its strips or tiles do not match its size"));
        }
        Ok(Self {
            width,
            height,
            samples,
            sample: element.map_or(Sample::Unsigned(bits), Sample::of),
            planes,
            bits,
            element,
            chunk_width,
            chunk_height,
            chunks,
            reversed_bits: number(tag::FILL_ORDER, 1) == 2,
            coding: coding(tags, element.is_none())?,
        })
    }

    /// Moves on by some pages, in a file that has plain pages like this one back to back.
    pub fn skip_pages(&mut self, pages: usize) -> Result<()> {
        if self.coding.is_some() || self.chunk_width != self.width {
            return Err(damaged("it is an ImageJ stack that lacks some of its pages"));
        }
        let distance = (pages as u64).saturating_mul(self.plain_size());
        self.chunks.iter_mut().for_each(|(offset, _)| *offset = offset.saturating_add(distance));
        Ok(())
    }

    /// The bytes in a page that is not compressed.
    pub fn plain_size(&self) -> u64 {
        (self.row_size() * self.height * self.planes) as u64
    }

    /// How many rows must be decoded to get one.
    pub fn rows_at_once(&self) -> usize {
        if self.coding.is_some() { self.chunk_height } else { 1 }
    }

    /// Hands over each row with its samples interleaved, holding one band of chunks at a time.
    pub fn read_rows(
        &self,
        parser: &mut Parser<impl Read + Seek>,
        wanted: Range<usize>,
        mut take: impl FnMut(usize, &[f32]),
    ) -> Result<()> {
        let order = if self.coding.is_some() { ByteOrder::NATIVE } else { parser.dialect.order };
        let across = self.width.div_ceil(self.chunk_width);
        let (mut plane_row, mut pixels) = (Vec::new(), limits::zeroed(self.width * self.samples)?);
        for band in wanted.start / self.chunk_height..wanted.end.div_ceil(self.chunk_height) {
            let top = band * self.chunk_height;
            let height = self.chunk_height.min(self.height - top);
            let rows = wanted.start.saturating_sub(top)..height.min(wanted.end - top);
            let planes = self.chunks.chunks(self.chunks.len() / self.planes);
            let places = planes.flat_map(|plane| &plane[band * across..][..across]);
            let chunks: Vec<_> = places
                .map(|&place| self.read_chunk(parser, place, height, &rows))
                .collect::<Result<_>>()?;
            for row in 0..rows.len() {
                for (plane, chunks) in chunks.chunks(across).enumerate() {
                    plane_row.clear();
                    for chunk in chunks {
                        let bytes = &chunk[row * self.row_size()..][..self.row_size()];
                        self.append(bytes, order, &mut plane_row)?;
                    }
                    if self.planes == 1 {
                        pixels.copy_from_slice(&plane_row[..self.width * self.samples]);
                        continue;
                    }
                    let places = pixels[plane..].iter_mut().step_by(self.planes);
                    places.zip(&plane_row).for_each(|(place, value)| *place = *value);
                }
                take(top + rows.start + row, &pixels);
            }
        }
        Ok(())
    }

    /// The samples in one row of a chunk.
    fn row_samples(&self) -> usize {
        self.chunk_width * self.samples / self.planes
    }

    /// The bytes in one row of a chunk.
    fn row_size(&self) -> usize {
        (self.row_samples() * self.bits).div_ceil(8)
    }

    fn append(&self, row: &[u8], order: ByteOrder, values: &mut Vec<f32>) -> Result<()> {
        if let Some(element) = self.element {
            return element.append(row, order, values);
        }
        values.extend((0..self.row_samples()).map(|index| {
            let (start, end) = (index * self.bits, (index + 1) * self.bits);
            let window = ByteOrder::Big.unsigned(&row[start / 8..end.div_ceil(8)]);
            (window >> (end.next_multiple_of(8) - end) & ((1 << self.bits) - 1)) as f32
        }));
        Ok(())
    }

    /// The bytes of some `rows` of a chunk that has `height` of them.
    fn read_chunk(
        &self,
        parser: &mut Parser<impl Read + Seek>,
        (offset, size): (u64, u64),
        height: usize,
        rows: &Range<usize>,
    ) -> Result<Vec<u8>> {
        let [start, end, whole] = [rows.start, rows.end, height].map(|row| row * self.row_size());
        let mut bytes = match self.coding {
            Some(_) => parser.bytes(offset, size)?,
            None if size < whole as u64 => return Err(damaged("a strip or tile is too short")),
            None => parser.bytes(offset.saturating_add(start as u64), (end - start) as u64)?,
        };
        if self.reversed_bits {
            bytes.iter_mut().for_each(|byte| *byte = byte.reverse_bits());
        }
        if let Some(coding) = &self.coding {
            bytes = self.decompress(bytes, height, coding.clone(), parser.dialect.order)?;
            bytes.truncate(end);
            bytes.drain(..start);
        }
        Ok(bytes)
    }

    /// The `tiff` crate has the codecs and predictors, but refuses palettes and odd depths, and
    /// alters some colours. So it is shown each chunk as a file of its own, of plain grey samples.
    fn decompress(
        &self,
        mut file: Vec<u8>,
        rows: usize,
        mut tags: Directory,
        order: ByteOrder,
    ) -> Result<Vec<u8>> {
        let (width, samples, bits) = match self.element.is_some() || self.bits < 8 {
            true => (self.chunk_width, self.samples / self.planes, self.bits),
            false => (self.row_size(), 1, 8),
        };
        if tags.number(tag::COMPRESSION).is_some_and(|code| ZSTANDARD.contains(&code)) {
            file = zstd::expand(&file, rows * self.row_size())
                .ok_or_else(|| damaged("a strip or tile is not valid Zstandard"))?;
            tags.set(tag::COMPRESSION, kind::SHORT, &[1]);
        }
        let dialect = Dialect { order, big: true };
        let start = 2 * dialect.word();
        for (tag, kind, number) in [
            (tag::WIDTH, kind::LONG, width),
            (tag::HEIGHT, kind::LONG, rows),
            (tag::SAMPLES_PER_PIXEL, kind::SHORT, samples),
            (tag::BITS_PER_SAMPLE, kind::SHORT, bits),
            (tag::PHOTOMETRIC, kind::SHORT, 1),
            (tag::STRIP_OFFSETS, kind::LONG8, start),
            (tag::STRIP_BYTES, kind::LONG8, file.len()),
        ] {
            tags.set(tag, kind, &[number as u64]);
        }
        let end = (start + file.len()) as u64;
        let directory = tags.encode(dialect, end, false);
        file.reserve_exact(start + directory.len());
        file.splice(..0, dialect.header(end));
        file.extend(directory);

        let mut bytes = limits::zeroed(rows * self.row_size())?;
        let decoder = Decoder::new(Cursor::new(file)).map_err(failure)?;
        decoder.with_limits(Limits::unlimited()).read_image_bytes(&mut bytes).map_err(failure)?;
        Ok(bytes)
    }
}

fn sample_type(tags: &Directory) -> Result<(usize, Option<Element>)> {
    let common = |tag| match &tags.numbers(tag)[..] {
        [] => Ok(1),
        [first, rest @ ..] if rest.iter().all(|other| other == first) => Ok(*first as usize),
        _ => Err(unsupported("channels of different types")),
    };
    let bits = common(tag::BITS_PER_SAMPLE)?;
    let (letter, name) = match common(tag::SAMPLE_FORMAT)? {
        1 | 4 => ('u', "integers"),
        2 => ('i', "signed integers"),
        3 => ('f', "floats"),
        _ => return Err(unsupported("complex samples")),
    };
    match Element::new(letter, bits / 8).filter(|_| bits.is_multiple_of(8)) {
        None if letter != 'u' || !(1..16).contains(&bits) => {
            Err(unsupported(format_args!("{bits}-bit {name}")))
        }
        element => Ok((bits, element)),
    }
}

fn coding(tags: &Directory, packed: bool) -> Result<Option<Directory>> {
    let [compression, predictor] =
        [tag::COMPRESSION, tag::PREDICTOR].map(|tag| tags.number(tag).unwrap_or(1));
    if packed && predictor != 1 {
        return Err(unsupported("a predictor on samples that are not whole bytes"));
    }
    let kept = [tag::COMPRESSION, tag::PREDICTOR, tag::SAMPLE_FORMAT, tag::JPEG_TABLES];
    let fields = kept.into_iter().filter_map(|tag| Some((tag, tags.0.get(&tag)?.clone())));
    Ok(((compression, predictor) != (1, 1)).then(|| Directory(fields.collect())))
}
