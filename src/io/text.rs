//! Text, in the encodings that editors and spreadsheets save.

use std::io::Read;
use std::path::Path;

use super::{input, limits};
use crate::error::{Result, ensure};

/// Reads UTF-8 or UTF-16, with or without a byte-order mark; failing those, Latin-1.
pub(crate) fn read_text(path: &Path) -> Result<String> {
    input::decode(path, read)
}

pub(super) fn read(file: impl Read) -> Result<String> {
    let bytes = input::read_all(file, limits::MAX_TEXT_BYTES)?;
    let text = match bytes.as_slice() {
        [0xff, 0xfe, rest @ ..] => from_utf16(rest, u16::from_le_bytes)?,
        [0xfe, 0xff, rest @ ..] => from_utf16(rest, u16::from_be_bytes)?,
        // With no mark, UTF-16 shows in the zero byte of its first character.
        [1..=255, 0, ..] => from_utf16(&bytes, u16::from_le_bytes)?,
        [0, 1..=255, ..] => from_utf16(&bytes, u16::from_be_bytes)?,
        _ => from_bytes(bytes),
    };
    ensure!(!text.contains('\0'), "it is not text; save it as UTF-8 text");
    Ok(text)
}

/// The lines, whether they end as on Unix, Windows or the classic Mac OS.
pub(crate) fn lines(text: &str) -> impl Iterator<Item = &str> {
    text.lines().flat_map(|line| line.split('\r'))
}

/// Every Windows code page agrees with Latin-1 on ASCII, so numbers and keys survive the guess.
fn from_bytes(mut bytes: Vec<u8>) -> String {
    if bytes.starts_with(b"\xef\xbb\xbf") {
        bytes.drain(..3);
    }
    String::from_utf8(bytes)
        .unwrap_or_else(|error| error.into_bytes().into_iter().map(char::from).collect())
}

fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String> {
    let (pairs, []) = bytes.as_chunks() else { return Err(input::cut_short()) };
    char::decode_utf16(pairs.iter().copied().map(unit))
        .collect::<Result<_, _>>()
        .map_err(|_| input::damaged("it is not valid UTF-16"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::io::testing::{assert_refused, with_file};

    #[test]
    fn every_encoding_gives_the_same_text() {
        let files: [&[u8]; 7] = [
            b"9\xc2\xb0",
            b"\xef\xbb\xbf9\xc2\xb0",
            b"\xff\xfe9\0\xb0\0",
            b"\xfe\xff\x009\0\xb0",
            b"9\0\xb0\0",
            b"\x009\0\xb0",
            b"9\xb0",
        ];
        for bytes in files {
            assert_eq!(with_file("a.txt", bytes, read_text).unwrap(), "9°", "{bytes:?}");
        }
    }

    #[test]
    fn refuses_binary_and_cut_files() {
        assert_refused(with_file("a.txt", b"PK\x03\x04\0\0", read_text), &["a.txt", "not text"]);
        assert_refused(with_file("a.txt", b"\xff\xfe9\0\xb0", read_text), &["cut short"]);
    }
}
