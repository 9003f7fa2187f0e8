//! Text, in the encodings that editors and spreadsheets save.

use std::io::Read;
use std::path::Path;

use super::{input, limits};
use crate::error::{Result, ensure};

/// Reads UTF-8, or UTF-16 after its byte-order mark. Any other byte becomes U+FFFD, which leaves the
/// numbers and keys of a file in a Windows code page as they are.
pub(crate) fn read_text(path: &Path) -> Result<String> {
    input::decode(path, read)
}

pub(super) fn read(file: impl Read) -> Result<String> {
    let bytes = input::read_all(file, limits::MAX_TEXT_BYTES)?;
    let (text, ..) = encoding_rs::UTF_8.decode(&bytes);
    ensure!(!text.contains('\0'), "it is not text; save it as UTF-8 text");
    Ok(text.into_owned())
}

/// The lines, whether they end as on Unix, Windows or the classic Mac OS.
pub(crate) fn lines(text: &str) -> impl Iterator<Item = &str> {
    text.lines().flat_map(|line| line.split('\r'))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::io::testing::{assert_refused, with_file};

    #[test]
    fn every_encoding_gives_the_same_text() {
        let files: [&[u8]; 4] =
            [b"9\xc2\xb0", b"\xef\xbb\xbf9\xc2\xb0", b"\xff\xfe9\0\xb0\0", b"\xfe\xff\x009\0\xb0"];
        for bytes in files {
            assert_eq!(with_file("a.txt", bytes, read_text).unwrap(), "9°", "{bytes:?}");
        }
    }

    #[test]
    fn degrees_in_a_windows_code_page_are_numbers() {
        let read = |path: &Path| crate::io::read_numbers(path, &[]);
        assert_eq!(with_file("a.txt", b"9\xb0\r\n10\xb0\r\n", read).unwrap(), [9.0, 10.0]);
    }

    #[test]
    fn refuses_binary_files_and_utf_16_with_no_mark() {
        for bytes in [&b"PK\x03\x04\0\0"[..], b"9\0\n\0"] {
            assert_refused(with_file("a.txt", bytes, read_text), &["a.txt", "save it as UTF-8"]);
        }
    }
}
