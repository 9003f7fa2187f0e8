//! Directories of tags, which TIFF files and EXIF data share.

use std::collections::BTreeMap;

use super::tag;
use super::{Resolution, Unit};
use crate::io::element::ByteOrder;

/// The types of a field, by their numbers in the format.
pub(in crate::io) mod kind {
    pub const BYTE: u16 = 1;
    pub const TEXT: u16 = 2;
    pub const SHORT: u16 = 3;
    pub const LONG: u16 = 4;
    pub const FRACTION: u16 = 5;
    pub const OPAQUE: u16 = 7;
    pub const POINTER: u16 = 13;
    pub const LONG8: u16 = 16;
    pub const POINTER8: u16 = 18;

    /// The bytes in one number, and the numbers in one value: a fraction has two.
    pub fn layout(kind: u16) -> Option<(usize, usize)> {
        match kind {
            BYTE | TEXT | 6 | OPAQUE => Some((1, 1)),
            SHORT | 8 => Some((2, 1)),
            LONG | 9 | 11 | POINTER => Some((4, 1)),
            FRACTION | 10 => Some((4, 2)),
            12 | LONG8 | 17 | POINTER8 => Some((8, 1)),
            _ => None,
        }
    }
}

/// The units of resolution, whose codes start at 1.
const UNITS: [Unit; 3] = [Unit::Unnamed, Unit::Inch, Unit::Centimetre];

#[derive(Clone, Debug)]
pub(in crate::io) enum Field {
    /// Little-endian, of a type that [`kind::layout`] knows.
    Values {
        kind: u16,
        bytes: Vec<u8>,
    },
    Nested(Directory),
}

#[derive(Clone, Debug, Default)]
pub(in crate::io) struct Directory(pub BTreeMap<u16, Field>);

impl Directory {
    pub fn bytes(&self, tag: u16) -> Option<&[u8]> {
        match self.0.get(&tag)? {
            Field::Values { bytes, .. } => Some(bytes),
            Field::Nested(_) => None,
        }
    }

    /// Empty if the tag is absent. A fraction gives both its terms.
    pub fn numbers(&self, tag: u16) -> Vec<u64> {
        let Some(Field::Values { kind, bytes }) = self.0.get(&tag) else { return Vec::new() };
        let size = kind::layout(*kind).map_or(1, |(size, _)| size);
        bytes.chunks_exact(size).map(|number| ByteOrder::Little.unsigned(number)).collect()
    }

    pub fn number(&self, tag: u16) -> Option<u64> {
        self.numbers(tag).first().copied()
    }

    pub fn fractions(&self, tag: u16) -> Vec<f64> {
        self.numbers(tag).chunks_exact(2).map(|terms| terms[0] as f64 / terms[1] as f64).collect()
    }

    pub fn text(&self, tag: u16) -> Option<String> {
        Some(String::from_utf8_lossy(self.bytes(tag)?).trim_end_matches('\0').to_owned())
    }

    pub fn resolution(&self) -> Option<Resolution> {
        let code = self.number(tag::RESOLUTION_UNIT).unwrap_or(2);
        let unit = *UNITS.get(code.checked_sub(1)? as usize)?;
        let x = *self.fractions(tag::X_RESOLUTION).first()?;
        Resolution::new(x, *self.fractions(tag::Y_RESOLUTION).first()?, unit)
    }

    pub fn set_bytes(&mut self, tag: u16, kind: u16, bytes: &[u8]) {
        self.0.insert(tag, Field::Values { kind, bytes: bytes.to_vec() });
    }

    pub fn set(&mut self, tag: u16, kind: u16, numbers: &[u64]) {
        let size = kind::layout(kind).map_or(1, |(size, _)| size);
        let bytes = numbers.iter().flat_map(|number| number.to_le_bytes().into_iter().take(size));
        self.0.insert(tag, Field::Values { kind, bytes: bytes.collect() });
    }

    pub fn set_resolution(&mut self, Resolution { x, y, unit }: Resolution) {
        let (Some(x), Some(y)) = (fraction(x), fraction(y)) else { return };
        let code = UNITS.iter().take_while(|&&other| other != unit).count() as u64 + 1;
        self.set(tag::X_RESOLUTION, kind::FRACTION, &x.map(u64::from));
        self.set(tag::Y_RESOLUTION, kind::FRACTION, &y.map(u64::from));
        self.set(tag::RESOLUTION_UNIT, kind::SHORT, &[code]);
    }

    /// The directory and then its long values, to be placed at the even offset `start`. If it is
    /// `followed`, it links to a directory right after those.
    pub fn encode(&self, dialect: Dialect, start: u64, followed: bool) -> Vec<u8> {
        let word = dialect.word();
        let table_size = dialect.count_size() + self.0.len() * dialect.entry_size() + word;
        let (mut table, mut values) = (Vec::new(), Vec::new());
        let end = |values: &[u8]| start + (table_size + values.len()) as u64;
        table.extend(dialect.number(self.0.len() as u64, dialect.count_size()));
        for (&tag, field) in &self.0 {
            let offset = end(&values);
            let (kind, mut bytes) = match field {
                Field::Values { kind, bytes } => (*kind, dialect.reorder(*kind, bytes.clone())),
                Field::Nested(directory) => {
                    values.extend(directory.encode(dialect, offset, false));
                    (dialect.offset_kind(), dialect.number(offset, word))
                }
            };
            let value_size = kind::layout(kind).map_or(1, |(size, numbers)| size * numbers);
            table.extend(dialect.number(tag.into(), 2));
            table.extend(dialect.number(kind.into(), 2));
            table.extend(dialect.number((bytes.len() / value_size) as u64, word));
            if bytes.len() <= word {
                bytes.resize(word, 0);
                table.extend(bytes);
            } else {
                table.extend(dialect.number(offset, word));
                values.extend(bytes);
                values.resize(values.len().next_multiple_of(2), 0);
            }
        }
        table.extend(dialect.number(if followed { end(&values) } else { 0 }, word));
        [table, values].concat()
    }
}

/// A fraction right to nine digits, if one can be. Some readers take its terms as signed.
pub(in crate::io) fn fraction(value: f64) -> Option<[u32; 2]> {
    let ratio = value.max(value.recip());
    let most = (f64::from(i32::MAX) / ratio).floor();
    let smaller = if ratio.fract() == 0.0 { most.min(1.0) } else { most };
    let larger = (smaller * ratio).round();
    let terms = if value > 1.0 { [larger, smaller] } else { [smaller, larger] };
    (smaller >= 1.0).then_some(terms.map(|term| term as u32))
}

/// How a file writes its numbers.
#[derive(Clone, Copy)]
pub(in crate::io) struct Dialect {
    pub order: ByteOrder,
    /// BigTIFF has offsets of 64 bits.
    pub big: bool,
}

impl Dialect {
    pub const PLAIN: Self = Self { order: ByteOrder::Little, big: false };

    /// The bytes in an offset. A file's header takes two such words.
    pub fn word(self) -> usize {
        if self.big { 8 } else { 4 }
    }

    pub fn offset_kind(self) -> u16 {
        if self.big { kind::LONG8 } else { kind::LONG }
    }

    /// The bytes in a directory's count of entries.
    pub fn count_size(self) -> usize {
        if self.big { 8 } else { 2 }
    }

    pub fn entry_size(self) -> usize {
        4 + 2 * self.word()
    }

    pub fn header(self, first_directory: u64) -> Vec<u8> {
        let mut header = if self.order == ByteOrder::Little { b"II" } else { b"MM" }.to_vec();
        let version: &[u64] = if self.big { &[43, 8, 0] } else { &[42] };
        header.extend(version.iter().flat_map(|&number| self.number(number, 2)));
        header.extend(self.number(first_directory, self.word()));
        header
    }

    pub fn number(self, number: u64, size: usize) -> Vec<u8> {
        match self.order {
            ByteOrder::Little => number.to_le_bytes()[..size].to_vec(),
            ByteOrder::Big => number.to_be_bytes()[8 - size..].to_vec(),
        }
    }

    /// Turns a field's bytes from the file's order to little-endian, or back.
    pub fn reorder(self, kind: u16, mut bytes: Vec<u8>) -> Vec<u8> {
        if let (ByteOrder::Big, Some((size, _))) = (self.order, kind::layout(kind)) {
            bytes.chunks_exact_mut(size).for_each(<[u8]>::reverse);
        }
        bytes
    }
}
