//! A folder of images as a scan, going by their names.
//!
//! [`roles`] sets the flats and darks apart, [`copies`] and [`strays`] leave out what is no view, and
//! [`sequence`] puts the views in order and finds their places.

mod columns;
mod copies;
mod names;
mod roles;
mod sequence;
mod strays;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use self::names::Name;
use self::roles::Roles;
use self::sequence::Sequence;
use super::listing::{is_image, list, name, natural_key};
use super::series::Series;
use super::{Inventory, ScanFile, esrf};
use crate::error::{Error, Result, input_error};
use crate::io::input::guard;
use crate::io::{ScanInfo, nearby, read_numbers};

pub(super) fn open(folder: &Path) -> Result<ScanFile> {
    let Roles { projections, flats, mut darks, mut left_out } =
        guard(folder, || Roles::of(folder))?;
    let (projections, copy_doubt) = copies::leave_out(projections, &mut left_out);
    let (projections, stray_doubt) = strays::leave_out(projections, &mut left_out);
    let reference_numbers = flats.iter().chain(&darks).filter_map(|path| Name::last_number(path));
    let sequence = Sequence::of(projections, &Vec::from_iter(reference_numbers));
    let Sequence { mut files, stride, mut inventory } = sequence;
    let series = Series::open(&files)?.ok_or_else(|| no_projections(folder))?;

    let info = esrf::info_beside(&files[0])?;
    let (data, arc) = match series.frame_counts().iter().all(|&frames| frames == 1) {
        true if inventory.angles.is_none() => {
            let arc = esrf::keep_scan_proper(&info, stride, &mut files, &mut inventory);
            (series.first_files(files.len()), arc)
        }
        true => (series, None),
        false => {
            sequence::spread_over_frames(&mut inventory, &series.frame_counts());
            (series, None)
        }
    };
    // Where the darks' mean is there, their sum adds nothing.
    if !darks.iter().all(|path| esrf::is_summed_dark(path)) {
        left_out.extend(darks.extract_if(.., |path| esrf::is_summed_dark(path)));
    }
    let unknown_sum = darks.iter().find(|path| esrf::is_summed_dark(path));
    let dark_doubt = unknown_sum.filter(|_| info.summed_darks.is_none()).map(|path| {
        format!(
            "{} is taken for one frame, though ESRF sums several in it; if it is a sum, put the \
             scan's .info file with its DARK_N beside it",
            path.display()
        )
    });

    // A list of angles may have the format of an image.
    inventory.left_out.extend(left_out.into_iter().filter(|path| !is_angle_list(path)));
    inventory.left_out.sort_by_cached_key(|path| natural_key(path));
    let info = ScanInfo {
        nearby_angles: listed_angles(folder, &inventory)?,
        arc,
        doubts: [copy_doubt, stray_doubt, dark_doubt].into_iter().flatten().collect(),
        inventory: Some(inventory),
        ..ScanInfo::default()
    };
    Ok(ScanFile {
        data: data.boxed(),
        flats: Series::open(&flats)?.map(Series::boxed),
        darks: Series::open(&darks)?.map(Series::boxed),
        info,
        files: [files, flats, darks].concat(),
    })
}

fn is_angle_list(path: &Path) -> bool {
    nearby::names_angles(&name(path)) && read_numbers(path, &[]).is_ok()
}

/// In degrees: the folder's only list that is named for angles and fits the views.
fn listed_angles(folder: &Path, inventory: &Inventory) -> Result<Option<Vec<f64>>> {
    let views = inventory.slots.len();
    let read = |path: PathBuf| {
        let list = read_numbers(&path, &[views, inventory.slot_count()]).ok()?;
        Some((name(&path), inventory.angles_of_views(&list)?))
    };
    let is_named = |path: &PathBuf| nearby::names_angles(&name(path)) && path.is_file();
    let lists = Vec::from_iter(list(folder)?.into_iter().filter(is_named).filter_map(read));
    Ok(nearby::angles(lists.iter().map(|(name, list)| (name.as_str(), list.clone())), &[views; 2]))
}

fn no_projections(folder: &Path) -> Error {
    input_error!(
        "cannot read {}: the folder holds no projections{}; name one with TIFF, PNG, FITS, EDF or \
         .npy images that are not flats or darks",
        folder.display(),
        other_contents(folder).unwrap_or_default()
    )
}

/// Names the commonest kind of file, unless that is an image.
fn other_contents(folder: &Path) -> Option<String> {
    let mut counts = BTreeMap::<_, usize>::new();
    for path in list(folder).ok()?.into_iter().filter(|path| path.is_file() && !is_image(path)) {
        *counts.entry(path.extension().unwrap_or_default().to_ascii_lowercase()).or_default() += 1;
    }
    let (extension, count) =
        counts.into_iter().filter(|kind| !kind.0.is_empty()).max_by_key(|kind| kind.1)?;
    Some(format!(" in a format that can be read, but {count} .{} file(s)", extension.display()))
}
