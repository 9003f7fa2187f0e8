//! The copies that file managers make, such as `a_0007 (1).tif` and `Copy of a_0007.tif`.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::names::Name;
use super::strays::MAX_STRAYS;
use crate::io::format::Format;
use crate::io::scan::listing::stem;

const COPY_WORDS: [&str; 5] = ["copy", "kopie", "copie", "copia", "cópia"];

/// Keeps one file of each name and format. A copy whose original is gone stands in for it. Also
/// gives a warning if the copies could be views of their own, whose names were taken.
pub(super) fn leave_out(
    paths: Vec<PathBuf>,
    left_out: &mut Vec<PathBuf>,
) -> (Vec<Name>, Option<String>) {
    let stems = Vec::from_iter(paths.iter().map(|path| stem(path)));
    let mut namesakes = HashMap::<_, Vec<usize>>::new();
    for (index, stem) in stems.iter().enumerate() {
        namesakes.entry(original(stem)).or_default().push(index);
    }
    let (mut kept, mut copies) = (Vec::new(), Vec::new());
    for (index, (path, stem)) in paths.iter().zip(&stems).enumerate() {
        let (original, format) = (original(stem), Format::of(path));
        let namesakes = &namesakes[original];
        // `rock (1)` to `rock (900)` are a series, which is how Windows renames many files at once.
        if namesakes.len() > MAX_STRAYS {
            kept.push(Name::new(path.clone(), stem));
            continue;
        }
        let versions = namesakes.iter().filter(|&&other| Format::of(&paths[other]) == format);
        match versions.min_by_key(|&&other| stems[other].len()) {
            Some(&first) if first != index => copies.push([path, &paths[first]]),
            _ => kept.push(Name::new(path.clone(), original)),
        }
    }
    left_out.extend(copies.iter().map(|&[copy, _]| copy.clone()));
    (kept, doubt(&copies))
}

/// Each pair is a copy and its original. A few are compared, to spare reading a whole scan.
fn doubt(pairs: &[[&PathBuf; 2]]) -> Option<String> {
    let compared = pairs.get(..=MAX_STRAYS)?;
    let differs =
        |[copy, original]: &[&PathBuf; 2]| !have_same_bytes(copy, original).unwrap_or(true);
    let [copy, original] = compared[0].map(|path| path.display());
    compared.iter().all(differs).then(|| {
        format!(
            "{} images are named as copies and left out, but {copy} differs from {original}; if \
             they are views, number them after the others, and if not, move them away",
            pairs.len()
        )
    })
}

/// As far as their first mebibyte shows.
fn have_same_bytes(a: &Path, b: &Path) -> io::Result<bool> {
    let start = |path| -> io::Result<_> {
        let mut bytes = Vec::new();
        File::open(path)?.take(1 << 20).read_to_end(&mut bytes)?;
        Ok(bytes)
    };
    Ok(start(a)? == start(b)?)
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
