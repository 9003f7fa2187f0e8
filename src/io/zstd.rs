//! Zstandard, which HDF5 and TIFF files both use.

use std::io::Read;

use ruzstd::decoding::StreamingDecoder;

/// The start of a frame's content, up to `most` bytes. `None` if the frame is damaged.
pub(super) fn expand(frame: &[u8], most: usize) -> Option<Vec<u8>> {
    let (mut decoder, mut bytes) = (StreamingDecoder::new(frame).ok()?, Vec::new());
    decoder.by_ref().take(most as u64).read_to_end(&mut bytes).ok()?;
    Some(bytes)
}
