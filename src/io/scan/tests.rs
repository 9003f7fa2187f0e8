use std::fs;
use std::path::Path;

use ndarray::{Array2, Axis};

use super::open_scan;
use crate::io::testing::{assert_refused, assert_stack, fixture, ramp, real_file, row_sums};
use crate::io::{ImageInfo, read_array, write_array};

/// Images of 2 × 3 pixels, each filled with its number.
fn write_images(folder: &Path, images: &[(&str, f32)]) {
    for &(name, value) in images {
        let path = folder.join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        write_array(&path, Array2::from_elem((2, 3), value).view(), ImageInfo::default()).unwrap();
    }
}

/// The numbers of the projections, the flats and the darks.
fn numbers(folder: &Path) -> [Vec<f32>; 3] {
    let scan = open_scan(folder, None).unwrap();
    [Some(scan.data), scan.flats, scan.darks].map(|stack| match stack {
        Some(mut stack) => stack.read_along(1, 0..1).unwrap().into_iter().step_by(3).collect(),
        None => Vec::new(),
    })
}

#[test]
fn every_part_of_every_format_reads_as_written() {
    let cases: [(_, _, &[_], _); 12] = [
        ("scan.npy", None, &[5, 4, 6], 1.0),
        ("fortran.npy", None, &[2, 3, 4], 0.5),
        ("stored.npz", None, &[5, 4, 6], 1.0),
        ("deflated.npz", Some("counts"), &[5, 4, 6], 1.0),
        ("deflated.npz", Some("other"), &[3, 4], 1.0),
        ("strips.tif", None, &[5, 4, 6], 1.0),
        ("zipped.tif", None, &[5, 4, 6], 1.0),
        ("pages.tif", None, &[2, 3, 4], 1000.0),
        ("tiled.tif", None, &[3, 20], -0.5),
        ("unindexed.tif", None, &[2, 3, 5], 1.0),
        ("grey16.png", None, &[3, 4], 1000.0),
        ("one.mat", None, &[2, 3, 4], -1.0),
    ];
    for (name, dataset, shape, step) in cases {
        let mut scan = open_scan(&fixture(name), dataset).unwrap();
        assert_stack(&mut *scan.data, &ramp(shape, step));
        assert_eq!(read_array(&fixture(name), dataset).unwrap().values, ramp(shape, step));
        assert_eq!(scan.files, [fixture(name)]);
    }
}

#[test]
fn what_is_not_one_scan_is_refused() {
    let open = |name, dataset| open_scan(&fixture(name), dataset).map(|scan| scan.data);
    assert_refused(open("angles.npy", None).map(drop), &["angles.npy", "[3]"]);
    assert_refused(open("scan.npy", Some("x")).map(drop), &["scan.npy", "--dataset x"]);
    assert_refused(open("deflated.npz", None).map(drop), &["--dataset", "`counts`, `other`"]);
    assert_refused(open("stored.npz", Some("x")).map(drop), &["no `x`", "`counts`"]);
    assert_refused(open("scan.npy", None).unwrap().read_along(1, 3..5), &["scan.npy", "3..5"]);
    assert_refused(
        open("ragged.tif", None).unwrap().read_along(1, 0..1),
        &["ragged.tif", "page 2"],
    );
}

#[test]
fn a_folder_is_in_natural_order_with_flats_and_darks_apart() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    write_images(folder, &[("white_oak_10.tif", 10.0), ("white_oak_2.TIF", 2.0)]);
    write_images(folder, &[("white_oak_009.tiff", 9.0), ("white_oak.png", 0.0)]);
    write_images(folder, &[("white_oak_Flat1.tif", 7.0), ("white_oak_dark.tif", 1.0)]);
    fs::write(folder.join("._white_oak_2.tif"), "hidden").unwrap();
    fs::write(folder.join("notes.txt"), "text").unwrap();
    assert_eq!(numbers(folder), [vec![2.0, 9.0, 10.0], vec![7.0], vec![1.0]]);
    assert_eq!(open_scan(folder, None).unwrap().files.len(), 5);
}

#[test]
fn each_kind_may_have_its_own_folder() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    write_images(folder, &[("raw/1.tif", 1.0), ("raw/2.tif", 2.0), ("dark.tif", 3.0)]);
    write_images(folder, &[("flats/flat_1.tif", 4.0), ("flats/flat_2.tif", 5.0)]);
    assert_eq!(numbers(folder), [vec![1.0, 2.0], vec![4.0, 5.0], vec![3.0]]);
    assert_eq!(numbers(&folder.join("flats")), [vec![4.0, 5.0], vec![], vec![]]);
    write_images(folder, &[("other/1.tif", 1.0)]);
    assert_refused(open_scan(folder, None).map(drop), &["several folders"]);
}

#[test]
fn the_pages_of_a_folders_files_follow_one_another() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    assert_refused(open_scan(folder, None).map(drop), &["no projections"]);
    fs::copy(fixture("white.tif"), folder.join("1.tif")).unwrap();
    fs::copy(fixture("pages.tif"), folder.join("2.tif")).unwrap();
    let expected = ndarray::concatenate![Axis(0), ramp(&[1, 3, 4], 1.0), ramp(&[2, 3, 4], 1000.0)];
    assert_stack(&mut *open_scan(folder, None).unwrap().data, &expected);
    write_images(folder, &[("3.tif", 0.0)]);
    assert_refused(open_scan(folder, None).map(drop), &["3.tif", "3 × 2", "4 × 3"]);
}

#[test]
#[ignore = "needs RESOLVENT_DATA"]
fn needs_data_a_folder_of_projections_reads_as_in_tifffile() {
    let mut scan = open_scan(&real_file("parallel/savu_tiffs"), None).unwrap();
    assert_eq!(scan.data.shape(), [91, 135, 160]);
    assert_eq!(row_sums(&mut scan, 1), [360729675.0, 5598769.0, 15731.0]);
}
