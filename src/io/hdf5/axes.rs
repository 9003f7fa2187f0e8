//! What a file says of the order and direction of a scan's axes.

use super::contents::{Contents, sibling};
use super::{Dataset, Node, find};

/// The order in which sinograms lie whole.
pub(super) const SLICES_FIRST: [usize; 3] = [1, 0, 2];

/// Which stored axes are the frames, the slices and the bins, if Data Exchange's `axes` attribute
/// says so. It is such as `theta:y:x` or `y:theta_dark:x`.
pub(super) fn order(dataset: &Dataset) -> Option<[usize; 3]> {
    let axes = dataset.text_attribute("axes")?.to_lowercase();
    let axes: Vec<_> = axes.split([':', ',']).map(str::trim).collect();
    let place = |name| axes.iter().position(|axis| axis.split('_').next() == Some(name));
    let order = [place("theta")?, place("y")?, place("x")?];
    (axes.len() == 3 && dataset.shape.len() == 3).then_some(order)
}

/// Whether the NeXus detector whose data has this name is marked as mirrored, by a flag or by a half
/// turn. Which turn means which mirror has changed between versions of ESRF's writer.
pub(super) fn is_flipped(root: &Node, contents: &Contents, name: &str) -> bool {
    let holds = |place: &str, value: f64| {
        let name = sibling(name, place);
        let scalar = contents.get(&name).filter(|entry| entry.shape.iter().all(|&n| n == 1));
        let dataset = scalar.and_then(|_| find(root, &name).ok().flatten());
        dataset.and_then(|dataset| dataset.values::<f64>().ok()) == Some(vec![value])
    };
    ["x_flipped", "y_flipped"].into_iter().any(|flag| holds(flag, 1.0))
        || ["rx", "ry", "rz"].iter().any(|turn| holds(&format!("transformations/{turn}"), 180.0))
}

/// The width of a pixel in the NeXus data of these names. NXtomo states the effective one for the
/// sample, and for the detector the camera's own, which optics may magnify.
pub(super) fn pixel_width(root: &Node, contents: &Contents, names: &[&str]) -> Option<f64> {
    let of_sample = names.iter().filter_map(|name| contents.around(name, &["sample/x_pixel_size"]));
    let of_detector = names.iter().map(|name| sibling(name, "x_pixel_size"));
    of_sample.chain(of_detector).find_map(|name| length(root, &name))
}

/// In millimetres if it has a unit.
fn length(root: &Node, name: &str) -> Option<f64> {
    let dataset = find(root, name).ok()??;
    let unit = ["units", "unit"].into_iter().find_map(|name| dataset.text_attribute(name));
    let millimetres = match unit.unwrap_or_default().trim().to_lowercase().trim_end_matches('s') {
        "m" | "meter" | "metre" => 1e3,
        "cm" => 10.0,
        "" | "mm" | "millimeter" | "millimetre" => 1.0,
        "um" | "µm" | "μm" | "micron" | "micrometer" | "micrometre" => 1e-3,
        "nm" => 1e-6,
        _ => return None,
    };
    let is_scalar = dataset.shape.iter().all(|&length| length == 1);
    let width = is_scalar.then(|| dataset.values::<f64>().ok()?.first().copied())?? * millimetres;
    (1e-12..1e12).contains(&width).then_some(width)
}
