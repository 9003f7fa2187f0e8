use super::*;
use crate::io::testing::{assert_ramp, assert_refused, fixture, read_bytes};
use crate::io::{ScanInfo, read_array};

fn open(name: &str, dataset: Option<&str>) -> Result<Array> {
    read_array(&fixture(name), dataset)
}

/// A big-endian block, padded to eight bytes.
fn block(kind: u32, bytes: &[u8]) -> Vec<u8> {
    let mut block = [&kind.to_be_bytes(), &(bytes.len() as u32).to_be_bytes(), bytes].concat();
    block.resize(block.len().next_multiple_of(8), 0);
    block
}

fn matrix(class: u8, [rows, columns]: [u8; 2], name: &str, content: &[u8]) -> Vec<u8> {
    let flags = block(6, &[0, 0, 0, class, 0, 0, 0, 0]);
    let shape = block(5, &[0, 0, 0, rows, 0, 0, 0, columns]);
    block(14, &[&flags, &shape, &block(1, name.as_bytes()), content].concat())
}

/// Reads a big-endian file whose header is not UTF-8.
fn read_body(body: &[u8]) -> Result<Array> {
    read_bytes("a.mat", &[&[0xe4; 124][..], b"\x01\x00MI", body].concat())
}

#[test]
fn a_fips_scan_brings_its_geometry() {
    for dataset in [None, Some("CtData"), Some("CtData.sinogram")] {
        let array = open("fips.mat", dataset).unwrap();
        assert_ramp(&array, &[3, 4], 0.25);
        let expected = ScanInfo {
            angles: Some(vec![0.0, 0.1, 0.2]),
            angles_lack_unit: false,
            source_origin: Some(100.5),
            source_detector: Some(150.0),
            detector_pitch: Some(0.4),
            fips: true,
            ..ScanInfo::default()
        };
        assert_eq!(array.scan, expected);
    }
}

#[test]
fn the_only_matrix_needs_no_name() {
    let array = open("one.mat", None).unwrap();
    assert_ramp(&array, &[2, 3, 4], -1.0);
    assert_eq!((array.full_scale, array.scan), (Some(32767.0), ScanInfo::default()));
}

#[test]
fn version_4_is_read_in_either_byte_order() {
    assert_ramp(&open("v4.mat", None).unwrap(), &[3, 4], 0.5);
    let header = [1030, 2, 2, 0, 2].map(u32::to_be_bytes).concat();
    let columns = [0, 2, 1, 3].map(i16::to_be_bytes).concat();
    let bytes = [&header[..], b"x\0", &columns].concat();
    assert_ramp(&read_bytes("a.mat", &bytes).unwrap(), &[2, 2], 1.0);
}

#[test]
fn a_dataset_picks_among_several() {
    let open = |dataset| open("several.mat", dataset);
    assert_ramp(&open(Some("a.b")).unwrap(), &[3, 4], 1.0);
    let mask = open(Some("mask")).unwrap();
    assert_eq!(mask.values.as_slice().unwrap(), [1.0, 1.0, 0.0, 1.0]);
    assert_eq!(mask.full_scale, Some(1.0));

    assert_refused(open(None), &["several.mat", "--dataset", "`a.b`", "`mask`"]);
    assert_refused(open(Some("mas")), &["no `mas`", "`mask`"]);
    assert_refused(open(Some("wave")), &["complex"]);
    assert_refused(open(Some("cells")), &["cell array"]);
}

#[test]
fn doubles_stored_as_big_endian_integers_are_still_floats() {
    let columns = [0, 2, 1, 3].map(i16::to_be_bytes).concat();
    let unnamed = matrix(9, [2, 2], "", &block(2, &[9; 4]));
    let array =
        read_body(&[matrix(6, [2, 2], "x", &block(3, &columns)), unnamed].concat()).unwrap();
    assert_ramp(&array, &[2, 2], 1.0);
    assert_eq!(array.full_scale, None);
}

#[test]
fn the_shape_must_match_the_values() {
    assert_refused(read_body(&matrix(6, [2, 2], "x", &block(2, &[0; 5]))), &["damaged"]);
}

#[test]
fn nesting_is_limited() {
    let field = [block(5, &[0, 0, 0, 2]), block(1, b"a\0")].concat();
    let wrap = |inner: Vec<u8>, _| matrix(2, [1, 1], "s", &[field.clone(), inner].concat());
    assert_refused(read_body(&(0..100).fold(block(14, &[]), wrap)), &["nest"]);
}

#[test]
fn a_wrong_checksum_is_noticed() {
    let mut bytes = std::fs::read(fixture("fips.mat")).unwrap();
    *bytes.last_mut().unwrap() ^= 1;
    assert_refused(read_bytes("a.mat", &bytes), &["damaged"]);
}

#[test]
fn other_versions_get_the_option_that_helps() {
    assert_refused(read_bytes("a.mat", b"1 2 3"), &["not a MATLAB 5", "-v7"]);
}
