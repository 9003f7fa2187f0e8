//! A virtual dataset's list of what comes from where, as the file stores it.

use std::collections::BTreeSet;
use std::ops::Range;

use hdf5_reader::Hdf5File;
use hdf5_reader::checksum::jenkins_lookup3;
use hdf5_reader::error::{Error, Result};
use hdf5_reader::global_heap::GlobalHeapCollection;
use hdf5_reader::io::Cursor;

use crate::io::hdf5::header::HeapId;
use crate::io::limits::MAX_AXES;

/// The name that stands for the file of the virtual dataset itself.
pub(super) const SAME_FILE: &str = ".";

pub(super) struct Item {
    pub file: String,
    pub dataset: String,
    pub from: Selection,
    pub to: Selection,
}

pub(super) enum Selection {
    All,
    /// Every combination of the indices that these give along each axis.
    Grid(Vec<Runs>),
}

/// Rising runs of indices.
pub(super) enum Runs {
    Even { start: u64, stride: u64, count: u64, length: u64 },
    Listed(Vec<Range<u64>>),
}

pub(super) fn read(file: &Hdf5File, HeapId { address, index }: HeapId) -> Result<Vec<Item>> {
    let (offsets, lengths) = (file.superblock().offset_size, file.superblock().length_size);
    if Cursor::is_undefined_offset(address, offsets) {
        return Ok(Vec::new());
    }
    let heap = GlobalHeapCollection::parse_at_storage(file.storage(), address, offsets, lengths)?;
    let object = index.try_into().ok().and_then(|index| heap.get_object(index));
    let list = object.and_then(|object| object.data.split_last_chunk());
    let (list, _) = list
        .filter(|(list, sum)| jenkins_lookup3(list) == u32::from_le_bytes(**sum))
        .ok_or_else(invalid)?;
    parse(&mut Cursor::new(list), lengths)
}

fn parse(cursor: &mut Cursor, lengths: u8) -> Result<Vec<Item>> {
    // Version 1 has flags, by which an item may take a name from an earlier one.
    const EARLIER_FILE: u8 = 1;
    const EARLIER_DATASET: u8 = 2;
    const OWN_FILE: u8 = 4;
    let version = cursor.read_u8()?;
    if version > 1 {
        return Err(unsupported("a list of sources in a newer format"));
    }
    let mut items: Vec<Item> = Vec::new();
    for _ in 0..cursor.read_length(lengths)? {
        let flags = if version == 0 { 0 } else { cursor.read_u8()? };
        let mut name = |earlier: u8, of: fn(&Item) -> &String| match flags & earlier {
            0 => Ok(cursor.read_null_terminated_string()?.replace("%%", "%")),
            _ => items
                .get(cursor.read_length(lengths)? as usize)
                .map(of)
                .cloned()
                .ok_or_else(invalid),
        };
        let file = match flags & OWN_FILE {
            0 => name(EARLIER_FILE, |item| &item.file)?,
            _ => SAME_FILE.into(),
        };
        let dataset = name(EARLIER_DATASET, |item| &item.dataset)?;
        items.push(Item { file, dataset, from: selection(cursor)?, to: selection(cursor)? });
    }
    Ok(items)
}

fn selection(cursor: &mut Cursor) -> Result<Selection> {
    const HYPERSLAB: u32 = 2;
    const ALL: u32 = 3;
    let (is_even, width) = match (cursor.read_u32_le()?, cursor.read_u32_le()?) {
        (ALL, 1) => return cursor.skip(8).map(|()| Selection::All),
        (HYPERSLAB, 1) => cursor.skip(8).map(|()| (false, 4))?,
        (HYPERSLAB, 2) => (cursor.read_bytes(5)?[0] & 1 != 0, 8),
        (HYPERSLAB, 3) => (cursor.read_u8()? & 1 != 0, cursor.read_u8()?),
        _ => return Err(unsupported("a selection that is not made of slices")),
    };
    let rank = cursor.read_u32_le()?;
    let mut number = || match cursor.read_uvar(width.into())? {
        number if number.trailing_ones() == 8 * u32::from(width) => {
            Err(unsupported("a selection that grows with its sources"))
        }
        number => Ok(number),
    };
    if !is_even {
        return blocks(rank, number);
    }
    let runs = |_| {
        Ok(Runs::Even { start: number()?, stride: number()?, count: number()?, length: number()? })
    };
    (0..rank).map(runs).collect::<Result<_>>().map(Selection::Grid)
}

/// A list of blocks, each given by its first and last corners.
fn blocks(rank: u32, mut number: impl FnMut() -> Result<u64>) -> Result<Selection> {
    if !(1..=MAX_AXES).contains(&(rank as usize)) {
        return Err(invalid());
    }
    let (count, mut axes) = (number()?, vec![BTreeSet::new(); rank as usize]);
    for _ in 0..count {
        let first: Vec<_> = (0..rank).map(|_| number()).collect::<Result<_>>()?;
        for (axis, first) in axes.iter_mut().zip(first) {
            axis.insert((first, number()?));
        }
    }
    if axes.iter().fold(1, |all: u64, axis| all.saturating_mul(axis.len() as u64)) != count {
        return Err(unsupported("a selection that is not made of slices"));
    }
    let runs = |axis: BTreeSet<_>| axis.into_iter().map(|(first, last)| first..last + 1).collect();
    Ok(Selection::Grid(axes.into_iter().map(runs).map(Runs::Listed).collect()))
}

fn invalid() -> Error {
    Error::InvalidData("a virtual dataset's list of sources is not valid".into())
}

pub(super) fn unsupported(feature: &str) -> Error {
    Error::Other(format!(
        "it is a virtual dataset with {feature}, which is not supported; copy its values into a \
         plain dataset"
    ))
}
