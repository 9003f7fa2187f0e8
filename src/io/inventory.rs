//! What a folder's file names say about its views.

use std::path::PathBuf;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Inventory {
    /// Each view's place in the evenly spaced sequence. They rise from 0, and skip what is missing.
    pub slots: Vec<usize>,
    /// In degrees, if the names hold them.
    pub angles: Option<Vec<f64>>,
    /// How many views follow the scan proper and are left out, such as one more at 360°.
    pub surplus_views: usize,
    /// The images and subfolders that are not read.
    pub left_out: Vec<PathBuf>,
    /// Why the scanner's description in the folder is passed over, if it is.
    pub unused_description: Option<String>,
    /// Why the views may not be evenly spaced. A list of angles settles it.
    pub spacing_doubt: Option<String>,
}

impl Inventory {
    pub fn slot_count(&self) -> usize {
        self.slots.last().map_or(0, |last| last + 1)
    }

    pub fn missing_views(&self) -> usize {
        self.slot_count() - self.slots.len()
    }

    /// The views' own angles, from a list with one for each file or for each slot. Either kind may
    /// go on to the surplus views.
    pub fn angles_of_views(&self, list: &[f64]) -> Option<Vec<f64>> {
        let (views, slots) = (self.slots.len(), self.slot_count());
        [list.len(), list.len().saturating_sub(self.surplus_views)].into_iter().find_map(|count| {
            match count {
                _ if count == views => Some(list[..views].to_vec()),
                _ if count == slots => Some(self.slots.iter().map(|&slot| list[slot]).collect()),
                _ => None,
            }
        })
    }
}
