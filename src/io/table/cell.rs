//! One cell of a table: its value, and what its spelling gives away.

/// Reads a number with a decimal point or comma. An empty cell is a missing value.
pub(super) fn number(cell: &str) -> Option<f64> {
    if let Ok(number) = cell.parse() {
        return Some(number);
    }
    if matches!(cell, "" | "NA" | "N/A" | "-nan(ind)") {
        return Some(f64::NAN);
    }
    // The second is what is left of a degree sign in a Windows code page.
    let plain =
        cell.trim_end_matches(['°', char::REPLACEMENT_CHARACTER]).chars().map(
            |letter| match letter {
                ',' => '.',
                '−' | '–' => '-',
                'D' | 'd' => 'e',
                _ => letter,
            },
        );
    let mut plain = plain.collect::<String>().replace('∞', "inf");
    // Fortran leaves out the E of an exponent with three digits.
    if let [.., b'0'..=b'9', b'+' | b'-', _, _, _] = plain.as_bytes()
        && plain.contains('.')
        && !plain.contains(['e', 'E'])
    {
        plain.insert(plain.len() - 4, 'e');
    }
    plain.parse().ok()
}

/// Whether the cell is digits alone, with or without a sign.
pub(super) fn is_whole(cell: &str) -> bool {
    let digits = cell.trim_start_matches(['+', '-', '−']);
    !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether the cell could be the digits after a decimal comma, but hardly a number of its own.
pub(super) fn is_fraction(cell: &str) -> bool {
    matches!(cell.as_bytes(), [b'0', b'0'..=b'9', ..])
}

/// Whether the comma in a cell such as `1,200` could mark thousands.
pub(crate) fn may_group_thousands(cell: &str) -> bool {
    cell.trim_start_matches(['+', '-']).split_once(',').is_some_and(|(high, low)| {
        is_whole(high)
            && is_whole(low)
            && high.len() <= 3
            && low.len() == 3
            && !high.starts_with('0')
    })
}

/// Whether the cell is a number or a damaged one, such as `2O` or `O.5`, rather than a name.
pub(super) fn resembles_number(cell: &str) -> bool {
    let letters = cell.chars().filter(|letter| letter.is_alphabetic()).count();
    let is_fractional =
        cell.as_bytes().windows(2).any(|pair| matches!(pair, [b'.' | b',', b'0'..=b'9']));
    let starts_with_digit =
        cell.trim_start_matches(|c: char| !c.is_alphanumeric()).starts_with(char::is_numeric);
    number(cell).is_some() || (letters <= 3 && (starts_with_digit || is_fractional))
}

/// The start of a cell, for a message.
pub(super) fn quote(cell: &str) -> String {
    format!("{:?}", cell.chars().take(40).collect::<String>())
}
