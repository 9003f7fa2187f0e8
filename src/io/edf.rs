//! The ESRF data format: a header of `key = value ;` in braces, then one uncompressed image.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};

use super::element::{ByteOrder, Element};
use super::input::{damaged, io_failure};
use super::limits::MAX_EDF_HEADER_BYTES;
use super::stack::Uncompressed;
use crate::error::{Result, ensure, input_error};
use crate::source::Source;

pub(super) fn open(mut file: BufReader<File>) -> Result<Box<dyn Source>> {
    let header = read_header(&mut file)?;
    let value = |name: &str| {
        let mut pairs = header.split(';').filter_map(|line| line.split_once('='));
        pairs
            .find(|(key, _)| key.rsplit(['\n', '{']).next().is_some_and(|key| key.trim() == name))
            .map(|pair| pair.1.trim())
    };
    ensure!(
        matches!(value("compression"), None | Some("none" | "nocompression" | "no" | "")),
        "its image is compressed; save it with no compression"
    );
    let length = |axis| {
        let length = value(&format!("dim_{axis}")).map(|text| text.parse::<usize>().ok());
        length
            .unwrap_or((axis == 3).then_some(1))
            .ok_or_else(|| damaged(format_args!("Dim_{axis} is not a count")))
    };
    let shape = match [length(3)?, length(2)?, length(1)?] {
        [1, rows, columns] => vec![rows, columns],
        frames => frames.into(),
    };
    let order = match value("byteorder") {
        Some("highbytefirst") => ByteOrder::Big,
        Some("lowbytefirst") => ByteOrder::Little,
        _ => return Err(damaged("ByteOrder is missing or unknown")),
    };
    let (kind, size) = (
        value("datatype").unwrap_or_default(),
        value("size").and_then(|size| size.parse::<u64>().ok()),
    );
    let mut stack = Uncompressed::here(file, shape, element(kind)?, order)?;
    let bytes = stack.bytes();
    ensure!(
        size.is_none_or(|size| size == bytes),
        "its Size does not fit its DataType {kind}; save it again"
    );
    stack.file.seek_relative(bytes as i64).map_err(io_failure)?;
    ensure!(
        read_header(&mut stack.file).is_err(),
        "it holds several images; save one to a file, in a folder"
    );
    Ok(Box::new(stack))
}

/// In lower case. The file is left at the first value.
fn read_header(file: &mut impl BufRead) -> Result<String> {
    let (mut bytes, mut source) = (Vec::new(), file.take(MAX_EDF_HEADER_BYTES));
    while !bytes.trim_ascii_end().ends_with(b"}") || bytes.last() != Some(&b'\n') {
        let read = source.read_until(b'\n', &mut bytes).map_err(io_failure)?;
        let opens = bytes.trim_ascii_start().first().is_none_or(|&first| first == b'{');
        ensure!(read > 0 && opens, "it has no EDF header; check the extension");
    }
    Ok(String::from_utf8_lossy(&bytes).to_lowercase())
}

fn element(name: &str) -> Result<Element> {
    let (is_unsigned, width) = name
        .strip_prefix("unsigned")
        .map_or((false, name.trim_start_matches("signed")), |rest| (true, rest));
    let size = match width {
        "floatvalue" | "float" | "real" | "floatieee32" | "float32" => return Ok(Element::Single),
        "doublevalue" | "double" | "doubleieee64" | "floatieee64" => return Ok(Element::Double),
        "byte" | "char" | "8" => 1,
        "short" | "shortinteger" | "16" => 2,
        "integer" | "int" | "long" | "32" => 4,
        "64" => 8,
        _ => {
            return Err(input_error!(
                "its DataType `{}` is not one of real numbers",
                name.escape_debug()
            ));
        }
    };
    Ok(if is_unsigned { Element::Unsigned(size) } else { Element::Signed(size) })
}
