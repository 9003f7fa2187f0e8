//! Telling the series of projections from other pictures in its folder.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;

use super::columns::{Column, Spacing};
use super::names::Name;
use crate::io::format::Format;
use crate::io::scan::listing::{IMAGE_FORMATS, stem};
use crate::io::scan::series::frames_in;

/// More pictures than this may be a series of their own.
pub(super) const MAX_STRAYS: usize = 5;

/// Whether so many frames could be the scan, or a part of it, beside the `most` of another name.
pub(super) fn is_comparable(frames: usize, most: usize) -> bool {
    4 * frames >= most && (frames > 1 || most == 1)
}

/// The files whose names have one pattern.
struct Group {
    names: Vec<Name>,
    /// These two go by its first file.
    frames: usize,
    frame_shape: Option<[usize; 2]>,
}

/// Keeps the longest series, and any other that continues it or is too long to be dismissed. Also
/// gives a warning if what is left out could be views.
pub(super) fn leave_out(
    names: Vec<Name>,
    left_out: &mut Vec<PathBuf>,
) -> (Vec<Name>, Option<String>) {
    let (names, other_formats) = split_by_format(names);
    let mut groups = groups(names).into_iter();
    let Some(Group { names: mut kept, frames, frame_shape }) = groups.next() else {
        return (Vec::new(), None);
    };
    let mut strays = Vec::new();
    for group in groups {
        let is_alike = group.frame_shape == frame_shape;
        // A long series of another size is kept too, so that the folder is refused as two scans.
        let length = if is_alike { group.frames } else { group.names.len() };
        if is_comparable(length, frames) || is_alike && continues(&kept, &group.names) {
            kept.extend(group.names);
        } else if is_alike {
            strays.push(group);
        } else {
            left_out.extend(group.names.into_iter().map(|name| name.path));
        }
    }
    let stray_frames = strays.iter().map(|group| group.frames).sum();
    // Names that follow no pattern, such as hashes, fall into many short series.
    if stray_frames > MAX_STRAYS && is_comparable(stray_frames, frames) {
        kept.extend(strays.drain(..).flat_map(|group| group.names));
    }

    let is_suspect = |group: &&Group| {
        stray_frames > MAX_STRAYS
            || group.frames > 1 && group.names[0].first_word() == kept[0].first_word()
    };
    let suspects = strays.iter().filter(is_suspect).flat_map(|group| &group.names);
    let doubt = doubt(Vec::from_iter(suspects)).or(doubt(only_in_format(&other_formats, &kept)));
    let strays = strays.into_iter().flat_map(|group| group.names);
    left_out.extend(strays.chain(other_formats).map(|name| name.path));
    (kept, doubt)
}

/// Those of the commonest format, and the others.
fn split_by_format(names: Vec<Name>) -> (Vec<Name>, Vec<Name>) {
    let has = |name: &Name, format| Format::of(&name.path) == format;
    let count = |&format: &Format| names.iter().filter(|name| has(name, Some(format))).count();
    let commonest = IMAGE_FORMATS.into_iter().max_by_key(count);
    names.into_iter().partition(|name| has(name, commonest))
}

/// With the most files first.
fn groups(names: Vec<Name>) -> Vec<Group> {
    let mut by_pattern = BTreeMap::<_, Vec<_>>::new();
    names
        .into_iter()
        .for_each(|name| by_pattern.entry(name.pattern.clone()).or_default().push(name));
    let group = |names: Vec<Name>| {
        let shape = frames_in(&names[0].path);
        Group {
            frames: names.len() * shape.map_or(1, |[frames, ..]| frames),
            frame_shape: shape.map(|[_, rows, columns]| [rows, columns]),
            names,
        }
    };
    let mut groups = Vec::from_iter(by_pattern.into_values().map(group));
    groups.sort_by_key(|group| Reverse((group.names.len(), group.frames)));
    groups
}

/// Whether the numbers of several `others` carry on the series, or fill a gap in it.
fn continues(series: &[Name], others: &[Name]) -> bool {
    let missing = |others: &[Name]| {
        let counter = Column::all(&Vec::from_iter(series.iter().chain(others))).pop()?;
        Some(Spacing::of(&counter.values)?.missing())
    };
    others.len() > 1 && missing(others).is_some_and(|after| Some(after) <= missing(&[]))
}

/// The files that are named like the series, but are not just its views saved in another format.
fn only_in_format<'a>(others: &'a [Name], series: &[Name]) -> Vec<&'a Name> {
    let stems = HashSet::<_>::from_iter(series.iter().map(|name| stem(&name.path)));
    let is_new =
        |name: &&Name| name.pattern == series[0].pattern && !stems.contains(&stem(&name.path));
    others.iter().filter(is_new).collect()
}

fn doubt(suspects: Vec<&Name>) -> Option<String> {
    let [first, _, ..] = suspects[..] else { return None };
    Some(format!(
        "{} images, such as {}, are left out, as their names or formats are unlike the \
         projections'; if they are views, rename or convert them, and if not, move them away",
        suspects.len(),
        first.path.display()
    ))
}
