//! The fixtures are h5py's, and so are the sums of the real files.

use ndarray::{Axis, arr2, s};

use crate::error::Result;
use crate::io::testing::{
    assert_ramp, assert_refused, assert_stack, fixture, ramp, real_file, row_sums, with_file,
};
use crate::io::{ScanFile, open_scan, read_array};

fn open(name: &str, dataset: Option<&str>) -> Result<ScanFile> {
    open_scan(&fixture(name), dataset)
}

#[test]
fn data_exchange_brings_flats_darks_and_angles_in_degrees() {
    for dataset in [None, Some("/exchange/data")] {
        let mut scan = open("exchange.h5", dataset).unwrap();
        assert_stack(&mut *scan.data, &ramp(&[5, 4, 6], 1.0));
        assert_stack(&mut *scan.flats.unwrap(), &ramp(&[2, 4, 6], 2.0));
        assert_stack(&mut *scan.darks.unwrap(), &ramp(&[1, 4, 6], -1.0));
        let angles = scan.info.angles.unwrap().into_iter().map(|angle| (angle * 1e9).round() / 1e9);
        assert!(angles.eq([0.0, 30.0, 60.0, 90.0, 120.0]) && !scan.info.angles_lack_unit);
        assert_eq!(scan.files, [fixture("exchange.h5")]);
    }
}

#[test]
fn angles_without_a_unit_are_passed_as_they_are() {
    let info = open("exchange.h5", Some("bare/data")).unwrap().info;
    assert_eq!((info.angles, info.angles_lack_unit), (Some(vec![0.0, 0.5, 1.0, 1.5, 2.0]), true));
}

#[test]
fn nexus_frames_are_sorted_by_key_through_links() {
    let frames = |chosen: &[usize]| ramp(&[8, 2, 3], 1.0).select(Axis(0), chosen);
    for dataset in [None, Some("entry/data/data")] {
        let mut scan = open("tomo.nxs", dataset).unwrap();
        assert_stack(&mut *scan.data, &frames(&[2, 3, 5, 6]));
        assert_stack(&mut *scan.flats.unwrap(), &frames(&[1, 7]));
        assert_stack(&mut *scan.darks.unwrap(), &frames(&[0]));
        assert_eq!(scan.info.angles.unwrap(), [0.0, 45.0, 90.0, 135.0]);
        assert!(!scan.info.angles_lack_unit);
        assert_eq!(scan.files, ["tomo.nxs", "frames.h5"].map(fixture));
    }
}

#[test]
fn a_missing_linked_file_is_named_and_no_other_array_takes_its_place() {
    let bytes = std::fs::read(fixture("tomo.nxs")).unwrap();
    let alone = with_file("tomo.nxs", &bytes, |path| open_scan(path, None).map(drop));
    assert_refused(alone, &["tomo.nxs", "detector/data", "frames.h5", "missing"]);
}

#[test]
fn chunks_pass_through_their_filters() {
    let read = |name| open("filters.h5", Some(name)).unwrap().data;
    for name in ["chunks", "gzip", "growing", "roomy"] {
        assert_stack(&mut *read(name), &ramp(&[5, 4, 6], 1.0));
        assert!(!read(name).is_costly_to_slice(1));
    }
    for name in ["lzf", "lz4"] {
        assert_stack(&mut *read(name), &ramp(&[2, 20, 3], 0.125).mapv(f32::floor));
        assert!(read(name).is_costly_to_slice(1) && !read(name).is_costly_to_slice(0));
    }
}

#[test]
fn chunks_pass_through_the_filters_of_synchrotrons() {
    let sawtooth = ramp(&[3, 1367], 1.0) % 300.0;
    let bitshuffle = ["none", "lz4", "zstd"].map(|codec| format!("bitshuffle_{codec}"));
    let blosc = ["blosclz", "lz4", "zlib", "zstd"].map(|codec| format!("blosc_{codec}"));
    for name in bitshuffle.into_iter().chain(blosc).chain(["zstd".into()]) {
        let values = read_array(&fixture("plugins.h5"), Some(&name)).unwrap().values;
        let columns = if name == "blosc_zstd" { 1360 } else { 1367 };
        assert_eq!(values, sawtooth.slice(s![.., ..columns]).into_dyn(), "{name}");
    }
}

#[test]
fn halves_and_unwritten_chunks_read_as_in_h5py() {
    let read = |name| read_array(&fixture("numbers.h5"), Some(name)).unwrap();
    assert_ramp(&read("half"), &[3, 4], 0.25);
    assert_eq!(read("unwritten").values, arr2(&[[-7.0; 4], [1.0; 4], [-7.0; 4]]).into_dyn());
}

#[test]
fn the_axes_attribute_gives_the_order() {
    let counts = ramp(&[5, 4, 6], 1.0);
    let mut scan = open("layouts.h5", Some("sinograms/data")).unwrap();
    assert!(scan.info.slices_come_first && scan.info.angles.is_none());
    assert_stack(&mut *scan.data, &counts.clone().permuted_axes(&[1, 0, 2][..]));
    assert_stack(&mut *scan.flats.unwrap(), &counts);

    let mut scan = open("layouts.h5", Some("columns/data")).unwrap();
    assert!(!scan.info.slices_come_first && !scan.info.angles_lack_unit);
    assert_stack(&mut *scan.data, &counts);
    assert_stack(&mut *scan.flats.unwrap(), &counts);
    assert!((scan.info.angles.unwrap()[4] - 120.0).abs() < 1e-9);
}

#[test]
fn keys_are_found_in_a_detector_that_has_no_data() {
    let mut scan = open("layouts.h5", Some("apart/data/data")).unwrap();
    assert_stack(&mut *scan.data, &ramp(&[5, 4, 6], 1.0).select(Axis(0), &[2, 3, 4]));
    assert!(scan.flats.is_some() && scan.darks.is_some() && !scan.info.is_flipped);
}

/// In the oldest format and in the newest.
const VIRTUAL: [&str; 2] = ["virtual.nx", "virtual2.nx"];

#[test]
fn virtual_datasets_are_pieced_together_from_their_sources() {
    let frames = ramp(&[8, 2, 3], 1.0);
    let mut gaps = frames.mapv(|_| -1.0);
    gaps.slice_mut(s![1..3, .., 1..]).assign(&frames.slice(s![5..7, .., ..2]));
    for name in VIRTUAL {
        let mut scan = open(name, None).unwrap();
        assert_stack(&mut *scan.data, &frames.select(Axis(0), &[2, 3, 4, 5, 6]));
        assert_eq!(scan.files, [name, "frames.h5"].map(fixture));
        assert!(scan.info.is_flipped);
        assert_eq!(read_array(&fixture(name), None).unwrap().values, frames);
        assert_stack(&mut *open(name, Some("gaps")).unwrap().data, &gaps);
    }
}

#[test]
fn a_virtual_dataset_that_lacks_a_source_is_refused() {
    for name in VIRTUAL {
        let refusal = |dataset| open(name, Some(dataset)).map(drop);
        assert_refused(refusal("no_file"), &["scan2/frames.h5", "missing"]);
        assert_refused(refusal("no_name"), &["`absent`", "frames.h5"]);
        assert_refused(refusal("short"), &["[8, 2, 3]", "unfinished"]);
        assert_refused(refusal("loop"), &["form a loop"]);
    }
}

#[test]
fn the_only_array_needs_no_name() {
    assert_stack(&mut *open("frames.h5", None).unwrap().data, &ramp(&[8, 2, 3], 1.0));
    let array = read_array(&fixture("frames.h5"), None).unwrap();
    assert_ramp(&array, &[8, 2, 3], 1.0);
    assert_eq!(array.full_scale, Some(65535.0));
}

#[test]
fn what_cannot_be_read_is_named() {
    let cases: [(_, _, &[_]); 12] = [
        ("numbers.h5", Some("outside"), &["raw files"]),
        ("filters.h5", Some("bzip2"), &["307", "bzip2", "h5repack"]),
        ("plugins.h5", Some("blosc_snappy"), &["Snappy", "h5repack"]),
        ("numbers.h5", Some("bfloat"), &["precision", "float32"]),
        ("numbers.h5", Some("narrow"), &["precision", "float32"]),
        ("layouts.h5", Some("lost/data/data"), &["rotation_angle", "motors.h5", "missing"]),
        ("layouts.h5", None, &["several", "`apart/data/data`", "`lost/data/data`"]),
        ("filters.h5", None, &["--dataset", "`gzip` [5, 4, 6]"]),
        ("exchange.h5", Some("exchange"), &["no dataset", "`exchange/data_white`"]),
        ("exchange.h5", Some("exchange/theta"), &["[5]", "[view, bin]"]),
        ("exchange.h5", Some("loop"), &["form a loop"]),
        ("frames.h5", Some("note"), &["real numbers"]),
    ];
    for (name, dataset, words) in cases {
        assert_refused(open(name, dataset).map(drop), &[words, &[name]].concat());
    }
}

#[test]
fn a_cut_file_is_refused_unless_every_value_survived() {
    for (name, dataset) in [("exchange.h5", None), ("filters.h5", Some("gzip"))] {
        let bytes = std::fs::read(fixture(name)).unwrap();
        for length in (0..bytes.len()).step_by(37) {
            let read = |path: &_| open_scan(path, dataset)?.data.read_along(0, 0..5);
            match with_file(name, &bytes[..length], read) {
                Ok(values) => assert_eq!(values, ramp(&[5, 4, 6], 1.0), "cut at {length}"),
                refusal => assert_refused(refusal, &[name]),
            }
        }
    }
}

#[test]
fn matlab_73_reads_like_matlab_5() {
    let [old, new] =
        ["fips.mat", "fips73.mat"].map(|name| read_array(&fixture(name), None).unwrap());
    assert_ramp(&new, &[3, 4], 0.25);
    let mut scan = open("fips73.mat", Some("CtData")).unwrap();
    assert_stack(&mut *scan.data, &new.values);
    assert!(old.scan.fips && new.scan == old.scan && scan.info == old.scan);
}

#[test]
#[ignore = "needs RESOLVENT_DATA"]
fn needs_data_a_data_exchange_scan_reads_as_in_h5py() {
    let mut scan = open_scan(&real_file("parallel/tooth.h5"), None).unwrap();
    assert_eq!(scan.data.shape(), [181, 2, 640]);
    assert_eq!(row_sums(&mut scan, 1), [2376525167.25, 178923020.0, 670522.25]);
    assert_eq!(scan.info.angles.unwrap()[180], 179.00552486187846);
    assert!(!scan.info.angles_lack_unit);
}

#[test]
#[ignore = "needs RESOLVENT_DATA"]
fn needs_data_a_nexus_scan_with_dangling_links_reads_as_in_h5py() {
    for dataset in [None, Some("entry/imaging/data")] {
        let mut scan = open_scan(&real_file("parallel/k11_diad/k11-18014.nxs"), dataset).unwrap();
        assert_eq!(scan.data.shape(), [3001, 22, 26]);
        assert_eq!(row_sums(&mut scan, 1), [2809209529.0, 118250954.0, 255185.0]);
        assert_eq!(scan.info.angles.unwrap()[3000..], [269.99462809348137]);
        assert!(scan.info.angles_lack_unit && scan.files.len() == 3);
    }
}

#[test]
#[ignore = "needs RESOLVENT_DATA"]
fn needs_data_a_matlab_73_cell_array_is_named() {
    let cells = read_array(&real_file("formats/matlab_v73.mat"), None);
    assert_refused(cells, &["`kernels` (cell array)"]);
}

#[test]
fn the_default_entry_is_taken_with_its_pixel_size() {
    let mut scan = crate::io::open_scan(&crate::io::testing::fixture("entries.nx"), None).unwrap();
    assert_eq!(scan.data.read_along(0, 0..1).unwrap()[[0, 0, 1]], 2.0);
    assert!((scan.info.pixel_width.unwrap() - 0.013).abs() < 1e-12);
}

#[test]
fn the_pixel_at_the_sample_comes_before_the_camera_s() {
    let scan = crate::io::open_scan(&crate::io::testing::fixture("magnified.nx"), None).unwrap();
    assert!((scan.info.pixel_width.unwrap() - 0.00065).abs() < 1e-12);
}
