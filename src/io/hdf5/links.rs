//! Listing a group's links without following them.
//!
//! `hdf5_reader` follows every link as it lists, and gives up on the group if one leads to a
//! missing or virtual dataset. Beamline files are full of both.

use hdf5_reader::Hdf5File;
use hdf5_reader::btree_v1::collect_btree_v1_leaves_storage;
use hdf5_reader::btree_v2::{BTreeV2Header, BTreeV2Record, collect_btree_v2_records_storage};
use hdf5_reader::error::Result;
use hdf5_reader::fractal_heap::FractalHeap;
use hdf5_reader::io::Cursor;
use hdf5_reader::local_heap::LocalHeap;
use hdf5_reader::messages::HdfMessage;
use hdf5_reader::messages::link::{self, LinkTarget};
use hdf5_reader::messages::link_info::LinkInfoMessage;
use hdf5_reader::messages::symbol_table_msg::SymbolTableMessage;
use hdf5_reader::symbol_table::SymbolTableNode;

use crate::io::element::ByteOrder;

pub(super) type Links = Vec<(String, LinkTarget)>;

/// By name. `None` if the object is not a group.
pub(super) fn list(file: &Hdf5File, address: u64) -> Result<Option<Links>> {
    let mut links: Option<Links> = None;
    for message in &file.get_or_parse_header(address)?.messages {
        let more = match message {
            HdfMessage::Link(link) => vec![(link.name.clone(), link.target.clone())],
            HdfMessage::LinkInfo(info) => in_heap(file, info)?,
            HdfMessage::SymbolTable(table) => in_symbol_table(file, table)?,
            _ => continue,
        };
        links.get_or_insert_default().extend(more);
    }
    links.iter_mut().for_each(|links| links.sort_by(|a, b| a.0.cmp(&b.0)));
    Ok(links)
}

/// The bytes in the file's offsets and in its lengths.
fn sizes(file: &Hdf5File) -> (u8, u8) {
    (file.superblock().offset_size, file.superblock().length_size)
}

/// The links of a large group in the format of HDF5 1.8.
fn in_heap(file: &Hdf5File, info: &LinkInfoMessage) -> Result<Links> {
    let (storage, (offsets, lengths)) = (file.storage(), sizes(file));
    let mut links = Vec::new();
    if Cursor::is_undefined_offset(info.fractal_heap_address, offsets) {
        return Ok(links);
    }
    let heap = FractalHeap::parse_at_storage(storage, info.fractal_heap_address, offsets, lengths)?;
    let index = info.btree_name_index_address;
    let tree = BTreeV2Header::parse_at_storage(storage, index, offsets, lengths)?;
    for record in
        collect_btree_v2_records_storage(storage, &tree, offsets, lengths, None, &[], None)?
    {
        if let BTreeV2Record::LinkNameHash { heap_id, .. } = record {
            let bytes = heap.get_object_storage(&heap_id, storage, offsets, lengths)?;
            let link = link::parse(&mut Cursor::new(&bytes), offsets, lengths, bytes.len())?;
            links.push((link.name, link.target));
        }
    }
    Ok(links)
}

/// The links of a group in the original format.
fn in_symbol_table(file: &Hdf5File, table: &SymbolTableMessage) -> Result<Links> {
    const NODE_HEADER_BYTES: usize = 8;
    const SOFT_LINK: u32 = 2;
    let (storage, (offsets, lengths)) = (file.storage(), sizes(file));
    let entry_bytes = 2 * usize::from(offsets) + 24;
    let heap = LocalHeap::parse_at_storage(storage, table.heap_address, offsets, lengths)?;
    let text = |offset| heap.get_string_storage(offset, storage);
    let tree = table.btree_address;
    let mut links = Vec::new();
    for (_, node) in
        collect_btree_v1_leaves_storage(storage, tree, offsets, lengths, None, &[], None)?
    {
        let count = ByteOrder::Little.unsigned(&storage.read_range(node, NODE_HEADER_BYTES)?[6..]);
        let bytes = storage.read_range(node, NODE_HEADER_BYTES + count as usize * entry_bytes)?;
        for entry in SymbolTableNode::parse(&mut Cursor::new(&bytes), offsets, lengths)?.entries {
            let target = match entry.cache_type {
                SOFT_LINK => LinkTarget::Soft {
                    path: text(ByteOrder::Little.unsigned(&entry.scratch[..4]))?,
                },
                _ => LinkTarget::Hard { address: entry.object_header_address },
            };
            links.push((text(entry.link_name_offset)?, target));
        }
    }
    Ok(links)
}
