//! From the bytes of a MATLAB 5 file to its variables.

use std::io::Read;

use flate2::bufread::ZlibDecoder;

use super::stream::{Block, COMPRESSED, MATRIX, Stream};
use super::variable::{Content, Numbers, Stored, Variable};
use crate::error::{Result, ensure, input_error};
use crate::io::element::{ByteOrder, Element};
use crate::io::input::{cut_short, damaged, io_failure, read_all};
use crate::io::limits::{
    self, MAX_AXES, MAX_MAT_BYTES, MAX_MAT_DEPTH, MAX_MAT_NAME_BYTES, MAX_MAT_VARIABLES,
};

// The first word of a matrix holds its class in the low byte, and these flags.
const LOGICAL: usize = 0x200;
const COMPLEX: usize = 0x800;
const STRUCT_CLASS: usize = 2;
const OPAQUE_CLASS: usize = 17;

pub(super) fn variables(mut file: impl Read) -> Result<Vec<Variable>> {
    let order = read_header(&mut file)?;
    let bytes = read_all(file, MAX_MAT_BYTES)?;
    let mut stream = Stream { rest: &bytes, order };
    let mut variables = Vec::new();
    let mut allowance = MAX_MAT_BYTES;
    while !stream.rest.is_empty() {
        let inflated;
        let matrix = match stream.block()? {
            Block { kind: MATRIX, bytes } => Stream { rest: bytes, order },
            Block { kind: COMPRESSED, bytes } => {
                inflated = inflate(bytes, order, &mut allowance)?;
                Stream { rest: &inflated, order }
            }
            _ => return Err(damaged("a variable is missing")),
        };
        collect(matrix, None, 0, &mut variables)?;
    }
    // MATLAB keeps the innards of objects in a matrix with no name.
    variables.retain(|variable| !variable.name.is_empty());
    Ok(variables)
}

/// The header's text is free in wording and encoding; only its last four bytes count.
fn read_header(file: impl Read) -> Result<ByteOrder> {
    let mut header = Vec::new();
    file.take(128).read_to_end(&mut header).map_err(io_failure)?;
    match header.get(124..) {
        Some(b"\x00\x01IM") => Ok(ByteOrder::Little),
        Some(b"\x01\x00MI") => Ok(ByteOrder::Big),
        _ if header.len() < 128 && header.starts_with(b"MATLAB") => Err(cut_short()),
        _ => Err(input_error!("it is not a MATLAB 5 file; save it with the option -v7")),
    }
}

/// The inside of a compressed matrix. Its tag comes first, so its size is vetted before the rest.
fn inflate(compressed: &[u8], order: ByteOrder, allowance: &mut u64) -> Result<Vec<u8>> {
    let mut source = ZlibDecoder::new(compressed);
    let mut tag = [0; 8];
    source.read_exact(&mut tag).map_err(io_failure)?;
    let (kind, length) = (order.unsigned(&tag[..4]), order.unsigned(&tag[4..]));
    ensure!(length <= *allowance, "it unpacks to over the limit of {} MiB", MAX_MAT_BYTES >> 20);
    *allowance -= length;

    // Asking for one byte more makes the decoder reach the checksum.
    let mut bytes = Vec::new();
    source.take(length + 1).read_to_end(&mut bytes).map_err(io_failure)?;
    if kind != MATRIX || bytes.len() as u64 != length {
        return Err(damaged("a compressed variable does not match its tag"));
    }
    Ok(bytes)
}

/// Adds one matrix to `variables`, or all its fields if it is a struct. A field has no name of its
/// own, so its struct supplies one.
fn collect(
    mut matrix: Stream,
    field_name: Option<String>,
    depth: usize,
    variables: &mut Vec<Variable>,
) -> Result<()> {
    ensure!(depth <= MAX_MAT_DEPTH, "its structs nest deeper than the limit of {MAX_MAT_DEPTH}");
    ensure!(
        variables.len() < MAX_MAT_VARIABLES,
        "it is over the limit of {MAX_MAT_VARIABLES} variables; save the array alone"
    );
    if matrix.rest.is_empty() {
        variables
            .extend(field_name.map(|name| Variable { name, content: Content::Other("empty") }));
        return Ok(());
    }

    let flags = matrix.words(2)?[0];
    let class = flags & 0xff;
    let shape = if class == OPAQUE_CLASS { Vec::new() } else { matrix.words(MAX_AXES)? };
    let own_name = decode_name(matrix.block()?.bytes);
    let name = field_name.unwrap_or(own_name);
    ensure!(name.len() <= MAX_MAT_NAME_BYTES, "a name is over {MAX_MAT_NAME_BYTES} bytes long");

    if class == STRUCT_CLASS && shape.iter().all(|&length| length == 1) {
        let name_size = matrix.words(1)?[0].max(1);
        for field in matrix.block()?.bytes.chunks(name_size) {
            let field_name = format!("{name}.{}", decode_name(field));
            collect(matrix.matrix()?, Some(field_name), depth + 1, variables)?;
        }
    } else {
        variables.push(Variable { name, content: content(matrix, flags, shape)? });
    }
    Ok(())
}

fn content(mut matrix: Stream, flags: usize, shape: Vec<usize>) -> Result<Content> {
    let class = match flags & 0xff {
        _ if shape.contains(&0) => return Ok(Content::Other("empty")),
        _ if flags & COMPLEX != 0 => return Ok(Content::Other("complex")),
        1 => return Ok(Content::Other("cell array")),
        STRUCT_CLASS => return Ok(Content::Other("struct array")),
        4 => return Ok(Content::Other("text")),
        5 => return Ok(Content::Other("sparse")),
        6..=15 if flags & LOGICAL != 0 => Element::Bool,
        6 => Element::Double,
        7 => Element::Single,
        // int8, uint8, int16, …, uint64
        class @ (8 | 10 | 12 | 14) => Element::Signed(1 << ((class - 8) / 2)),
        class @ (9 | 11 | 13 | 15) => Element::Unsigned(1 << ((class - 9) / 2)),
        _ => return Ok(Content::Other("object")),
    };
    let block = matrix.block()?;
    let storage = block.element()?;
    if limits::count_values(&shape)?.checked_mul(storage.size()) != Some(block.bytes.len()) {
        return Err(damaged(format_args!("the values do not match the shape {shape:?}")));
    }
    let mut bytes = Vec::new();
    limits::reserve(&mut bytes, block.bytes.len())?;
    bytes.extend_from_slice(block.bytes);
    let stored = Stored::Bytes { element: storage, order: matrix.order, bytes };
    Ok(Content::Numbers(Numbers { shape, class, stored }))
}

fn decode_name(bytes: &[u8]) -> String {
    let unpadded = bytes.split(|&byte| byte == 0).next().unwrap_or_default();
    String::from_utf8_lossy(unpadded).into_owned()
}
