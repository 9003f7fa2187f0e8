//! The filters that chunks pass through, beyond those that `hdf5_reader` has.
//!
//! Each decoder gives `None` for a damaged chunk. The library checks the length of the result.

mod bitshuffle;
mod blosc;
mod lz;
mod lz4;

use hdf5_reader::error::Error;
use hdf5_reader::filters::{FILTER_DEFLATE, FILTER_SCALEOFFSET};
use hdf5_reader::messages::filter_pipeline::FilterDescription;
use hdf5_reader::{DEFAULT_MAX_CHUNK_BYTES as MAX_CHUNK_BYTES, FilterRegistry};

use crate::error::{Result, input_error};
use crate::io::zstd;

/// Takes a chunk and the filter's parameters.
type Decoder = fn(&[u8], &[u32]) -> Option<Vec<u8>>;

const BLOSC: u16 = 32001;
const DECODERS: [(u16, &str, Decoder); 5] = [
    (32000, "LZF", |chunk, _| lz::expand(chunk, lz::Dialect::Lzf, MAX_CHUNK_BYTES)),
    (BLOSC, "Blosc", |chunk, _| blosc::decode(chunk)),
    (32004, "LZ4", |chunk, _| lz4::decode(chunk)),
    (32008, "bitshuffle", bitshuffle::decode),
    (32015, "Zstandard", |chunk, _| zstd::expand(chunk, MAX_CHUNK_BYTES + 1)),
];

pub(super) fn registry() -> FilterRegistry {
    let mut registry = FilterRegistry::new();
    for (id, name, decode) in DECODERS {
        let invalid = move || Error::DecompressionError(format!("a chunk is not valid {name}"));
        registry.register(
            id,
            Box::new(move |filter, chunk, _| {
                decode(chunk, &filter.client_data).ok_or_else(invalid)
            }),
        );
    }
    registry
}

pub(super) fn check(filter: &FilterDescription) -> Result<()> {
    let name = match filter.id {
        BLOSC if blosc::uses_snappy(&filter.client_data) => "Blosc with Snappy",
        FILTER_DEFLATE..=FILTER_SCALEOFFSET => return Ok(()),
        id if DECODERS.iter().any(|decoder| decoder.0 == id) => return Ok(()),
        307 => "bzip2",
        32013 => "ZFP",
        32026 => "Blosc2",
        _ => filter.name.as_deref().unwrap_or("unnamed"),
    };
    Err(input_error!(
        "it needs the HDF5 filter {} ({}), which is not supported; convert the file with \
         `h5repack -f GZIP=1`",
        filter.id,
        name.escape_debug()
    ))
}

fn take<const N: usize>(input: &mut &[u8]) -> Option<[u8; N]> {
    input.split_off(..N)?.try_into().ok()
}
