//! Telling the projections from the flats, the darks and the scatter references, by the words in
//! their names. A word of the sample's own name, as in `white_oak`, marks nothing.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::strays::{MAX_STRAYS, is_comparable};
use crate::error::{Result, ensure};
use crate::io::format::Format;
use crate::io::scan::listing::{images_in, is_image, list, name, stem};
use crate::io::scan::series::frames_in;

const FLAT_WORDS: [&str; 8] =
    ["flat", "flats", "flatfield", "white", "whites", "ff", "ob", "openbeam"];
const DARK_WORDS: [&str; 5] = ["dark", "darks", "darkfield", "df", "dc"];
/// These mark only EDF and FITS files. A `ref.tif` could be anything.
const BEAMLINE_FLAT_WORDS: [&str; 2] = ["ref", "refhst"];
const BEAMLINE_DARK_WORDS: [&str; 2] = ["darkend", "darkhst"];

/// In rising order of precedence, where a name has the words of several.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Role {
    Projection,
    Flat,
    Dark,
    /// PSI's pictures of a grid of black bodies.
    ScatterReference,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Word {
    text: String,
    role: Role,
}

/// An image, or a subfolder with images.
struct Entry {
    path: PathBuf,
    words: Vec<Word>,
    images: Vec<PathBuf>,
}

#[derive(Default)]
pub(super) struct Roles {
    pub projections: Vec<PathBuf>,
    pub flats: Vec<PathBuf>,
    pub darks: Vec<PathBuf>,
    pub left_out: Vec<PathBuf>,
}

impl Roles {
    /// Each kind may have a subfolder of its own.
    pub fn of(folder: &Path) -> Result<Self> {
        let mut roles = Self::default();
        let subfolders = roles.add(list(folder)?);
        let in_subfolders = subfolders.iter().map(|entry| entry.images.len()).max().unwrap_or(0);
        // A few files beside a fuller subfolder are previews, or a list of angles.
        let are_previews = roles.projections.len() <= MAX_STRAYS.min(in_subfolders);
        match &subfolders[..] {
            [first, rest @ ..] if are_previews => {
                ensure!(
                    rest.is_empty(),
                    "several folders in it hold images; name one, such as {}",
                    first.path.display()
                );
                roles.left_out.append(&mut roles.projections);
                roles.add(first.images.clone());
            }
            _ => roles.left_out.extend(subfolders.into_iter().map(|entry| entry.path)),
        }
        Ok(roles)
    }

    /// Gives back the subfolders that nothing marks.
    fn add(&mut self, paths: Vec<PathBuf>) -> Vec<Entry> {
        let entries = Vec::from_iter(paths.into_iter().filter_map(Entry::of));
        let (roles, mut subfolders) = (roles(&entries), Vec::new());
        for (entry, role) in entries.into_iter().zip(roles) {
            match role {
                Role::Projection if entry.path.is_dir() => subfolders.push(entry),
                Role::Projection => self.projections.push(entry.path),
                Role::Flat => self.flats.extend(entry.images),
                Role::Dark => self.darks.extend(entry.images),
                Role::ScatterReference => self.left_out.push(entry.path),
            }
        }
        subfolders
    }
}

impl Entry {
    fn of(path: PathBuf) -> Option<Self> {
        let (text, images) = match path.is_dir() {
            true => (name(&path), images_in(&path).ok()?),
            false => (stem(&path), Vec::from_iter(is_image(&path).then(|| path.clone()))),
        };
        let is_beamline = matches!(Format::of(&path), Some(Format::Edf | Format::Fits));
        (!images.is_empty()).then(|| Self { words: words(&text, is_beamline), path, images })
    }
}

fn words(name: &str, is_beamline: bool) -> Vec<Word> {
    let tokens = name.split(|letter: char| !letter.is_alphanumeric()).filter(|x| !is_hash(x));
    let texts = tokens.flat_map(|token| token.split(char::is_numeric)).filter(|x| !x.is_empty());
    let text = Vec::from_iter(texts).join(" ");
    let text = text.replace("open beam", "openbeam").replace(" field", " ");
    let word = |text: &str| {
        let is_in = |anywhere: &[&str], beamline: &[&str]| {
            anywhere.contains(&text) || is_beamline && beamline.contains(&text)
        };
        let role = match text {
            _ if text.starts_with("bb") => Role::ScatterReference,
            _ if is_in(&DARK_WORDS, &BEAMLINE_DARK_WORDS) => Role::Dark,
            _ if is_in(&FLAT_WORDS, &BEAMLINE_FLAT_WORDS) => Role::Flat,
            _ => Role::Projection,
        };
        Word { text: text.into(), role }
    };
    text.split_whitespace().map(word).collect()
}

/// The `ff` of `3ff2a9` is no word.
fn is_hash(token: &str) -> bool {
    let mut past_first_digit = token.chars().skip_while(char::is_ascii_alphabetic);
    token.chars().all(|digit| digit.is_ascii_hexdigit())
        && past_first_digit.any(char::is_alphabetic)
}

fn roles(entries: &[Entry]) -> Vec<Role> {
    if let Some(sample) = sample_name(entries) {
        return entries.iter().map(|entry| role_beside(sample, &entry.words)).collect();
    }
    // A word that is in every name tells none apart, as in a folder of nothing but flats.
    let tells_apart = |word: &&Word| !entries.iter().all(|entry| entry.words.contains(word));
    entries.iter().map(|entry| role_of(entry.words.iter().filter(tells_apart))).collect()
}

fn role_of<'a>(words: impl IntoIterator<Item = &'a Word>) -> Role {
    words.into_iter().map(|word| word.role).max().unwrap_or(Role::Projection)
}

/// A word belongs to the sample's name if it has the same neighbour there.
fn role_beside(sample: &[Word], words: &[Word]) -> Role {
    let is_own = |&(place, _): &(usize, &Word)| {
        let mut pairs = words[place.saturating_sub(1)..words.len().min(place + 2)].windows(2);
        words != sample && !pairs.any(|pair| sample.windows(2).any(|other| other == pair))
    };
    role_of(words.iter().enumerate().filter(is_own).map(|(_, word)| word))
}

/// The words of the longest series that is not plainly one of flats or darks.
fn sample_name(entries: &[Entry]) -> Option<&[Word]> {
    let mut series = BTreeMap::<&[Word], Vec<&PathBuf>>::new();
    entries.iter().for_each(|entry| series.entry(&entry.words).or_default().extend(&entry.images));
    let frames = |images: Vec<&PathBuf>| images.len() * frames_in(images[0]).map_or(1, |x| x[0]);
    let mut series = Vec::from_iter(series.into_iter().map(|(name, all)| (name, frames(all))));
    series.sort_by_key(|&(_, frames)| std::cmp::Reverse(frames));

    let marks = |name: &[Word]| name.iter().filter(|word| word.role != Role::Projection).count();
    let is_reference = |word: &Word| matches!(word.role, Role::Flat | Role::Dark);
    let mut candidates =
        series.iter().filter(|(name, _)| name.is_empty() || !name.iter().all(is_reference));
    let &(longest, most_frames) = candidates.next()?;
    let is_related = |name: &[Word]| name.iter().any(|word| longest.contains(word));

    // There may be more of `rock_flat` than of `rock`.
    let plainer = candidates.find(|&&(name, frames)| {
        marks(name) < marks(longest)
            && (is_comparable(frames, most_frames) || frames > MAX_STRAYS && is_related(name))
    });
    // `rock_flat` beside about as many of `rock_dark` is no sample.
    let has_peer = series.iter().any(|&(name, frames)| {
        role_beside(longest, name) != Role::Projection
            && name.len() == longest.len()
            && is_related(name)
            && 2 * frames > most_frames
    });
    match plainer {
        Some(&(name, _)) => Some(name),
        None => (marks(longest) == 0 || !has_peer).then_some(longest),
    }
}
