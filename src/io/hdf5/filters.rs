//! The filters that chunks pass through. `hdf5_reader` has all of ours but LZF.

use hdf5_reader::FilterRegistry;
use hdf5_reader::error::Error;
use hdf5_reader::filters::{FILTER_DEFLATE, FILTER_LZ4, FILTER_SCALEOFFSET};
use hdf5_reader::messages::filter_pipeline::FilterDescription;

use crate::error::{Result, input_error};

const FILTER_LZF: u16 = 32000;

pub(super) fn registry() -> FilterRegistry {
    let mut registry = FilterRegistry::new();
    let invalid = || Error::DecompressionError("a chunk is not valid LZF".into());
    registry
        .register(FILTER_LZF, Box::new(move |_, bytes, _| expand_lzf(bytes).ok_or_else(invalid)));
    registry
}

pub(super) fn check(filter: &FilterDescription) -> Result<()> {
    let name = match filter.id {
        FILTER_DEFLATE..=FILTER_SCALEOFFSET | FILTER_LZF | FILTER_LZ4 => return Ok(()),
        307 => "bzip2",
        32001 => "Blosc",
        32008 => "bitshuffle",
        32013 => "ZFP",
        32015 => "Zstandard",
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

/// Each control byte starts either a run of literal bytes or a copy of earlier output.
fn expand_lzf(mut input: &[u8]) -> Option<Vec<u8>> {
    let mut output = Vec::new();
    while let Some(&control) = input.split_off_first() {
        let (mut length, low) = (usize::from(control >> 5), usize::from(control & 0x1f));
        if length == 0 {
            output.extend_from_slice(input.split_off(..=low)?);
            continue;
        }
        if length == 7 {
            length += usize::from(*input.split_off_first()?);
        }
        let distance = (low << 8) + usize::from(*input.split_off_first()?) + 1;
        let start = output.len().checked_sub(distance)?;
        // The copy may run on into what it has just written.
        for index in start..start + length + 2 {
            output.push(output[index]);
        }
    }
    Some(output)
}
