//! The flats, darks and angles that go with the projections, in Data Exchange and NeXus files.

use std::collections::HashSet;

use super::contents::{Contents, leaf, sibling};
use super::{Dataset, Frames, Node, angles, axes, find};
use crate::error::{Result, ensure, input_error};
use crate::io::Array;
use crate::io::{ScanFile, stack::Permuted};
use crate::source::Source;

// The values of NXtomo's `image_key`. Frames with any other are left out.
const PROJECTION: f64 = 0.0;
const FLAT: f64 = 1.0;
const DARK: f64 = 2.0;

pub(super) fn assemble(root: &Node, contents: &Contents, data: &Dataset) -> Result<ScanFile> {
    let mut scan = ScanFile::new(Frames::boxed(data, None)?, &root.source);
    scan.files.extend(data.files()?);
    let identity = data.node.identity()?;
    let aliases = contents.entries.iter().filter(|entry| entry.identity == identity);
    let mut names: Vec<_> = aliases.map(|entry| entry.name.as_str()).collect();
    names.insert(0, data.name());
    names.retain(|name| leaf(name) == "data");

    let mut open = |name: &str| -> Result<Option<Dataset>> {
        let dataset = find(root, name)?.filter(|dataset| !dataset.shape.contains(&0));
        scan.files.extend(dataset.as_ref().map(Dataset::files).transpose()?.unwrap_or_default());
        Ok(dataset)
    };
    let mut beside = |leaf: &str| {
        names.iter().find_map(|name| open(&sibling(name, leaf)).transpose()).transpose()
    };
    let (flats, darks, theta) = (beside("data_white")?, beside("data_dark")?, beside("theta")?);
    let keys = names.iter().find_map(|name| contents.keys_of(name));
    let keys = keys.map(|name| open(&name)).transpose()?.flatten();
    let angles = match (theta, angles::in_nexus(contents, &names, data.shape[0])) {
        (None, Some(name)) => open(&name)?,
        (theta, _) => theta,
    };

    scan.flats = flats.map(|flats| reference_frames(&flats, data)).transpose()?;
    scan.darks = darks.map(|darks| reference_frames(&darks, data)).transpose()?;
    scan.info = angles.as_ref().map(angles::read).transpose()?.unwrap_or_default();
    scan.info.nearby_angles = angles::nearby(root, contents, data);
    scan.info.pixel_width = axes::pixel_width(root, contents, &names);
    scan.info.is_flipped = names.iter().any(|name| axes::is_flipped(root, contents, name));
    match (keys, axes::order(data)) {
        (Some(keys), _) => split_by_key(&mut scan, data, &keys)?,
        // It has a `--layout` of its own, which must mean the same whatever the file says.
        (None, Some(axes::SLICES_FIRST)) => scan.info.slices_come_first = true,
        (None, order) => scan.data = in_order(scan.data, order),
    }
    let mut seen = HashSet::new();
    scan.files.retain(|path| seen.insert(path.clone()));
    Ok(scan)
}

/// Flats or darks as [frame, slice, bin], even if they lack the axis of frames or of slices.
fn reference_frames(frames: &Dataset, data: &Dataset) -> Result<Box<dyn Source>> {
    let shape = match (&frames.shape[..], data.shape.len()) {
        (&[bins], _) => [1, 1, bins],
        (&[count, bins], 2) => [count, 1, bins],
        (&[slices, bins], _) => [1, slices, bins],
        _ => return Ok(in_order(Frames::boxed(frames, None)?, axes::order(frames))),
    };
    Ok(Box::new(Array::from_rows(&shape, frames.values()?, None)?))
}

fn in_order(stored: Box<dyn Source>, order: Option<[usize; 3]>) -> Box<dyn Source> {
    match order {
        None | Some([0, 1, 2]) => stored,
        Some(order) => Permuted::boxed(stored, order.into()),
    }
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
