//! Blosc 1: blocks of numbers, shuffled by byte or by bit and compressed with one of several codecs.

use std::io::Read;

use flate2::read::ZlibDecoder;

use super::{MAX_CHUNK_BYTES, bitshuffle, lz, lz4, take};
use crate::io::zstd;

// The header's flags. Its top three bits name the codec.
const BYTE_SHUFFLE: u8 = 1;
const PLAIN: u8 = 2;
const BIT_SHUFFLE: u8 = 4;
const UNSPLIT: u8 = 16;

pub(super) fn uses_snappy(parameters: &[u32]) -> bool {
    parameters.get(6) == Some(&3)
}

pub(super) fn decode(chunk: &[u8]) -> Option<Vec<u8>> {
    let mut header = chunk;
    let [version, _, flags, size] = take(&mut header)?;
    let (total, block_bytes, _) = (word(&mut header)?, word(&mut header)?, word(&mut header)?);
    let size = usize::from(size);
    if version > 2 || size == 0 || block_bytes == 0 || total > MAX_CHUNK_BYTES {
        return None;
    }
    if flags & PLAIN != 0 {
        return header.get(..total).map(<[u8]>::to_vec);
    }
    let mut output = Vec::new();
    while output.len() < total {
        let length = block_bytes.min(total - output.len());
        // A whole block may have a stream for each byte of a number.
        let splits = flags & UNSPLIT == 0 && length == block_bytes;
        let streams = if splits && size <= 16 && length / size >= 128 { size } else { 1 };
        let (mut input, mut block) = (chunk.get(word(&mut header)?..)?, Vec::new());
        for _ in 0..streams {
            let stored = word(&mut input)?;
            block.extend(expand(input.split_off(..stored)?, flags >> 5, length / streams)?);
        }
        if block.len() != length {
            return None;
        }
        unshuffle(&block, flags, size, &mut output);
    }
    Some(output)
}

fn word(input: &mut &[u8]) -> Option<usize> {
    take(input).map(|bytes| u32::from_le_bytes(bytes) as usize)
}

fn expand(stream: &[u8], codec: u8, length: usize) -> Option<Vec<u8>> {
    match codec {
        _ if stream.len() == length => Some(stream.to_vec()),
        0 => lz::expand(stream, lz::Dialect::Blosc, length),
        1 => lz4::expand(stream, length),
        3 => {
            let mut bytes = Vec::new();
            ZlibDecoder::new(stream).take(length as u64 + 1).read_to_end(&mut bytes).ok()?;
            Some(bytes)
        }
        4 => zstd::expand(stream, length),
        _ => None,
    }
}

fn unshuffle(block: &[u8], flags: u8, size: usize, output: &mut Vec<u8>) {
    let count = block.len() / size;
    let (numbers, rest) = block.split_at(count * size);
    if flags & BYTE_SHUFFLE != 0 && size > 1 {
        (0..count).for_each(|number| output.extend(numbers[number..].iter().step_by(count)));
    } else if flags & BIT_SHUFFLE != 0 && count.is_multiple_of(8) {
        output.extend(bitshuffle::unshuffle(numbers, size));
    } else {
        output.extend_from_slice(numbers);
    }
    output.extend_from_slice(rest);
}
