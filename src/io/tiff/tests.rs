use std::io::Cursor;

use tiff::decoder::{Decoder, DecodingResult, ifd::Value};

use super::*;
use crate::io::read_array;
use crate::io::testing::{assert_ramp, assert_refused, fixture, ramp};

fn open(name: &str) -> Result<Array> {
    read_array(&fixture(name), None)
}

#[test]
fn pages_become_the_first_axis() {
    let array = open("pages.tif").unwrap();
    assert_ramp(&array, &[2, 3, 4], 1000.0);
    assert_eq!(array.full_scale, Some(65535.0));
}

#[test]
fn reads_a_tiled_compressed_bigtiff() {
    let array = open("tiled.tif").unwrap();
    assert_ramp(&array, &[3, 20], -0.5);
    assert_eq!(array.full_scale, None);
}

#[test]
fn reads_zstandard_with_a_predictor() {
    assert_eq!(open("zstd.tif").unwrap().values, ramp(&[3, 1367], 1.0) % 300.0);
}

#[test]
fn white_is_zero_gives_the_stored_values() {
    assert_ramp(&open("white.tif").unwrap(), &[3, 4], 1.0);
}

#[test]
fn a_thumbnail_is_not_a_page() {
    assert_ramp(&open("thumbnail.tif").unwrap(), &[3, 4], 1.0);
}

#[test]
fn refuses_what_would_be_misread() {
    assert_refused(open("colour.tif"), &["colour.tif", "grey"]);
    assert_refused(open("ragged.tif"), &["page 2"]);
    assert_refused(open("deep.tif"), &["volumetric"]);
}

#[test]
fn reads_an_imagej_stack_that_indexes_only_its_first_page() {
    assert_ramp(&open("unindexed.tif").unwrap(), &[2, 3, 5], 1.0);
}

#[test]
fn writes_floats_with_their_pixel_size() {
    for pixel_size in [0.148_322_317_3, 1.0, 6.5e-7, 250.0] {
        let mut file = Cursor::new(Vec::new());
        write(&mut file, ndarray::array![[1.0], [-2.5]].t(), Some(pixel_size)).unwrap();
        file.rewind().unwrap();

        let mut decoder = Decoder::new(file).unwrap();
        assert_eq!(decoder.dimensions().unwrap(), (2, 1));
        assert!(matches!(decoder.read_image(), Ok(DecodingResult::F32(v)) if v == [1.0, -2.5]));
        let Ok(Value::Rational(n, d)) = decoder.get_tag(Tag::XResolution) else { panic!() };
        assert!((f64::from(n) / f64::from(d) * pixel_size - 1.0).abs() < 1e-9);
    }
}
