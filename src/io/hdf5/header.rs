//! Opening a dataset's header, including two kinds that `hdf5_reader` cannot take as they are.

use hdf5_reader::error::{Error, Result};
use hdf5_reader::io::Cursor;
use hdf5_reader::messages::layout::{ChunkIndexing, DataLayout};
use hdf5_reader::messages::{HdfMessage, MSG_DATA_LAYOUT, MSG_DATASPACE};
use hdf5_reader::object_header::ObjectHeader;

use super::{Node, patch};

pub(super) struct Header {
    /// It has no values if it is virtual, and its shape may be larger than the true one.
    pub inner: hdf5_reader::Dataset,
    pub shape: Vec<u64>,
    /// Where a virtual dataset lists its sources.
    pub source_list: Option<HeapId>,
}

/// An object in the global heap.
#[derive(Clone, Copy)]
pub(super) struct HeapId {
    pub address: u64,
    pub index: u32,
}

impl Header {
    pub fn open(node: &Node) -> Result<Self> {
        let header = match node.file.get_or_parse_header(node.address) {
            Err(error) if is_virtual(&error) => return Self::open_virtual(node),
            header => header?,
        };
        let mut inner = node.file.dataset(&node.location)?;
        let shape = inner.shape().to_vec();
        if has_fixed_index(&header) && inner.max_dims().is_some_and(|most| most != shape) {
            inner = open_at_full_size(node)?;
        }
        Ok(Self { inner, shape, source_list: None })
    }

    /// The library gives the shape, type and attributes once the layout is called compact and empty.
    fn open_virtual(node: &Node) -> Result<Self> {
        let (inner, list) = patch::open(node, MSG_DATA_LAYOUT, |layout| {
            let mut cursor = Cursor::new(layout).at_offset(2)?;
            let address = cursor.read_offset(node.file.superblock().offset_size)?;
            let index = cursor.read_u32_le()?;
            layout[1..].fill(0);
            Ok(HeapId { address, index })
        })?;
        Ok(Self { shape: inner.shape().to_vec(), inner, source_list: Some(list) })
    }
}

/// Whether this is how the library fails on a virtual dataset.
pub(super) fn is_virtual(error: &Error) -> bool {
    const VIRTUAL_LAYOUT: u8 = 3;
    matches!(error, Error::UnsupportedLayoutClass(VIRTUAL_LAYOUT))
}

fn has_fixed_index(header: &ObjectHeader) -> bool {
    use ChunkIndexing::{FixedArray, Implicit};
    header.messages.iter().any(|message| {
        let HdfMessage::DataLayout(message) = message else { return false };
        let DataLayout::Chunked { chunk_indexing, .. } = &message.layout else { return false };
        matches!(chunk_indexing, Some(FixedArray { .. } | Implicit))
    })
}

/// A fixed index numbers the chunks of the largest shape that a dataset may grow to. The library
/// counts through the present shape, and so would take the wrong chunks.
fn open_at_full_size(node: &Node) -> Result<hdf5_reader::Dataset> {
    let opened = patch::open(node, MSG_DATASPACE, |space| {
        // The library has parsed this message, so both shapes are there.
        let start = if space[0] == 1 { 8 } else { 4 };
        let bytes = usize::from(space[1]) * usize::from(node.file.superblock().length_size);
        space.copy_within(start + bytes..start + 2 * bytes, start);
        Ok(())
    });
    Ok(opened?.0)
}
