//! The tagged blocks that a MATLAB file is made of ("data elements", in MathWorks' words).

use crate::error::Result;
use crate::io::element::{ByteOrder, Element};
use crate::io::input::{cut_short, damaged};

pub(super) const MATRIX: u64 = 14;
pub(super) const COMPRESSED: u64 = 15;

pub(super) struct Block<'a> {
    pub kind: u64,
    pub bytes: &'a [u8],
}

impl Block<'_> {
    /// The type of the numbers in this block.
    pub fn element(&self) -> Result<Element> {
        Ok(match self.kind {
            1 => Element::Signed(1),
            2 => Element::Unsigned(1),
            3 => Element::Signed(2),
            4 => Element::Unsigned(2),
            5 => Element::Signed(4),
            6 => Element::Unsigned(4),
            7 => Element::Single,
            9 => Element::Double,
            12 => Element::Signed(8),
            13 => Element::Unsigned(8),
            other => return Err(damaged(format_args!("numbers of unknown type {other}"))),
        })
    }
}

/// A run of blocks. Each is checked against the bytes that are really there.
pub(super) struct Stream<'a> {
    pub rest: &'a [u8],
    pub order: ByteOrder,
}

impl<'a> Stream<'a> {
    pub fn block(&mut self) -> Result<Block<'a>> {
        let tag = self.take(8)?;
        let (kind, length) = (self.order.unsigned(&tag[..4]), self.order.unsigned(&tag[4..]));
        // Up to four bytes may sit in the tag itself, their count sharing a word with the kind.
        if let length @ 1.. = kind >> 16 {
            let bytes = tag[4..].get(..length as usize).ok_or_else(|| damaged("a bad tag"))?;
            return Ok(Block { kind: kind & 0xffff, bytes });
        }
        let bytes = self.take(length as usize)?;
        if kind != COMPRESSED {
            let padding = bytes.len().next_multiple_of(8) - bytes.len();
            self.take(padding.min(self.rest.len()))?;
        }
        Ok(Block { kind, bytes })
    }

    /// The next block, which must be a matrix: the flags, shape, name and contents of a variable.
    pub fn matrix(&mut self) -> Result<Self> {
        match self.block()? {
            Block { kind: MATRIX, bytes } => Ok(Self { rest: bytes, order: self.order }),
            _ => Err(damaged("a variable is missing")),
        }
    }

    /// The next block as 32-bit words, of which there must be 1 to `most`.
    pub fn words(&mut self, most: usize) -> Result<Vec<usize>> {
        let words = self.block()?.bytes.chunks_exact(4);
        if !(1..=most).contains(&words.len()) || !words.remainder().is_empty() {
            return Err(damaged("a variable has a bad header"));
        }
        Ok(words.map(|word| self.order.unsigned(word) as usize).collect())
    }

    fn take(&mut self, length: usize) -> Result<&'a [u8]> {
        self.rest.split_off(..length).ok_or_else(cut_short)
    }
}
