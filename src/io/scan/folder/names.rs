//! A file's name as a pattern and the numbers in it: `rock_-88.5deg` is `rock_#deg` and −88.5°.

use std::path::{Path, PathBuf};

use crate::io::scan::listing::stem;

const MINUS_WORDS: [&str; 4] = ["m", "n", "neg", "minus"];
const PLUS_WORDS: [&str; 3] = ["p", "pos", "plus"];

pub(super) struct Name {
    pub path: PathBuf,
    /// With `#` for each number and its sign.
    pub pattern: String,
    pub numbers: Vec<Number>,
}

pub(super) struct Number {
    pub magnitude: f64,
    /// Before any fraction, with leading zeros.
    pub digits: usize,
    pub has_fraction: bool,
    /// How many come before it. Only the other names tell a minus sign from a hyphen.
    pub dashes: usize,
    /// Whether those dashes follow a separator, as in `a_-5`, and so are no hyphen.
    pub is_set_apart: bool,
    pub unit: Unit,
}

/// What follows a number.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Unit {
    None,
    Degrees,
    Radians,
    Other,
}

impl Name {
    /// `stem` is in lower case.
    pub fn new(path: PathBuf, stem: &str) -> Self {
        let (mut pattern, mut numbers, mut rest) = (String::new(), Vec::new(), stem);
        while let Some(start) = rest.find(|letter: char| letter.is_ascii_digit()) {
            let (text, dashes) = split_sign(&rest[..start]);
            let (whole, tail) = split_digits(&rest[start..]);
            let fraction = tail.strip_prefix(['.', ',', 'p']).map(split_digits);
            let (fraction, tail) = fraction.filter(|x| !x.0.is_empty()).unwrap_or(("", tail));
            pattern += text;
            numbers.push(Number {
                magnitude: format!("{whole}.{fraction}").parse().unwrap_or_default(),
                digits: whole.len(),
                has_fraction: !fraction.is_empty(),
                dashes,
                is_set_apart: !pattern.ends_with(|last: char| last.is_alphabetic() || last == '#'),
                unit: Unit::starting(tail),
            });
            pattern.push('#');
            rest = tail;
        }
        Self { path, pattern: pattern + rest, numbers }
    }

    pub fn last_number(path: &Path) -> Option<f64> {
        Self::new(path.to_owned(), &stem(path)).numbers.pop().map(|number| number.magnitude)
    }

    pub fn first_word(&self) -> Option<&str> {
        self.pattern.split(|letter: char| !letter.is_alphabetic()).find(|word| !word.is_empty())
    }
}

impl Unit {
    fn starting(text: &str) -> Self {
        let spaced = text.trim_start_matches([' ', '_']);
        match spaced.split(|letter: char| !letter.is_alphabetic()).next() {
            Some("deg" | "degs" | "degree" | "degrees" | "º") => Self::Degrees,
            Some("rad" | "radians") if spaced == text => Self::Radians,
            _ if spaced.starts_with('°') => Self::Degrees,
            _ if text.starts_with(char::is_alphabetic) => Self::Other,
            _ => Self::None,
        }
    }
}

/// The text before a number without its sign, and how many dashes that has.
fn split_sign(text: &str) -> (&str, usize) {
    let before_word = text.trim_end_matches(char::is_alphabetic);
    let (text, spelt) = match &text[before_word.len()..] {
        word if MINUS_WORDS.contains(&word) => (before_word, 1),
        word if PLUS_WORDS.contains(&word) => (before_word, 0),
        _ => (text, 0),
    };
    let unsigned = text.trim_end_matches(['-', '−', '+']);
    (unsigned, spelt + text[unsigned.len()..].matches(['-', '−']).count())
}

fn split_digits(text: &str) -> (&str, &str) {
    text.split_at(text.find(|letter: char| !letter.is_ascii_digit()).unwrap_or(text.len()))
}
