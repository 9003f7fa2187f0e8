//! The order of the projections, and their places and angles as far as the names show them.

use std::path::PathBuf;

use super::columns::{Column, Spacing};
use super::names::Name;
use crate::io::scan::Inventory;
use crate::io::scan::listing::natural_key;

pub(super) struct Sequence {
    pub files: Vec<PathBuf>,
    /// From one slot's number to the next.
    pub stride: f64,
    /// With a slot for each file.
    pub inventory: Inventory,
}

impl Sequence {
    /// `reference_numbers` are those in the names of the flats and darks.
    pub fn of(mut names: Vec<Name>, reference_numbers: &[f64]) -> Self {
        names.sort_by_cached_key(|name| natural_key(&name.path));
        let columns = Column::all(&Vec::from_iter(&names));
        let with_unit = columns.iter().filter(|column| column.has_angle_unit());
        let angles = with_unit.chain(&columns).find_map(|column| column.angles(&columns));
        let counter = (columns.iter().filter(|column| !column.is_time))
            .map(|column| without_references(&column.values, reference_numbers))
            .find(|counter| Spacing::of(counter).is_some());
        let has_time = columns.iter().any(|column| column.is_time);
        let only_column = match &columns[..] {
            [only] if !only.has_repeats() => Some(&only.values),
            _ => None,
        };

        let key = counter.as_ref().or(angles.as_ref()).or(only_column);
        let mut order = Vec::from_iter(0..names.len());
        if let Some(key) = key.filter(|key| !is_monotonic(key)) {
            order.sort_by(|&a, &b| key[a].total_cmp(&key[b]));
        }
        let in_order = |values: Vec<f64>| Vec::from_iter(order.iter().map(|&index| values[index]));
        let (angles, counter) = (angles.map(in_order), counter.map(in_order));
        let spacing = angles.as_ref().or(counter.as_ref()).and_then(|places| spacing(places));

        let is_numbered = names.len() > 1 && names.iter().any(|name| !name.numbers.is_empty());
        let is_irregular = spacing.is_none() && is_numbered && (angles.is_some() || !has_time);
        let files = Vec::from_iter(order.iter().map(|&index| names[index].path.clone()));
        let spacing_doubt = is_irregular.then(|| irregular(&files));
        let Spacing { slots, stride } =
            spacing.unwrap_or_else(|| Spacing { slots: (0..files.len()).collect(), stride: 1.0 });
        let inventory = Inventory { slots, angles, spacing_doubt, ..Inventory::default() };
        Self { files, stride, inventory }
    }
}

/// From a slot for each file to one for each frame, where the files hold so many `frames`.
pub(super) fn spread_over_frames(inventory: &mut Inventory, frames: &[usize]) {
    let Some((_, full)) = frames.split_last() else { return };
    inventory.angles = None;
    inventory.slots = if frames.is_sorted_by(|a, b| a >= b) && full.iter().all(|&n| n == frames[0])
    {
        let slots = |(slot, count): (&usize, &usize)| slot * frames[0]..slot * frames[0] + count;
        inventory.slots.iter().zip(frames).flat_map(slots).collect()
    } else {
        if inventory.missing_views() > 0 {
            let doubt = "a file is missing from the numbered series, with an unknown number of \
                         views; restore it, or give --angles";
            inventory.spacing_doubt = Some(doubt.into());
        }
        (0..frames.iter().sum()).collect()
    };
}

/// Where one counter runs through the flats and darks too, the numbers that they take are no gaps.
fn without_references(counter: &[f64], references: &[f64]) -> Vec<f64> {
    let is_shared = counter.windows(2).any(|pair| pair[1] - pair[0] == 1.0)
        && !references.iter().any(|number| counter.contains(number));
    let earlier = |value| references.iter().filter(|&&number| is_shared && number < value).count();
    counter.iter().map(|&value| value - earlier(value) as f64).collect()
}

/// Of numbers that rise or fall throughout.
fn spacing(values: &[f64]) -> Option<Spacing> {
    let distances = Vec::from_iter(values.iter().map(|value| (value - values[0]).abs()));
    Spacing::of(&distances).filter(|_| is_monotonic(values))
}

fn is_monotonic(values: &[f64]) -> bool {
    values.is_sorted() || values.is_sorted_by(|a, b| a >= b)
}

fn irregular(files: &[PathBuf]) -> String {
    let [first, last] = [0, files.len() - 1].map(|end| files[end].file_name().unwrap_or_default());
    format!(
        "the numbers in the projections' names jump or start again, as in a series in several \
         parts, but all {} files from {} to {} are taken as evenly spaced views; keep only one scan \
         in the folder, and give --angles",
        files.len(),
        first.display(),
        last.display()
    )
}
