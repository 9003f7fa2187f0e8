//! The description in which ImageJ keeps a stack's axes and units, as lines of `key=value`.

/// The keys that stay true whatever is done to the samples.
const UNITS: [&str; 6] = ["unit", "yunit", "zunit", "tunit", "spacing", "finterval"];
/// The keys that stay true while no page is missing.
const AXES: [&str; 5] = ["channels", "slices", "frames", "hyperstack", "mode"];
/// A geometry's unit has no name, so ImageJ is told to call it "unit".
const NAMELESS_UNIT: &str = "unit=unit\n";

pub(super) fn is_description(text: &str) -> bool {
    text.starts_with("ImageJ=")
}

pub(super) fn page_count(description: &str) -> Option<usize> {
    description.lines().find_map(|line| line.strip_prefix("images="))?.parse().ok()
}

/// The description of a result of `pages` pages, from that of its input.
pub(super) fn describe(input: &str, pages: usize) -> String {
    let whole = page_count(input) == Some(pages);
    let holds = |(key, _)| UNITS.contains(&key) || whole && AXES.contains(&key);
    let lines = input.lines().filter(|line| line.split_once('=').is_some_and(holds));
    lines.fold(opening(pages), |text, line| text + line + "\n")
}

pub(super) fn of_slice() -> String {
    opening(1) + NAMELESS_UNIT
}

pub(super) fn of_volume(slices: usize, spacing: f64) -> String {
    opening(slices) + &format!("slices={slices}\n{NAMELESS_UNIT}spacing={spacing}\n")
}

fn opening(pages: usize) -> String {
    format!("ImageJ=1.11a\nimages={pages}\n")
}
