use std::fs;

use super::{flatten, read_all};
use crate::io::testing::{assert_refused, fixture, with_file};
use crate::io::{Depth, read_grey, read_picture};

const SAMPLES: [&str; 10] = [
    "portrait.webp",
    "lossy.webp",
    "colour.bmp",
    "grey16.pgm",
    "portrait.jpg",
    "portrait.png",
    "planar.tif",
    "palette.tif",
    "unindexed.tif",
    "pages.npy",
];

fn ramp(length: usize, step: f32, full_scale: f32) -> Vec<f32> {
    (0..length).map(|index| index as f32 * step / full_scale).collect()
}

#[test]
fn unsigned_samples_are_scaled_and_signed_ones_are_kept() {
    for (name, step, full_scale, depth, saturation) in [
        ("grey8.png", 1.0, 255.0, Depth::U8, 1.0),
        ("grey16.png", 1000.0, 65535.0, Depth::U16, 1.0),
        ("grey16.pgm", 1000.0, 65535.0, Depth::U16, 1.0),
        ("signed.tif", -1000.0, 1.0, Depth::F32, 32767.0),
    ] {
        let picture = read_picture(&fixture(name)).unwrap();
        assert_eq!((picture.depth, picture.saturation()), (depth, Some(saturation)));
        assert_eq!(flatten(&[picture]), ramp(12, step, full_scale), "{name}");
    }
    assert_eq!(read_picture(&fixture("tiled.tif")).unwrap().saturation(), None);
}

#[test]
fn every_layout_of_a_stack_gives_the_same_pages() {
    for name in ["pages.npy", "columns.npy", "planar.tif"] {
        let pages = read_all(&fixture(name)).unwrap();
        assert_eq!(pages[1].samples.dim(), (3, 5, 3));
        assert_eq!(flatten(&pages), ramp(120, 2.0, 255.0), "{name}");
        assert_refused(read_picture(&fixture(name)), &[name, "2 pages"]);
    }
}

#[test]
fn palettes_and_white_is_zero_give_the_look() {
    assert_eq!(flatten(&read_all(&fixture("palette.tif")).unwrap()), ramp(36, 1.0, 255.0));
    assert_eq!(read_picture(&fixture("white.tif")).unwrap().samples[[0, 1, 0]], 254.0 / 255.0);
}

#[test]
fn webp_bmp_and_pnm_read_as_pillow_wrote_them() {
    let read = |name| read_picture(&fixture(name));
    for name in ["colour.bmp", "colour.ppm"] {
        assert_eq!(flatten(&[read(name).unwrap()]), ramp(36, 1.0, 255.0), "{name}");
    }
    let portrait = read("portrait.webp").unwrap();
    assert_eq!(portrait.samples, read("portrait.png").unwrap().samples);
    assert_eq!(portrait.saturation(), Some(1.0));
    assert!(read("lossy.webp").unwrap().saturation() < Some(0.97));
    assert_refused(read("animated.webp"), &["animated.webp", "animation"]);
}

#[test]
fn all_eight_orientations_come_upright() {
    let pages = read_all(&fixture("turned.tif")).unwrap();
    assert!(pages.iter().all(|page| page.samples.dim() == (3, 4, 3)));
    assert_eq!(flatten(&pages), ramp(36, 1.0, 255.0).repeat(8));
}

#[test]
fn the_content_outranks_the_extension() {
    let bytes = fs::read(fixture("colour.tif")).unwrap();
    assert_eq!(flatten(&with_file("a.jpg", &bytes, read_all).unwrap()), ramp(36, 1.0, 255.0));
    assert_refused(with_file("a.png", b"GIF89a", read_all), &["a.png", "not a PNG"]);
}

#[test]
fn grey_comes_from_colour_and_from_text() {
    let grey = read_grey(&fixture("colour.png")).unwrap();
    assert!((grey[[0, 1]] - 4.0 / 255.0).abs() < 1e-7);
    assert_eq!(
        with_file("a.txt", b"1 2\n3 4", read_grey).unwrap(),
        ndarray::array![[1., 2.], [3., 4.]]
    );
    assert_refused(with_file("a.txt", b"1 nan", read_grey), &["a.txt", "NaN"]);
}

#[test]
fn a_cut_file_is_refused_unless_every_value_survived() {
    for name in SAMPLES {
        let bytes = fs::read(fixture(name)).unwrap();
        let whole = flatten(&read_all(&fixture(name)).unwrap());
        for length in 0..bytes.len() {
            match with_file(name, &bytes[..length], read_all) {
                Ok(cut) => assert_eq!(flatten(&cut), whole, "{name} cut at {length}"),
                refusal => assert_refused(refusal, &[name]),
            }
        }
    }
}

#[test]
fn a_changed_byte_gives_a_picture_or_a_refusal() {
    for name in SAMPLES {
        let bytes = fs::read(fixture(name)).unwrap();
        for index in 0..bytes.len() {
            let mut changed = bytes.clone();
            changed[index] ^= 0xff;
            match with_file(name, &changed, read_all) {
                // Damaged EXIF data passes the reader, and must not stop the writers.
                Ok(pages) => pages.iter().flat_map(|page| &page.metadata.exif).for_each(|exif| {
                    exif.upright(1, 1);
                }),
                refusal => assert_refused(refusal, &[name]),
            }
        }
    }
}
