//! The flats, darks and angles that go with the projections, in Data Exchange and NeXus files.

use std::collections::HashSet;

use super::contents::{Contents, Entry, leaf, sibling};
use super::{Dataset, Frames, Node, find};
use crate::error::{Result, ensure, input_error};
use crate::io::scan::{ScanFile, Stack};
use crate::io::{Array, ScanInfo};

// The values of NXtomo's `image_key`. Frames with any other are left out.
const PROJECTION: f64 = 0.0;
const FLAT: f64 = 1.0;
const DARK: f64 = 2.0;

/// The first, where a file has it, also tells alignment frames from projections.
const KEY_NAMES: [&str; 2] = ["image_key_control", "image_key"];
const ANGLE_WORDS: [&str; 3] = ["theta", "angle", "omega"];

pub(super) fn assemble(root: &Node, contents: &Contents, data: &Dataset) -> Result<ScanFile> {
    let mut scan = ScanFile::new(Frames::boxed(data, None)?, &root.source);
    scan.files.push(data.source());
    let identity = data.node.identity()?;
    let aliases = contents.entries.iter().filter(|entry| entry.identity == identity);
    let mut names: Vec<_> = aliases.map(|entry| entry.name.as_str()).collect();
    names.insert(0, data.name());
    names.retain(|name| leaf(name) == "data");

    let mut open = |name: &str| -> Result<Option<Dataset>> {
        let dataset = find(root, name)?.filter(|dataset| !dataset.shape.contains(&0));
        scan.files.extend(dataset.iter().map(Dataset::source));
        Ok(dataset)
    };
    let mut beside = |leaf: &str| {
        names.iter().find_map(|name| open(&sibling(name, leaf)).transpose()).transpose()
    };
    let (flats, darks, theta) = (beside("data_white")?, beside("data_dark")?, beside("theta")?);
    let keys = KEY_NAMES.into_iter().find_map(|name| beside(name).transpose()).transpose()?;
    let angles = match (theta, nexus_angles(contents, &names, data.shape[0])) {
        (None, Some(entry)) => open(&entry.name)?,
        (theta, _) => theta,
    };

    scan.flats = flats.map(|flats| reference_frames(&flats, data)).transpose()?;
    scan.darks = darks.map(|darks| reference_frames(&darks, data)).transpose()?;
    scan.info = angles.as_ref().map(read_angles).transpose()?.unwrap_or_default();
    if let Some(keys) = keys {
        split_by_key(&mut scan, data, &keys)?;
    }
    let mut seen = HashSet::new();
    scan.files.retain(|path| seen.insert(path.clone()));
    Ok(scan)
}

/// Flats or darks as [frame, slice, bin], even if they lack the axis of frames or of slices.
fn reference_frames(frames: &Dataset, data: &Dataset) -> Result<Box<dyn Stack>> {
    let shape = match (&frames.shape[..], data.shape.len()) {
        (&[bins], _) => [1, 1, bins],
        (&[count, bins], 2) => [count, 1, bins],
        (&[slices, bins], _) => [1, slices, bins],
        _ => return Frames::boxed(frames, None),
    };
    Ok(Box::new(Array::from_rows(&shape, frames.values()?, None)?))
}

fn split_by_key(scan: &mut ScanFile, data: &Dataset, image_key: &Dataset) -> Result<()> {
    let keys: Vec<f64> = image_key.values()?;
    ensure!(
        data.shape.len() == 3 && keys.len() == data.shape[0],
        "{image_key} should have a key for each frame of {data}; the scan may be unfinished"
    );
    let marked = |key| (0..keys.len()).filter(|&frame| keys[frame] == key).collect::<Vec<_>>();
    let stack = |key| match marked(key) {
        frames if frames.is_empty() => Ok(None),
        frames => Frames::boxed(data, Some(frames)).map(Some),
    };
    (scan.flats, scan.darks) = (stack(FLAT)?, stack(DARK)?);
    // A file of only flats, or only darks, is what `--flat` or `--dark` names.
    scan.data = match stack(PROJECTION)? {
        Some(projections) => projections,
        None => (scan.flats.take().xor(scan.darks.take()))
            .ok_or_else(|| input_error!("{image_key} marks no frame as a projection"))?,
    };
    scan.info.angles = scan.info.angles.take().map(|angles| match angles.len() == keys.len() {
        true => marked(PROJECTION).into_iter().map(|frame| angles[frame]).collect(),
        false => angles,
    });
    Ok(())
}

/// NXtomo's `rotation_angle` in the same entry as the data. Failing that, the one list beside the
/// data that is named like an angle, which is how a plain NeXus scan records its motor.
fn nexus_angles<'a>(contents: &'a Contents, names: &[&str], frames: usize) -> Option<&'a Entry> {
    let standard = names.iter().find_map(|name| {
        // The nearest, since a file may hold several entries and subentries.
        let mut groups = name.rmatch_indices('/').map(|(slash, _)| &name[..slash]);
        groups.find_map(|group| {
            let places = ["sample/rotation_angle", "rotation_angle", "data/rotation_angle"];
            places.into_iter().find_map(|place| contents.get(&format!("{group}/{place}")))
        })
    });
    standard.or_else(|| {
        let mut motors = contents.entries.iter().filter(|entry| {
            let motor = leaf(&entry.name);
            entry.shape == [frames]
                && names.contains(&sibling(&entry.name, "data").as_str())
                && ANGLE_WORDS.iter().any(|word| motor.contains(word))
                && !motor.ends_with("_set")
        });
        let first = motors.next()?;
        motors.all(|other| other.identity == first.identity).then_some(first)
    })
}

fn read_angles(dataset: &Dataset) -> Result<ScanInfo> {
    let mut angles: Vec<f64> = dataset.values()?;
    let unit = ["units", "unit"].into_iter().find_map(|name| dataset.text_attribute(name));
    let unit = unit.unwrap_or_default().trim().to_lowercase();
    let in_radians = matches!(unit.as_str(), "rad" | "radian" | "radians");
    if in_radians {
        angles.iter_mut().for_each(|angle| *angle = angle.to_degrees());
    }
    let angles_lack_unit = !(in_radians || unit.starts_with("deg") || unit == "°");
    Ok(ScanInfo { angles: Some(angles), angles_lack_unit, ..ScanInfo::default() })
}
