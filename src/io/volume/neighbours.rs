//! The slices in a folder that a run will not replace. They must be parts of its own volume.

use std::path::Path;

use super::Extent;
use super::folder::{has_journal, slice_index};
use super::provenance::Provenance;
use crate::error::{Result, input_error};
use crate::io::tiff::volume::{Label, read_label};

/// How a run comes to the folder.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Start {
    Afresh,
    /// With `--resume`, but nothing of its own to carry on.
    Joining,
    Resuming,
}

pub(super) fn check(folder: &Path, extent: &Extent, start: Start) -> Result<()> {
    let refusal = |index: usize, reason: &str| {
        input_error!(
            "cannot write slices into {}: its slice {index} {reason}, and would stay among the new \
             ones; delete the older slices, or choose another folder",
            folder.display()
        )
    };
    let files = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    let mut slices = Vec::from_iter(files.filter_map(|path| Some((slice_index(&path)?, path))));
    slices.retain(|(index, _)| !extent.slices.contains(index));
    slices.sort();

    let (mut unmarked, mut has_sibling) = (None, false);
    for (index, path) in slices {
        if index >= extent.all_slices {
            return Err(refusal(index, &format!("is past this volume's {}", extent.all_slices)));
        }
        let label = read_label(&path).filter(|label| label.width == extent.size as u64);
        let Label { provenance, .. } = label.ok_or_else(|| refusal(index, "has another size"))?;
        match provenance.as_deref().and_then(Provenance::parse) {
            None => unmarked = unmarked.or(Some(index)),
            Some(other) if !extent.provenance.is_of_same_scan(&other) => {
                return Err(refusal(index, "is from another scan"));
            }
            // An unfinished run keeps its choices, even where a later release makes others.
            Some(_) if start == Start::Resuming => {}
            Some(other) => match extent.provenance.difference(&other) {
                Some(name) => return Err(refusal(index, &format!("differs in `{name}`"))),
                None => has_sibling = true,
            },
        }
    }
    // Release 0.2 marked no slice, and the jobs of its unfinished arrays must still carry on.
    let is_carried_on = start != Start::Afresh && (has_sibling || has_journal(folder));
    match unmarked.filter(|_| !is_carried_on) {
        Some(index) => Err(refusal(index, "does not say which volume it is from")),
        None => Ok(()),
    }
}
