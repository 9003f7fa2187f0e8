//! LZF, and BloscLZ, which adds longer and more distant copies to it.

use super::take;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Dialect {
    Lzf,
    Blosc,
}

/// Each control byte starts either a run of literal bytes or a copy of earlier output.
pub(super) fn expand(mut input: &[u8], dialect: Dialect, most: usize) -> Option<Vec<u8>> {
    const LONG: usize = 7;
    const FAR: usize = 1 << 13;
    let mut output = Vec::new();
    while let Some(&control) = input.split_off_first() {
        let (mut length, low) = (usize::from(control >> 5), usize::from(control & 0x1f));
        // There is nothing to copy yet, and BloscLZ keeps a marker in the first length.
        if length == 0 || output.is_empty() {
            output.extend_from_slice(input.split_off(..=low)?);
            continue;
        }
        let mut goes_on = length == LONG;
        while goes_on {
            let [more] = take(&mut input)?;
            length += usize::from(more);
            goes_on = dialect == Dialect::Blosc && more == u8::MAX;
        }
        let mut distance = (low << 8) + usize::from(*input.split_off_first()?) + 1;
        if dialect == Dialect::Blosc && distance == FAR {
            distance += usize::from(u16::from_be_bytes(take(&mut input)?));
        }
        let start = output.len().checked_sub(distance)?;
        if output.len() + length + 2 > most {
            return None;
        }
        // The copy may run on into what it has just written.
        for index in start..start + length + 2 {
            output.push(output[index]);
        }
    }
    Some(output)
}
