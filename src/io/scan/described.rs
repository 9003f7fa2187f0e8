//! A scan that a scanner's own file describes: finding its projections.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use ndarray::ArrayD;

use super::listing::{images_in, list, stem};
use super::series::Series;
use super::{Inventory, ScanFile};
use crate::error::{Result, ensure};
use crate::io::format::Format;
use crate::io::input::guard;
use crate::io::scanner::{Description, Vendor};
use crate::io::{Array, ScanInfo, read_text};
use crate::source::Source;

/// The description of a scan in this folder, if it has one.
pub(crate) fn scanner_file_in(folder: &Path) -> Result<Option<PathBuf>> {
    let describes = |path: &PathBuf| {
        // One that cannot be read still counts, lest its scan be taken for a parallel one.
        let text = || read_text(path).unwrap_or_default();
        Vendor::of(path).is_some_and(|vendor| vendor.describes_scan(&text()))
    };
    let all: Vec<_> = guard(folder, || list(folder))?.into_iter().filter(describes).collect();
    let is_original = |file: &&PathBuf| !all.iter().any(|other| repeats(file, other));
    let mut files = Vec::from_iter(all.iter().filter(is_original));
    ensure!(
        files.len() <= 1,
        "{} holds several scanners' descriptions, of different scans or of the parts of a connected \
         one; name one, such as {}",
        folder.display(),
        files[0].display()
    );
    Ok(files.pop().cloned())
}

/// Whether it describes the scan of `original` again, as a copy or Nikon's `_recon.xtekct` does.
fn repeats(file: &Path, original: &Path) -> bool {
    let prefix = |path| read(path, Vendor::of(path)?).ok().map(|scan| scan.prefix);
    match stem(file).strip_prefix(&stem(original)) {
        None | Some("") => false,
        Some("_recon") => true,
        Some(_) => prefix(file).is_some_and(|own| Some(own) == prefix(original)),
    }
}

fn read(path: &Path, vendor: Vendor) -> Result<Description> {
    let text = read_text(path)?;
    guard(path, || vendor.read(&text, &path.file_stem().unwrap_or_default().to_string_lossy()))
}

pub(super) fn open(path: &Path, vendor: Vendor) -> Result<ScanFile> {
    let scan = read(path, vendor)?;
    let (mut files, inventory) = guard(path, || projections(path, &scan))?;
    let data = Series::open(&files)?.expect("a scan has a view").boxed();
    let (shape, expected) = (data.shape(), [files.len(), scan.rows, scan.bins]);
    ensure!(
        shape == expected,
        "{} describes [view, row, bin] = {expected:?}, but its projections are {shape:?}; for \
         cropped or binned copies, give their folder with --beam cone and the distances",
        path.display()
    );
    let flat = |level: f64| -> Box<dyn Source> {
        let values = ArrayD::from_elem(vec![1, scan.rows, scan.bins], level as f32);
        Box::new(Array { values, full_scale: None, scan: ScanInfo::default() })
    };
    let flats = scan.open_beam.filter(|&level| level > 0.0).map(flat);
    let angle = |&slot: &usize| scan.first_angle + scan.step * slot as f64;
    let info = ScanInfo {
        angles: Some(inventory.slots.iter().map(angle).collect()),
        first_angle: Some(scan.first_angle),
        arc: Some(scan.step * inventory.slot_count() as f64),
        source_origin: Some(scan.source_origin),
        source_detector: Some(scan.source_detector),
        detector_pitch: Some(scan.pitches[0]),
        row_pitch: Some(scan.pitches[1]),
        center_row: scan.center_row,
        is_of_scanner: true,
        bins_run_backwards: scan.bins_run_backwards,
        doubts: scan.doubts,
        inventory: Some(inventory),
        ..ScanInfo::default()
    };
    files.push(path.to_owned());
    Ok(ScanFile { data, flats, darks: None, info, files })
}

/// The TIFFs whose names are the prefix and a number, in its order.
fn projections(path: &Path, scan: &Description) -> Result<(Vec<PathBuf>, Inventory)> {
    let beside = path.parent().filter(|folder| folder != &Path::new("")).unwrap_or(Path::new("."));
    let folder = Some(beside.join(&scan.subfolder)).filter(|folder| folder.is_dir());
    let prefix = scan.prefix.to_lowercase();
    let number = |file: &Path| {
        let stem = stem(file);
        let digits = stem.strip_prefix(&prefix)?.trim_start_matches(['_', ' ', '-']);
        let is_number = digits.len() >= 3 && digits.bytes().all(|digit| digit.is_ascii_digit());
        digits.parse::<usize>().ok().filter(|_| is_number && Format::of(file) == Some(Format::Tiff))
    };
    let (mut numbered, mut left_out) = (BTreeMap::new(), Vec::new());
    for file in images_in(folder.as_deref().unwrap_or(beside))? {
        match number(&file) {
            Some(number) if !numbered.contains_key(&number) => drop(numbered.insert(number, file)),
            _ => left_out.push(file),
        }
    }
    let first = numbered.keys().next().copied().unwrap_or(0);
    let (mut slots, mut files): (Vec<_>, Vec<_>) =
        numbered.into_iter().map(|(number, file)| (number - first, file)).unzip();

    // The view at 360° may be there too.
    let (found, views) = (files.len(), scan.views);
    let last_slots = views.saturating_sub(1 + usize::from(scan.may_overcount))..=views;
    ensure!(
        slots.last().is_some_and(|last| last_slots.contains(last)) && 2 * found >= views,
        "it describes {views} projections of {} × {}, but {found} TIFFs beside it are named `{}` and a \
         number; put them all in its folder",
        scan.bins,
        scan.rows,
        scan.prefix.escape_debug()
    );
    slots.retain(|&slot| slot < views);
    left_out.extend(files.drain(slots.len()..));
    let surplus_views = found - files.len();
    Ok((files, Inventory { slots, surplus_views, left_out, ..Inventory::default() }))
}
