//! A folder's inventory: what it changes in the settings, and what the user is told of it.

use crate::ct::scan::{Layout, Settings};
use crate::error::{Result, ensure};
use crate::io::Inventory;
use crate::pipeline::Summary;

/// How many of the files that are left out a line names.
const NAMED_FILES: usize = 3;

/// Gives each view its slot, or its own angle from a list. `shape` is that of the folder's stack.
pub(super) fn place_views(
    inventory: &Inventory,
    shape: &[usize],
    settings: &mut Settings,
) -> Result<()> {
    if settings.layout == Some(Layout::SliceViewBin) {
        return Ok(());
    }
    let Some(list) = &mut settings.angles else {
        settings.view_slots = (inventory.missing_views() > 0).then(|| inventory.slots.clone());
        return Ok(());
    };
    match inventory.angles_of_views(list) {
        Some(angles) => *list = angles,
        // The files may be sinograms. With nothing left out or missing, the count speaks for itself.
        None => ensure!(
            list.len() == shape[1]
                || inventory.left_out.is_empty() && inventory.missing_views() == 0,
            "there are {} angles but {} views, with {} missing from their numbers and {} left out; \
             give one angle a view with --angles",
            list.len(),
            inventory.slots.len(),
            inventory.missing_views(),
            left_out(inventory).unwrap_or_else(|| "no file".into())
        ),
    }
    Ok(())
}

/// The lines are left out where there is nothing to say.
pub(super) fn describe(inventory: &Inventory, settings: &Settings, summary: &mut Summary) {
    left_out(inventory).into_iter().for_each(|files| summary.line("left out", files));
    let files = inventory.left_out.iter().map(|path| path.to_string_lossy());
    summary.key("left_out", Vec::from_iter(files));

    if let Some(cause) = &inventory.unused_description {
        summary.line("description", format!("not used: {cause}"));
        summary.key("unused_description", cause.as_str());
    }

    let missing = inventory.missing_views();
    if missing > 0 {
        let slots = inventory.slot_count();
        summary.line("missing", format!("{missing} of {slots} views, by the files' numbers"));
    }
    summary.key("missing_views", missing);

    let are_named = inventory.angles.is_some() && inventory.angles == settings.angles;
    if are_named {
        summary.line("angles", "from the files' names");
    }
    summary.key("angles_from_names", are_named);
}

fn left_out(inventory: &Inventory) -> Option<String> {
    let named = inventory.left_out.iter().take(NAMED_FILES);
    let names = Vec::from_iter(named.filter_map(|path| Some(path.file_name()?.to_string_lossy())));
    match inventory.left_out.len() {
        0 => None,
        1..=NAMED_FILES => Some(names.join(", ")),
        count => Some(format!("{} and {} more", names.join(", "), count - NAMED_FILES)),
    }
}
