//! LZ4. `hdf5_reader` has this filter too, but fails on a chunk of more than one block.

use super::{MAX_CHUNK_BYTES, take};

pub(super) fn decode(mut chunk: &[u8]) -> Option<Vec<u8>> {
    let total = usize::try_from(u64::from_be_bytes(take(&mut chunk)?)).ok()?;
    let block_bytes = u32::from_be_bytes(take(&mut chunk)?) as usize;
    if total > MAX_CHUNK_BYTES {
        return None;
    }
    let mut output = Vec::new();
    while output.len() < total {
        let length = block_bytes.min(total - output.len());
        let stored = u32::from_be_bytes(take(&mut chunk)?) as usize;
        match chunk.split_off(..stored)? {
            plain if stored == length => output.extend_from_slice(plain),
            block => output.extend(expand(block, length).filter(|block| block.len() == length)?),
        }
    }
    Some(output)
}

/// A bare block of `most` bytes or fewer.
pub(super) fn expand(block: &[u8], most: usize) -> Option<Vec<u8>> {
    lz4_flex::block::decompress(block, most).ok()
}
