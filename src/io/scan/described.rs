//! A scan that a scanner's own file describes: finding its projections.

use std::path::{Path, PathBuf};

use ndarray::ArrayD;

use super::folder::{list, name};
use super::series::Series;
use super::{ScanFile, Stack};
use crate::error::{Result, ensure, input_error};
use crate::io::format::Format;
use crate::io::input::guard;
use crate::io::scanner::{Description, Vendor};
use crate::io::{Array, ScanInfo, read_text};

/// The description of a scan in this folder, if it has one.
pub(crate) fn scanner_file_in(folder: &Path) -> Result<Option<PathBuf>> {
    let describes = |path: &PathBuf| {
        // One that cannot be read still counts, lest its scan be taken for a parallel one.
        let text = || read_text(path).unwrap_or_default();
        Vendor::of(path).is_some_and(|vendor| vendor.describes_scan(&text()))
    };
    let mut files: Vec<_> = guard(folder, || list(folder))?.into_iter().filter(describes).collect();
    ensure!(
        files.len() <= 1,
        "{} holds several scanners' descriptions; name one, such as {}",
        folder.display(),
        files[0].display()
    );
    Ok(files.pop())
}

pub(super) fn open(path: &Path, vendor: Vendor) -> Result<ScanFile> {
    let text = read_text(path)?;
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let scan = guard(path, || vendor.read(&text, &stem))?;
    let mut files = guard(path, || projections(path, &scan))?;
    let data = Series::open(&files)?.expect("a scan has a view");
    let (shape, expected) = (data.shape(), [scan.views, scan.rows, scan.bins]);
    ensure!(
        shape == expected,
        "{} describes [view, row, bin] = {expected:?}, but its projections are {shape:?}; for \
         cropped or binned copies, give their folder with --beam cone and the distances",
        path.display()
    );
    let flat = |level: f64| -> Box<dyn Stack> {
        let values = ArrayD::from_elem(vec![1, scan.rows, scan.bins], level as f32);
        Box::new(Array { values, full_scale: None, scan: ScanInfo::default() })
    };
    let flats = scan.open_beam.filter(|&level| level > 0.0).map(flat);
    let angle = |view: usize| scan.first_angle + scan.step * view as f64;
    let info = ScanInfo {
        angles: Some((0..scan.views).map(angle).collect()),
        source_origin: Some(scan.source_origin),
        source_detector: Some(scan.source_detector),
        detector_pitch: Some(scan.pitches[0]),
        row_pitch: Some(scan.pitches[1]),
        center_row: scan.center_row,
        is_cone: true,
        doubts: scan.doubts,
        ..ScanInfo::default()
    };
    files.push(path.to_owned());
    Ok(ScanFile { data, flats, darks: None, info, files })
}

/// The TIFFs whose names are the prefix and a number, in its order.
fn projections(path: &Path, scan: &Description) -> Result<Vec<PathBuf>> {
    let beside = path.parent().filter(|folder| folder != &Path::new("")).unwrap_or(Path::new("."));
    let folder = Some(beside.join(&scan.subfolder)).filter(|folder| folder.is_dir());
    let prefix = scan.prefix.to_lowercase();
    let numbered = |file: PathBuf| {
        let name = name(&file);
        let digits =
            name.rsplit_once('.')?.0.strip_prefix(&prefix)?.trim_start_matches(['_', ' ', '-']);
        let is_number = digits.len() >= 3 && digits.bytes().all(|digit| digit.is_ascii_digit());
        let number = digits.parse::<u64>().ok().filter(|_| is_number)?;
        (Format::of(&file) == Some(Format::Tiff)).then_some((number, file))
    };
    let mut files: Vec<_> =
        list(folder.as_deref().unwrap_or(beside))?.into_iter().filter_map(numbered).collect();
    files.sort();
    // The view at 360° may be there too.
    let (found, views) = (files.len(), scan.views);
    ensure!(
        found == views || found == views + 1,
        "it describes {views} projections of {} × {}, but {found} TIFFs beside it are named `{}` and a \
         number; put them all in its folder",
        scan.bins,
        scan.rows,
        scan.prefix.escape_debug()
    );
    if let Some(pair) = files.windows(2).find(|pair| pair[1].0 - pair[0].0 != 1) {
        let (before, after) = (name(&pair[0].1), name(&pair[1].1));
        return Err(input_error!(
            "{after} does not follow {before}; restore the projections between"
        ));
    }
    Ok(files.into_iter().take(views).map(|file| file.1).collect())
}
