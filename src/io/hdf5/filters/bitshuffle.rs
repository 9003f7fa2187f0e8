//! Bitshuffle: blocks of numbers stored a bit plane at a time, plainly or through LZ4 or Zstandard.

use super::{MAX_CHUNK_BYTES, lz4, take};
use crate::io::zstd;

const PLAIN: u32 = 0;
const LZ4: u32 = 2;
const ZSTD: u32 = 3;

pub(super) fn decode(mut chunk: &[u8], parameters: &[u32]) -> Option<Vec<u8>> {
    let parameter = |index: usize| parameters.get(index).copied().unwrap_or(0);
    let (size, codec) = (parameter(2) as usize, parameter(4));
    let (total, block_bytes) = match codec {
        PLAIN => (chunk.len(), parameter(3) as usize * size),
        _ => (
            u64::from_be_bytes(take(&mut chunk)?).try_into().ok()?,
            u32::from_be_bytes(take(&mut chunk)?) as usize,
        ),
    };
    if size == 0 || total > MAX_CHUNK_BYTES || !block_bytes.is_multiple_of(8 * size) {
        return None;
    }
    let block_bytes = match block_bytes {
        0 => (8192 / size / 8 * 8).max(128) * size,
        stated => stated,
    };
    // Numbers go in eights, and those left over are stored as they are.
    let shuffled = total - total % (8 * size);
    let mut output = Vec::new();
    while output.len() < shuffled {
        let length = block_bytes.min(shuffled - output.len());
        let stored = match codec {
            PLAIN => length,
            _ => u32::from_be_bytes(take(&mut chunk)?) as usize,
        };
        let block = chunk.split_off(..stored)?;
        let planes = match codec {
            PLAIN => Some(block.to_vec()),
            LZ4 => lz4::expand(block, length),
            ZSTD => zstd::expand(block, length),
            _ => None,
        };
        output.extend(unshuffle(&planes.filter(|planes| planes.len() == length)?, size));
    }
    output.extend_from_slice(chunk.get(..total - shuffled)?);
    Some(output)
}

/// Numbers of `size` bytes from their bit planes. There must be a multiple of eight of them.
pub(super) fn unshuffle(planes: &[u8], size: usize) -> Vec<u8> {
    let plane = planes.len() / (8 * size);
    let mut numbers = vec![0; planes.len()];
    for (group, eight) in numbers.chunks_exact_mut(8 * size).enumerate() {
        for byte in 0..size {
            let bits = std::array::from_fn(|bit| planes[(8 * byte + bit) * plane + group]);
            for (number, value) in transpose(bits).into_iter().enumerate() {
                eight[number * size + byte] = value;
            }
        }
    }
    numbers
}

/// Transposes 8 × 8 bits, by swapping ever larger squares across the diagonal.
fn transpose(rows: [u8; 8]) -> [u8; 8] {
    let mut bits = u64::from_le_bytes(rows);
    for (shift, mask) in [(7, 0x00aa_00aa_00aa_00aa), (14, 0xcccc_0000_cccc), (28, 0xf0f0_f0f0)] {
        let differing = (bits ^ bits >> shift) & mask;
        bits ^= differing ^ differing << shift;
    }
    bits.to_le_bytes()
}
