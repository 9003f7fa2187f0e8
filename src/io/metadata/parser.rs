//! Finding and loading directories. The `tiff` crate cannot open bare EXIF data, nor tell where a
//! value lies so that it can be changed in place.

use std::io::{Read, Seek, SeekFrom};

use super::directory::{Dialect, Directory, Field, kind};
use super::tag;
use crate::error::{Result, input_error};
use crate::io::element::ByteOrder;
use crate::io::input::{cut_short, damaged, io_failure};
use crate::io::limits;

pub(in crate::io) struct Parser<R> {
    source: R,
    pub length: u64,
    pub dialect: Dialect,
    /// The offset of the first directory.
    pub first: u64,
}

/// Where a directory's values lie.
pub(in crate::io) struct Index {
    pub entries: Vec<Entry>,
    /// The offset of the next directory, or 0.
    pub next: u64,
    /// Where that offset is written.
    pub link: u64,
}

#[derive(Clone, Copy)]
pub(in crate::io) struct Entry {
    pub tag: u16,
    pub kind: u16,
    pub offset: u64,
    /// In bytes.
    pub size: u64,
}

impl Index {
    pub fn find(&self, tag: u16) -> Option<Entry> {
        self.entries.iter().copied().find(|entry| entry.tag == tag)
    }
}

impl<R: Read + Seek> Parser<R> {
    pub fn new(mut source: R) -> Result<Self> {
        let length = source.seek(SeekFrom::End(0)).map_err(io_failure)?;
        let mut parser = Self { source, length, dialect: Dialect::PLAIN, first: 0 };
        let (order, big) = match &parser.bytes(0, 4)?[..] {
            b"II*\0" => (ByteOrder::Little, false),
            b"II+\0" => (ByteOrder::Little, true),
            b"MM\0*" => (ByteOrder::Big, false),
            b"MM\0+" => (ByteOrder::Big, true),
            _ => return Err(input_error!("it is not a TIFF file; check its extension")),
        };
        parser.dialect = Dialect { order, big };
        let word = parser.dialect.word() as u64;
        parser.first = parser.number(word, word)?;
        Ok(parser)
    }

    pub fn bytes(&mut self, offset: u64, size: u64) -> Result<Vec<u8>> {
        if offset.saturating_add(size) > self.length {
            return Err(cut_short());
        }
        let mut bytes = limits::zeroed(size as usize)?;
        self.source.seek(SeekFrom::Start(offset)).map_err(io_failure)?;
        self.source.read_exact(&mut bytes).map_err(io_failure)?;
        Ok(bytes)
    }

    /// The unsigned integer in up to eight bytes.
    pub fn number(&mut self, offset: u64, size: u64) -> Result<u64> {
        Ok(self.dialect.order.unsigned(&self.bytes(offset, size.min(8))?))
    }

    /// Entries of unknown types are skipped, as the format asks.
    pub fn index(&mut self, offset: u64) -> Result<Index> {
        let dialect = self.dialect;
        let (word, entry_size) = (dialect.word(), dialect.entry_size());
        let count = self.number(offset, dialect.count_size() as u64)?;
        if count > limits::MAX_TIFF_TAGS {
            return Err(damaged(format_args!("a directory claims {count} tags")));
        }
        let start = offset + dialect.count_size() as u64;
        let table = self.bytes(start, count * entry_size as u64)?;
        let parse = |(position, entry): (u64, &[u8])| {
            let [tag, kind, count, value] = [0..2, 2..4, 4..4 + word, 4 + word..entry_size]
                .map(|field| dialect.order.unsigned(&entry[field]));
            let (number_size, numbers) = kind::layout(kind as u16)?;
            let size = count.saturating_mul((number_size * numbers) as u64);
            let offset = if size <= word as u64 { position + 4 + word as u64 } else { value };
            Some(Entry { tag: tag as u16, kind: kind as u16, offset, size })
        };
        let rows = (start..).step_by(entry_size).zip(table.chunks_exact(entry_size));
        let link = start + table.len() as u64;
        Ok(Index {
            entries: rows.filter_map(parse).collect(),
            next: self.number(link, word as u64)?,
            link,
        })
    }

    /// The directory that an entry points to.
    pub fn follow(&mut self, entry: Entry) -> Result<Index> {
        let offset = self.number(entry.offset, entry.size)?;
        self.index(offset)
    }

    /// Loads the plain fields with these tags. Damage to any of them is an error.
    pub fn load(&mut self, index: &Index, tags: &[u16]) -> Result<Directory> {
        let entries = tags.iter().filter_map(|&tag| index.find(tag));
        let fields = entries.map(|entry| Ok((entry.tag, self.values(entry)?)));
        fields.collect::<Result<_>>().map(Directory)
    }

    /// Loads the descriptive fields. A damaged one is skipped, since the pixels do not need it.
    pub fn load_descriptive(&mut self, index: &Index) -> Directory {
        let entries = tag::DESCRIPTIVE.iter().filter_map(|&tag| index.find(tag)).collect();
        self.salvage(entries, 2, &mut { limits::MAX_EXIF_BYTES })
    }

    fn salvage(&mut self, entries: Vec<Entry>, depth: usize, budget: &mut u64) -> Directory {
        let load = |entry: Entry| {
            *budget = budget.checked_sub(entry.size.max(64))?;
            if !tag::NESTED.contains(&entry.tag) {
                // Classic TIFF and EXIF have no 64-bit integers.
                let field = (entry.kind < kind::POINTER).then(|| self.values(entry).ok())??;
                return Some((entry.tag, field));
            }
            let (depth, index) = (depth.checked_sub(1)?, self.follow(entry).ok()?);
            Some((entry.tag, Field::Nested(self.salvage(index.entries, depth, budget))))
        };
        Directory(entries.into_iter().filter_map(load).collect())
    }

    fn values(&mut self, Entry { kind, offset, size, .. }: Entry) -> Result<Field> {
        let bytes = self.bytes(offset, size)?;
        Ok(Field::Values { kind, bytes: self.dialect.reorder(kind, bytes) })
    }
}
