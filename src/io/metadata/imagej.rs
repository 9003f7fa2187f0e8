//! The description in which ImageJ keeps a stack's axes and units, as lines of `key=value`, and the
//! tags with its colour tables and labels.

use super::directory::{Directory, kind};
use super::tag;
use super::{Axis, Layout, Order, VoxelSize};

/// The keys that stay true whatever is done to the samples.
const UNITS: [&str; 6] = ["unit", "yunit", "zunit", "tunit", "spacing", "finterval"];
/// The keys that stay true while no page is missing.
const AXES: [&str; 5] = ["channels", "slices", "frames", "hyperstack", "mode"];
/// A geometry's unit has no name, so ImageJ is told to call it "unit".
const NAMELESS_UNIT: &str = "unit=unit\n";
/// The key under which a slice says which volume it belongs to. ImageJ passes over it.
const PROVENANCE: &str = "resolvent";

pub(in crate::io) fn is_description(text: &str) -> bool {
    text.starts_with("ImageJ=")
}

pub(in crate::io) fn page_count(description: &str) -> Option<usize> {
    value(description, "images")?.parse().ok()
}

fn value<'a>(description: &'a str, key: &str) -> Option<&'a str> {
    description.lines().find_map(|line| line.strip_prefix(key)?.strip_prefix('='))
}

/// `density` is the first page's pixels per unit.
pub(in crate::io) fn layout(description: &str, pages: usize, density: Option<f64>) -> Layout {
    let text = |key| value(description, key);
    let axes = [(Axis::Channel, "channels"), (Axis::Z, "slices"), (Axis::Time, "frames")]
        .map(|(axis, key)| (axis, text(key).and_then(|text| text.parse().ok()).unwrap_or(1)));
    let count = axes.iter().try_fold(1_usize, |count, axis| count.checked_mul(axis.1));
    let spacing = text("spacing").and_then(|text| text.parse().ok()).map(f64::abs);
    Layout {
        order: if count == Some(pages) { Order::Named(axes) } else { Order::Unstated },
        voxel: VoxelSize::new(
            density.map(f64::recip).zip(text("unit")),
            spacing.zip(text("zunit").or(text("unit"))),
        ),
    }
}

/// The two tags of ImageJ's own in little-endian order, less the display ranges, which were chosen for
/// the blurred values. `None` if they are absent or damaged.
///
/// The first has the length of each block of the second. Its first block is a signature, and then a
/// name and a count for each kind of block that follows.
pub(in crate::io) fn extras(tags: &Directory) -> Option<Directory> {
    let mut rest = tags.bytes(tag::IMAGEJ_BLOCKS)?;
    let lengths = tags.numbers(tag::IMAGEJ_LENGTHS);
    let mut blocks = lengths.iter().map(|&length| rest.split_off(..length as usize));
    let (signature, kinds) = blocks.next()??.split_first_chunk()?;
    let is_big = match signature {
        b"IJIJ" => true,
        b"JIJI" => false,
        _ => return None,
    };
    let little = |bytes: &[u8], size: usize| {
        let mut bytes = bytes.to_vec();
        bytes.chunks_exact_mut(size).filter(|_| is_big).for_each(<[u8]>::reverse);
        bytes
    };
    let mut kept = vec![b"JIJI".to_vec()];
    for entry in little(kinds, 4).as_chunks::<8>().0 {
        let (name, count) = entry.split_first_chunk::<4>()?;
        // The names are backwards by now. These three hold UTF-16.
        let size = if matches!(name, b"ofni" | b"lbal" | b"porp") { 2 } else { 1 };
        let own = (0..u32::from_le_bytes(count.try_into().ok()?))
            .map(|_| Some(little(blocks.next()??, size)));
        let own: Vec<_> = own.collect::<Option<_>>()?;
        if name != b"gnar" {
            kept[0].extend(entry);
            kept.extend(own);
        }
    }
    let mut extras = Directory::default();
    if kept.len() > 1 {
        extras.set(
            tag::IMAGEJ_LENGTHS,
            kind::LONG,
            &Vec::from_iter(kept.iter().map(|block| block.len() as u64)),
        );
        extras.set_bytes(tag::IMAGEJ_BLOCKS, kind::BYTE, &kept.concat());
    }
    Some(extras)
}

/// The description of a result of `pages` pages, from that of its input.
pub(in crate::io) fn describe(input: &str, pages: usize) -> String {
    let whole = page_count(input) == Some(pages);
    let holds = |(key, _)| UNITS.contains(&key) || whole && AXES.contains(&key);
    let lines = input.lines().filter(|line| line.split_once('=').is_some_and(holds));
    lines.fold(opening(pages), |text, line| text + line + "\n")
}

pub(in crate::io) fn of_slice() -> String {
    opening(1) + NAMELESS_UNIT
}

pub(in crate::io) fn of_volume(slices: usize, spacing: f64, provenance: Option<&str>) -> String {
    let provenance = provenance.map(|text| format!("{PROVENANCE}={text}\n")).unwrap_or_default();
    opening(slices) + &format!("slices={slices}\n{NAMELESS_UNIT}spacing={spacing}\n{provenance}")
}

pub(in crate::io) fn provenance(description: &str) -> Option<&str> {
    value(description, PROVENANCE)
}

/// Whether it is one of [`of_slice`] or [`of_volume`].
pub(in crate::io) fn is_of_reconstruction(description: &str) -> bool {
    page_count(description).is_some_and(|pages| description.starts_with(&opening(pages)))
        && description.contains(NAMELESS_UNIT)
}

fn opening(pages: usize) -> String {
    format!("ImageJ=1.11a\nimages={pages}\n")
}
