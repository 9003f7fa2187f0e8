//! Opening a dataset with one message of its header changed, to get round what `hdf5_reader` refuses
//! or misreads. The file itself stays as it is.

use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;

use hdf5_reader::checksum::jenkins_lookup3;
use hdf5_reader::error::{Error, Result};
use hdf5_reader::io::Cursor;
use hdf5_reader::messages::MSG_CONTINUATION;
use hdf5_reader::{Dataset, FileStorage, Hdf5File, Storage, StorageBuffer};

use super::Node;
use super::node::options;

/// Opens the dataset as `edit` leaves its message of this kind, and passes on what `edit` gives.
pub(super) fn open<T>(
    node: &Node,
    kind: u16,
    edit: impl FnOnce(&mut [u8]) -> Result<T>,
) -> Result<(Dataset, T)> {
    let (style, first) = first_block(&node.file, node.address)?;
    let (block, message) = find_message(&node.file, style, first, kind)?;
    let mut bytes = block.read(&node.file)?.to_vec();
    let found = edit(&mut bytes[message])?;
    if style != Style::Original {
        bytes.extend(jenkins_lookup3(&bytes).to_le_bytes());
    }
    let start = block.address.saturating_add(node.file.superblock().base_address);
    let patched = Patched { file: FileStorage::open(&node.source)?, start, bytes };
    let file = Hdf5File::from_storage_with_options(Arc::new(patched), options())?;
    Ok((file.dataset(&node.location)?, found))
}

/// The version of a header. In the newer, each block has a signature and a checksum.
#[derive(Clone, Copy, PartialEq)]
enum Style {
    Original,
    Checked { is_numbered: bool },
}

/// A stretch of a header, less any checksum.
struct Block {
    address: u64,
    /// The bytes before the first message.
    prefix: u64,
    length: u64,
}

impl Block {
    fn read(&self, file: &Hdf5File) -> Result<StorageBuffer> {
        file.storage().read_range(self.address, self.length as usize)
    }
}

fn first_block(file: &Hdf5File, address: u64) -> Result<(Style, Block)> {
    // No dataset's header is shorter than this, and no prefix is longer.
    let bytes = file.storage().read_range(address, 34)?;
    let mut cursor = Cursor::new(&bytes);
    if !bytes.starts_with(b"OHDR") {
        let length = 16 + u64::from(cursor.at_offset(8)?.read_u32_le()?);
        return Ok((Style::Original, Block { address, prefix: 16, length }));
    }
    let has = |flag: u8| bytes[5] & flag != 0;
    let (times, thresholds) = (16 * usize::from(has(0x20)), 4 * usize::from(has(0x10)));
    cursor.skip(6 + times + thresholds)?;
    let messages = cursor.read_uvar(1 << (bytes[5] & 3))?;
    let prefix = cursor.position();
    let block = Block { address, prefix, length: prefix.saturating_add(messages) };
    Ok((Style::Checked { is_numbered: has(0x04) }, block))
}

/// The block that has the message of the `wanted` kind, and the message's place in it.
fn find_message(
    file: &Hdf5File,
    style: Style,
    first: Block,
    wanted: u16,
) -> Result<(Block, Range<usize>)> {
    /// The flag of a message that only points to one kept elsewhere.
    const SHARED: u8 = 2;
    // A message starts with its kind, a length of two bytes, and flags.
    let (kind_bytes, flag_bytes, frame) = match style {
        Style::Original => (2, 4, 0),
        Style::Checked { is_numbered } => (1, if is_numbered { 3 } else { 1 }, 4),
    };
    let (mut pending, mut seen) = (vec![first], HashSet::new());
    while let Some(block) = pending.pop().filter(|block| seen.insert(block.address)) {
        let bytes = block.read(file)?;
        let mut cursor = Cursor::new(&bytes).at_offset(block.prefix)?;
        while cursor.remaining() >= (kind_bytes + 2 + flag_bytes) as u64 {
            let (kind, length) = (cursor.read_uvar(kind_bytes)? as u16, cursor.read_u16_le()?);
            let flags = cursor.read_bytes(flag_bytes)?[0];
            let place = cursor.position() as usize;
            let mut message = Cursor::new(cursor.read_bytes(length.into())?);
            if kind == wanted && flags & SHARED == 0 {
                return Ok((block, place..place + usize::from(length)));
            } else if kind == MSG_CONTINUATION {
                let address = message.read_offset(file.superblock().offset_size)?;
                let length = message.read_length(file.superblock().length_size)?;
                pending.push(Block {
                    address,
                    prefix: frame,
                    length: length.saturating_sub(frame),
                });
            }
        }
    }
    Err(Error::UnsupportedEncoding("a header that lacks a message of its own".into()))
}

/// A file with some bytes replaced.
struct Patched {
    file: FileStorage,
    start: u64,
    bytes: Vec<u8>,
}

impl Storage for Patched {
    fn len(&self) -> u64 {
        self.file.len()
    }

    fn read_range(&self, offset: u64, length: usize) -> Result<StorageBuffer> {
        let mut bytes = self.file.read_range(offset, length)?.to_vec();
        let stored = bytes.iter_mut().skip(self.start.saturating_sub(offset) as usize);
        let patch = self.bytes.iter().skip(offset.saturating_sub(self.start) as usize);
        stored.zip(patch).for_each(|(byte, new)| *byte = *new);
        Ok(StorageBuffer::from_vec(bytes))
    }
}
