//! The summary's account of a scan.

use std::ops::Range;

use serde_json::json;

use super::inventory;
use super::plan::ScanPlan;
use crate::ct::scan::{
    AxisDirection, BeamKind, Layout, Pad, Rings, Scan, Settings, Steps, Tilt, ViewList,
};
use crate::ct::volume::VolumeGeometry;
use crate::ct::{Beam, Circle, Geometry, ProjectorKind};
use crate::pipeline::{Job, RunReport, Summary, short};

impl ScanPlan {
    /// The plan, and how its run went if there was one.
    pub fn summary(&self, report: Option<&RunReport>, job: &Job) -> Summary {
        let (Self { scan, settings, .. }, mut summary) = (self, Summary::of(job));
        summary.line("sinogram", &self.title);
        self.inventory
            .iter()
            .for_each(|folder| inventory::describe(folder, settings, &mut summary));
        preparation(scan, settings, &mut summary);
        let cone = self.volume.as_ref().and_then(|volume| volume.as_cone());
        geometry(&scan.geometry, cone, scan.steps.center, scan.steps.center_found, &mut summary);
        if let Some(cone) = cone {
            summary
                .key("center_row", settings.center_row.unwrap_or((scan.slices - 1) as f64 / 2.0));
            summary.key("height", cone.height);
        }
        corrections(scan, settings, &mut summary);
        pad(scan, settings, &mut summary);
        projector(&scan.geometry, &mut summary);
        support(self.request.support.text().into(), self.support.circle, &mut summary);
        summary.line("noise", self.options.noise.name());
        summary.key("noise", self.options.noise.name());
        if self.options.min.is_none() && self.request.options.min.is_some() {
            summary.line("min", "none (auto)");
        }
        summary.key("min", self.options.min.map_or(json!("none"), |min| json!(min)));
        if scan.slice_axis.is_some() || report.is_some_and(|report| report.is_resumable) {
            slices(
                &self.slices,
                self.all_slices(),
                report.map_or(0, RunReport::resumed),
                &mut summary,
            );
        }
        summary.key("lambda", self.lambda());
        if let Some(report) = report {
            report.describe(&mut summary);
            summary.key("passes", (100.0 * report.passes()).round() / 100.0);
        }
        summary
    }
}

/// `center` is a column of the input, as `--center` takes it, which was given or else `found`.
pub(super) fn geometry(
    geometry: &Geometry,
    cone: Option<&VolumeGeometry>,
    center: f64,
    found: bool,
    summary: &mut Summary,
) {
    let &Geometry { bins, detector_pitch, size, pixel_size, .. } = geometry;
    let views = geometry.angles.len();
    let mut keys = json!({
        "beam": BeamKind::Parallel.name(), "views": views, "bins": bins,
        "detector_pitch": detector_pitch, "size": size, "pixel_size": pixel_size,
    });
    match geometry.beam {
        Beam::Parallel => summary.line("beam", BeamKind::Parallel.name()),
        Beam::Fan { source_origin, source_detector } => {
            let [origin, detector] = [source_origin, source_detector].map(short);
            let beam = if cone.is_some() { BeamKind::Cone } else { BeamKind::Fan }.name();
            summary.line(
                "beam",
                format!("{beam}, source-origin {origin}, source-detector {detector}"),
            );
            keys["beam"] = beam.into();
            keys["source_origin"] = source_origin.into();
            keys["source_detector"] = source_detector.into();
        }
    }
    let [first, last] = [0, views - 1].map(|view| short(geometry.angles[view]));
    let [pitch, axis, pixel] = [detector_pitch, center, pixel_size].map(short);
    let axis = axis + origin(found);
    summary.line("views", format!("{views}, from {first}° to {last}°"));
    summary.line("detector", format!("{bins} bins, detector-pitch {pitch}, center {axis}"));
    match cone {
        None => summary.line("image", format!("{size} × {size}, pixel-size {pixel}")),
        Some(&VolumeGeometry { rows, center_row, row_pitch, height, .. }) => {
            let [pitch, level] = [row_pitch, center_row].map(short);
            summary.line(
                "rows",
                format!("{rows}, row-pitch {pitch}, the source level with row {level}"),
            );
            summary.line("volume", format!("{size} × {size}, height {height}, pixel-size {pixel}"));
            (keys["rows"], keys["height"]) = (rows.into(), height.into());
            (keys["row_pitch"], keys["center_row"]) = (row_pitch.into(), center_row.into());
        }
    }
    summary.key("center", center);
    summary.key("geometry", keys);
}

/// What was done to the array on its way to the solver.
fn preparation(scan: &Scan, settings: &Settings, summary: &mut Summary) {
    let Steps { layout, axis, .. } = scan.steps;
    let is_found = settings.layout.is_none() && layout != Layout::ViewBin;
    summary.line("layout", layout.name().to_owned() + origin(is_found));
    if axis == AxisDirection::Horizontal {
        summary.line("axis", axis.name().to_owned() + origin(settings.axis.is_none()));
    }
    summary.key("axis", axis.name());
    summary.key("layout", scan.steps.layout.name());
    let is_flipped = settings.flip_detector == Some(true);
    if is_flipped {
        summary.line("flip-detector", "the bins run from right to left");
    }
    summary.key("flip_detector", is_flipped);

    let Steps { raw, flats, darks, air, air_level, rings, .. } = scan.steps;
    let data =
        if raw { format!("counts; flats {flats}, darks {darks}") } else { "line integrals".into() };
    summary.line("data", data + origin(raw && flats == 0 && settings.log.is_none()));
    summary.key("log", raw);
    summary.key("flats", flats);
    summary.key("darks", darks);

    let air = match air_level {
        Some(level) => format!("auto, {} subtracted", short(level.into())),
        None if air => "auto, none found".into(),
        None => "off".into(),
    };
    summary.line("air", air);
    summary.key("air", air_level);
    let rings = if rings { Rings::Auto } else { Rings::Off };
    summary.line("rings", rings.name());
    summary.key("rings", rings.name());
}

/// The lines are left out where nothing is done.
fn corrections(scan: &Scan, settings: &Settings, summary: &mut Summary) {
    let Steps { tilt, skipped_views, dead_rows, lit, arc, endpoint, reversed, misfit, .. } =
        &scan.steps;
    if *tilt != 0.0 {
        let is_auto = matches!(settings.tilt, None | Some(Tilt::Auto));
        summary.line("tilt", format!("{}°{}", short(*tilt), origin(is_auto)));
    }
    if *reversed {
        summary.line(
            "direction",
            "reversed (auto); --flip-detector in its place gives the mirror image",
        );
    }
    summary.key("reversed", *reversed);
    if !dead_rows.is_empty() {
        summary
            .line("dead rows", format!("{}, made from their neighbours", ViewList::of(dead_rows)));
    }
    summary.key("dead_rows", dead_rows.clone());
    if lit.len() / settings.bin.unwrap_or(1) < scan.geometry.bins {
        summary.line(
            "collimator",
            format!("bins {}:{} are lit, and the rest left out", lit.start, lit.end),
        );
    }
    if !skipped_views.is_empty() {
        summary.line("skip-views", ViewList::of(skipped_views).to_string());
    }
    if let Some(hardening) = settings.hardening {
        summary.line("hardening", short(hardening));
    }
    if settings.angles.is_none() {
        let degrees = arc.unwrap_or(settings.arc_for(scan.geometry.beam));
        if arc.is_some() || *endpoint != (settings.endpoint == Some(true)) {
            let end = if *endpoint { ", with its endpoint" } else { "" };
            summary.line("arc", format!("{degrees}°{end} (auto)"));
        }
        summary.key("arc", degrees);
        summary.key("endpoint", *endpoint);
    }
    misfit.iter().for_each(|misfit| summary.line("misfit", format!("{:.1}%", 100.0 * misfit)));
    summary.key("misfit", *misfit);
    summary.key("tilt", *tilt);
    summary.key("skipped_views", skipped_views.clone());
}

fn origin(is_auto: bool) -> &'static str {
    if is_auto { " (auto)" } else { "" }
}

fn pad(scan: &Scan, settings: &Settings, summary: &mut Summary) {
    let pad = scan.steps.pad;
    let is_auto = matches!(settings.pad, None | Some(Pad::Auto));
    summary.line("pad", pad.to_string() + origin(is_auto));
    summary.key("pad", pad);
}

fn projector(geometry: &Geometry, summary: &mut Summary) {
    let name = geometry.solver_projector().name();
    summary.line("projector", name.to_owned() + origin(geometry.projector == ProjectorKind::Auto));
    summary.key("projector", name);
}

fn support(mut name: String, circle: Option<Circle>, summary: &mut Summary) {
    summary.key("support", name.as_str());
    if let Some(Circle { x, y, radius }) = circle {
        summary.key("support_circle", json!({ "x": x, "y": y, "radius": radius }));
        name += &format!(", radius {} about x {}, y {}", short(radius), short(x), short(y));
    }
    summary.line("support", name);
}

/// Which of the scan's `total` slices are reconstructed, and how many of those an earlier run did.
fn slices(slices: &Range<usize>, total: usize, resumed: usize, summary: &mut Summary) {
    let Range { start, end } = *slices;
    let earlier = if resumed > 0 { format!(", {resumed} resumed") } else { String::new() };
    summary.line("slices", format!("{start}:{end} of {total}{earlier}"));
    summary.key("slices", [start, end]);
    summary.key("slices_resumed", resumed);
}
