//! The copies that file managers make, such as `a_0007 (1).tif` and `Copy of a_0007.tif`.

use std::collections::HashMap;
use std::path::PathBuf;

use super::names::Name;
use super::strays::MAX_STRAYS;
use crate::io::format::Format;
use crate::io::scan::listing::stem;

const COPY_WORDS: [&str; 5] = ["copy", "kopie", "copie", "copia", "cópia"];

/// Keeps one file of each name and format. A copy whose original is gone stands in for it.
pub(super) fn leave_out(paths: Vec<PathBuf>, left_out: &mut Vec<PathBuf>) -> Vec<Name> {
    let stems = Vec::from_iter(paths.iter().map(|path| stem(path)));
    let mut namesakes = HashMap::<_, Vec<usize>>::new();
    for (index, stem) in stems.iter().enumerate() {
        namesakes.entry(original(stem)).or_default().push(index);
    }
    let mut kept = Vec::new();
    for (index, (path, stem)) in paths.iter().zip(&stems).enumerate() {
        let (original, format) = (original(stem), Format::of(path));
        let namesakes = &namesakes[original];
        // `rock (1)` to `rock (900)` are a series, which is how Windows renames many files at once.
        if namesakes.len() > MAX_STRAYS {
            kept.push(Name::new(path.clone(), stem));
            continue;
        }
        let versions = namesakes.iter().filter(|&&other| Format::of(&paths[other]) == format);
        match versions.min_by_key(|&&other| stems[other].len()) == Some(&index) {
            true => kept.push(Name::new(path.clone(), original)),
            false => left_out.push(path.clone()),
        }
    }
    kept
}

/// The stem without the marks of a copy, or of a copy's copy.
fn original(mut stem: &str) -> &str {
    while let Some(shorter) = without_prefix(stem).or_else(|| without_suffix(stem)) {
        stem = shorter;
    }
    stem
}

/// `copy of a` and `copy (2) of a`.
fn without_prefix(stem: &str) -> Option<&str> {
    Some(stem.strip_prefix("copy")?.split_once(" of ")?.1)
}

/// `a (1)`, `a (another copy)`, `a - copy`, `a_copy` and `a copy 2`.
fn without_suffix(stem: &str) -> Option<&str> {
    let is_copy_word = |text: &str| COPY_WORDS.iter().any(|word| text.ends_with(word));
    if let Some((rest, remark)) = stem.strip_suffix(')').and_then(|stem| stem.rsplit_once('(')) {
        return (remark.parse::<u8>().is_ok() || is_copy_word(remark)).then(|| rest.trim_end());
    }
    let uncounted = stem.strip_suffix(|last: char| last.is_ascii_digit()).unwrap_or(stem);
    let rest = COPY_WORDS.iter().find_map(|word| uncounted.trim_end().strip_suffix(word))?;
    (!rest.ends_with(char::is_alphabetic)).then(|| rest.trim_end_matches([' ', '-', '_']))
}
