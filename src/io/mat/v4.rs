//! MATLAB 4 files: matrices one after another, each behind five words and a name.

use std::io::{BufRead, Read};

use super::variable::{Content, Numbers, Stored, Variable};
use crate::error::{Result, ensure};
use crate::io::element::{ByteOrder, Element};
use crate::io::input::{cut_short, damaged, io_failure, read_all};
use crate::io::limits::{MAX_MAT_BYTES, MAX_MAT_NAME_BYTES, MAX_MAT_VARIABLES};

/// Later versions start with text, and this one with a small number. Nothing is consumed.
pub(super) fn is_v4(file: &mut impl BufRead) -> Result<bool> {
    Ok(matches!(file.fill_buf().map_err(io_failure)?, [_, 0, 0, 0, ..] | [0, 0, 3 | 4, _, ..]))
}

pub(super) fn variables(file: impl Read) -> Result<Vec<Variable>> {
    let bytes = read_all(file, MAX_MAT_BYTES)?;
    let (mut rest, mut variables) = (&bytes[..], Vec::new());
    while !rest.is_empty() {
        ensure!(
            variables.len() < MAX_MAT_VARIABLES,
            "it is over the limit of {MAX_MAT_VARIABLES} variables; save the array alone"
        );
        variables.push(variable(&mut rest)?);
    }
    Ok(variables)
}

fn variable(rest: &mut &[u8]) -> Result<Variable> {
    let mut take = |length: usize| rest.split_off(..length).ok_or_else(cut_short);
    let header = take(20)?;
    let order = if header[2..4] == [0, 0] { ByteOrder::Little } else { ByteOrder::Big };
    let [code, rows, columns, imaginary, name_length] =
        std::array::from_fn(|word| order.unsigned(&header[4 * word..][..4]) as usize);
    // The code's decimal digits are the byte order, 0, the element and the kind of matrix.
    let element = match code.checked_sub(if order == ByteOrder::Big { 1000 } else { 0 }) {
        Some(0..=2) => Element::Double,
        Some(10..=12) => Element::Single,
        Some(20..=22) => Element::Signed(4),
        Some(30..=32) => Element::Signed(2),
        Some(40..=42) => Element::Unsigned(2),
        Some(50..=52) => Element::Unsigned(1),
        _ => return Err(damaged("a variable has a bad header")),
    };
    ensure!(name_length <= MAX_MAT_NAME_BYTES, "a name is over {MAX_MAT_NAME_BYTES} bytes long");
    let name = String::from_utf8_lossy(take(name_length)?).trim_end_matches('\0').to_owned();
    let parts = if imaginary == 0 { 1 } else { 2 };
    let bytes = take(rows.saturating_mul(columns).saturating_mul(parts * element.size()))?;
    let content = match code % 10 {
        _ if bytes.is_empty() => Content::Other("empty"),
        1 => Content::Other("text"),
        2 => Content::Other("sparse"),
        _ if imaginary != 0 => Content::Other("complex"),
        // MATLAB 4 has only doubles, however it stores them.
        _ => Content::Numbers(Numbers {
            shape: vec![rows, columns],
            class: Element::Double,
            stored: Stored::Bytes { element, order, bytes: bytes.to_vec() },
        }),
    };
    Ok(Variable { name, content })
}
