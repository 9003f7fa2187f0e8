//! MRC2014 stacks, as electron microscopes and IMOD write them.

use std::fs::File;
use std::io::{BufReader, Read};

use super::element::{ByteOrder, Element};
use super::input::{damaged, io_failure};
use super::stack::Uncompressed;
use crate::error::{Result, ensure, input_error};
use crate::source::Source;

/// The extensions of the list of tilt angles beside a stack. The refined one comes first.
pub(super) const TILT_LISTS: [&str; 2] = ["tlt", "rawtlt"];
const HEADER_BYTES: usize = 1024;
/// IMOD's mark. Its bytes are unsigned unless the lowest bit of the next word is set.
const IMOD_STAMP: u64 = 1_146_047_817;

/// [section, row, column], with rows in the order in which they are stored.
pub(super) fn open(mut file: BufReader<File>) -> Result<Box<dyn Source>> {
    let mut header = [0; HEADER_BYTES];
    file.read_exact(&mut header).map_err(io_failure)?;
    // Old files have no machine stamp, but the axis of the columns is a small number in any.
    let is_big = header[212] == 0x11 || (header[212] != 0x44 && header[64] == 0 && header[67] != 0);
    let order = if is_big { ByteOrder::Big } else { ByteOrder::Little };
    let word = |index: usize| order.unsigned(&header[4 * index..][..4]);
    let element = match word(3) {
        0 if word(38) == IMOD_STAMP && word(39) & 1 == 0 => Element::Unsigned(1),
        0 => Element::Signed(1),
        1 => Element::Signed(2),
        2 => Element::Single,
        6 => Element::Unsigned(2),
        12 => Element::Half,
        mode @ (3 | 4 | 16 | 101) => {
            return Err(input_error!("its mode is {mode}; save it in mode 1, 2 or 6"));
        }
        _ => return Err(damaged("its mode is unknown")),
    };
    ensure!(
        matches!([16, 17, 18].map(word), [1, 2, 3] | [0, 0, 0]),
        "its axes are not stored as x, y, z; save it in that order"
    );
    file.seek_relative(word(23) as i64).map_err(io_failure)?;
    let shape = [2, 1, 0].map(|axis| word(axis) as usize);
    Ok(Box::new(Uncompressed::here(
        file,
        shape[usize::from(shape[0] == 1)..].into(),
        element,
        order,
    )?))
}
