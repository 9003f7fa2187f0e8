//! The lines of a table, without their comments.

use super::cell;

#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    /// Counted from 1, as editors do.
    pub number: usize,
    pub text: &'a str,
}

/// The lines that hold anything.
pub(super) fn split(text: &str) -> impl Iterator<Item = Line<'_>> {
    // DOS programs end a file with Ctrl-Z.
    (1..)
        .zip(crate::io::text::lines(text.trim_end_matches('\x1a')))
        .map(|(number, text)| Line { number, text: without_comment(text) })
        .filter(|line| !line.text.trim().is_empty())
}

impl<'a> Line<'a> {
    /// What lies between the separators of every dialect.
    fn pieces(self) -> impl Iterator<Item = &'a str> {
        let is_mark = |letter: char| letter.is_whitespace() || ",;\"".contains(letter);
        self.text.split(is_mark).filter(|piece| !piece.is_empty())
    }

    /// Whether it has only separators, as a spreadsheet's empty row does.
    pub fn is_vacant(self) -> bool {
        self.pieces().next().is_none()
    }

    /// Whether it has numbers and nothing else, whatever the dialect.
    pub fn is_numeric(self) -> bool {
        !self.is_vacant() && self.pieces().all(|piece| cell::number(piece).is_some())
    }
}

fn without_comment(line: &str) -> &str {
    let starts_comment = |&(at, mark): &(usize, &str)| {
        let (before, after) = (&line[..at], &line[at + 1..]);
        match mark {
            // Old Windows programs write infinity as 1.#INF.
            "#" => !before.ends_with('.') && !is_spreadsheet_error(after),
            // After a number it may mean per cent.
            _ => before.trim().is_empty() || after.trim_start().starts_with(char::is_alphabetic),
        }
    };
    line.match_indices(['#', '%']).find(starts_comment).map_or(line, |(at, _)| &line[..at])
}

/// Whether a `#` with this after it is a failed cell, such as `#DIV/0!`.
fn is_spreadsheet_error(after: &str) -> bool {
    let name = after.split([',', ';', '\t', ' ', '"']).next().unwrap_or_default();
    let is_capitals = name.contains(char::is_uppercase) && !name.contains(char::is_lowercase);
    matches!(name, "N/A" | "NV" | "N/D" | "N/B") || (is_capitals && name.ends_with(['!', '?']))
}
