//! What each vendor's keys mean.

use super::Description;
use super::ini::Ini;
use crate::error::{Result, ensure, input_error};

const NOT_CIRCULAR: &str = "only one circular orbit with an upright detector can be reconstructed";

pub(super) fn nikon(ini: &Ini) -> Result<Description> {
    let keys = ini.section("XTekCT");
    ensure!(!keys.is_set("ObjectTilt")?, "it has an `ObjectTilt`, and {NOT_CIRCULAR}");
    let offset = keys.is_set("DetectorOffsetY")?.then(|| {
        "the scanner's `DetectorOffsetY` is not applied, as its sign is unknown; give --center-row".into()
    });
    let name = keys.text("Name").ok_or_else(|| input_error!("it has no `Name` in [XTekCT]"))?;
    Ok(Description {
        prefix: format!("{name}{}", keys.text("InputSeparator").unwrap_or_default()),
        subfolder: keys.text("InputFolderName").unwrap_or_default().replace('\\', "/"),
        views: keys.count("Projections")?,
        rows: keys.count("DetectorPixelsY")?,
        bins: keys.count("DetectorPixelsX")?,
        // As in CIL's reader, a TIFF's origin is the detector's top right.
        bins_run_backwards: true,
        first_angle: keys.optional("InitialAngle")?.unwrap_or(0.0),
        step: keys.number("AngularStep")?,
        source_origin: keys.length("SrcToObject")?,
        source_detector: keys.length("SrcToDetector")?,
        pitches: [keys.length("DetectorPixelSizeX")?, keys.length("DetectorPixelSizeY")?],
        open_beam: keys.optional("WhiteLevel")?,
        doubts: Vec::from_iter(offset),
        ..Description::default()
    })
}

pub(super) fn waygate(ini: &Ini, stem: &str) -> Result<Description> {
    let [geometry, scan, image] = ["Geometry", "CT", "Image"].map(|name| ini.section(name));
    for section in ["Multiscan", "Trajectory"] {
        ensure!(
            !ini.section(section).is_set("Active")?,
            "its [{section}] is active, and {NOT_CIRCULAR}"
        );
    }
    ensure!(!geometry.is_set("Tilt")?, "it has a `Tilt`, and {NOT_CIRCULAR}");
    let (source_origin, source_detector) = (geometry.length("FOD")?, geometry.length("FDD")?);
    // `PixelsizeX` is the detector's before binning.
    let across = geometry.length("VoxelSizeX")?;
    let voxel = [across, geometry.optional("VoxelSizeY")?.unwrap_or(across)];
    let views = scan.count("NumberImages")?;
    Ok(Description {
        prefix: stem.into(),
        rows: image.count("DimY")?,
        bins: image.count("DimX")?,
        step: scan.number("RotationSector")? / views as f64,
        pitches: voxel.map(|side| side * source_detector / source_origin),
        center_row: geometry.optional("cy")?,
        open_beam: image.optional("FreeRay")?,
        views,
        source_origin,
        source_detector,
        ..Description::default()
    })
}

/// The log of a reconstruction repeats that of its scan, and names its own files too.
pub(super) fn is_bruker_scan(ini: &Ini) -> bool {
    ini.section("Acquisition").text("Filename Prefix").is_some()
        && ini.section("File name convention").text("Filename Prefix").is_none()
}

pub(super) fn bruker(ini: &Ini) -> Result<Description> {
    let keys = ini.section("Acquisition");
    let prefix = keys.text("Filename Prefix").filter(|_| is_bruker_scan(ini)).ok_or_else(|| {
        input_error!("it is not the log of a Bruker scan; if it is a reconstruction's, name the one without `_rec`")
    })?;
    let says = |key, word| keys.text(key).map(|text| text.eq_ignore_ascii_case(word));
    ensure!(
        says("Scanning Trajectory", "ROUND") != Some(false),
        "its trajectory is not round, and {NOT_CIRCULAR}"
    );
    let positions = keys.optional("Number Of Horizontal Offset Positions")?.unwrap_or(1.0);
    ensure!(
        positions <= 1.0 && says("Camera Offset", "ON") != Some(true),
        "each view was taken at several camera positions; stitch them, and give their folder with \
         --beam cone and the distances"
    );
    let source_origin = keys.length("Object to Source (mm)")?;
    let source_detector = keys.length("Camera to Source (mm)")?;
    let microns = keys.length("Image Pixel Size (um)")?;
    let direction = if says("Rotation Direction", "CW") == Some(true) { -1.0 } else { 1.0 };
    let parts = keys.optional("Number of connected scans")?.filter(|&parts| parts > 1.0);
    let connected = parts.map(|parts| {
        format!(
            "this is one of {parts} connected scans, so the volume holds only a part of the sample; \
             reconstruct each from its own log, and join them"
        )
    });
    Ok(Description {
        prefix: prefix.into(),
        views: keys.count("Number Of Files")?,
        // The SkyScan 1172 counts its `_arc.tif`.
        may_overcount: true,
        rows: keys.count("Number Of Rows")?,
        bins: keys.count("Number Of Columns")?,
        step: direction * keys.number("Rotation Step (deg)")?,
        pitches: [1e-3 * microns * source_detector / source_origin; 2],
        center_row: keys.optional("Optical Axis (line)")?,
        doubts: Vec::from_iter(connected),
        source_origin,
        source_detector,
        ..Description::default()
    })
}
