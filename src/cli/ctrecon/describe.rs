//! The summary's account of a scan.

use serde_json::json;

use crate::cli::summary::{Summary, short};
use crate::ct::scan::{Air, BeamKind, Layout, Scan, Settings};
use crate::ct::{Beam, Geometry};

pub(super) fn geometry(geometry: &Geometry, summary: &mut Summary) {
    let &Geometry { bins, detector_pitch, center, size, pixel_size, .. } = geometry;
    let views = geometry.angles.len();
    let mut keys = json!({
        "beam": BeamKind::Parallel.name(), "views": views, "bins": bins,
        "detector_pitch": detector_pitch, "size": size, "pixel_size": pixel_size,
    });
    match geometry.beam {
        Beam::Parallel => summary.line("beam", BeamKind::Parallel.name()),
        Beam::Fan { source_origin, source_detector } => {
            let [origin, detector] = [source_origin, source_detector].map(short);
            summary
                .line("beam", format!("fan, source-origin {origin}, source-detector {detector}"));
            keys["beam"] = BeamKind::Fan.name().into();
            keys["source_origin"] = source_origin.into();
            keys["source_detector"] = source_detector.into();
        }
    }
    let [first, last] = [0, views - 1].map(|view| short(geometry.angles[view]));
    let [pitch, axis, pixel] = [detector_pitch, center, pixel_size].map(short);
    summary.line("views", format!("{views}, from {first}° to {last}°"));
    summary.line("detector", format!("{bins} bins, detector-pitch {pitch}, center {axis}"));
    summary.line("image", format!("{size} × {size}, pixel-size {pixel}"));
    summary.key("center", center);
    summary.key("geometry", keys);
}

/// What was done to the array on its way to the solver.
pub(super) fn preparation(scan: &Scan, settings: &Settings, summary: &mut Summary) {
    let origin = match (settings.layout, scan.layout, &settings.angles) {
        (Some(_), ..) | (None, Layout::ViewBin, _) => "",
        (None, _, Some(_)) => " (found from the number of angles)",
        (None, _, None) => " (found from the shape)",
    };
    summary.line("layout", format!("{}{origin}", scan.layout.name()));
    summary.key("layout", scan.layout.name());

    let air = match (scan.steps.air_level, settings.air) {
        (Some(level), _) => format!("auto, {} subtracted", short(level.into())),
        (None, Some(Air::Auto)) => "auto, none found".into(),
        (None, _) => "off".into(),
    };
    summary.line("air", air);
    summary.key("air", scan.steps.air_level);
}
