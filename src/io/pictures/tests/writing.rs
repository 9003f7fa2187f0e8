use std::fs;
use std::path::Path;

use ndarray::{Array2, Array3, array};

use super::{flatten, read_all};
use crate::io::testing::{assert_refused, fixture, with_file};
use crate::io::{Depth, Picture, check_picture_format, read_picture, write_pictures};

/// Writes the pictures where `planned` were announced. Gives what is read back, and the warnings.
fn round_trip(name: &str, planned: usize, pictures: &[Picture]) -> (Vec<Picture>, Vec<String>) {
    with_file(name, b"", |path| {
        let mut pictures = pictures.iter().cloned();
        let written = write_pictures(path, planned, 95, &mut pictures).unwrap();
        let warnings = written.persist(path).unwrap();
        (read_all(path).unwrap(), warnings)
    })
}

fn plain(samples: Array3<f32>, depth: Depth) -> Picture {
    Picture { samples, alpha: None, depth, metadata: Default::default() }
}

#[test]
fn lossless_formats_keep_every_value() {
    let cases = [("a.png", Depth::U8), ("a.png", Depth::U16), ("a.npy", Depth::F32)];
    let tiffs = [Depth::U8, Depth::U16, Depth::F32].map(|depth| ("a.tif", depth));
    for (name, depth) in cases.into_iter().chain(tiffs) {
        let full_scale = if depth == Depth::U8 { 255.0 } else { 65535.0 };
        for (colours, has_alpha) in [(1, false), (1, true), (3, false), (3, true)] {
            let value =
                |(row, column, colour)| (50 * row + 7 * column + colour) as f32 / full_scale;
            let mut picture = plain(Array3::from_shape_fn((3, 5, colours), value), depth);
            picture.alpha =
                has_alpha.then(|| Array2::from_shape_fn((3, 5), |(r, c)| value((r, c, 9))));
            let pictures = [picture];
            let (back, warnings) = round_trip(name, 1, &pictures);
            assert_eq!((back[0].depth, back[0].samples.dim()), (depth, (3, 5, colours)));
            assert_eq!((flatten(&back), warnings), (flatten(&pictures), vec![]), "{name}");
        }
    }
}

#[test]
fn webp_bmp_and_pnm_keep_what_they_can_and_tell_of_the_rest() {
    let colour = read_all(&fixture("colour.png")).unwrap();
    let clear = [Picture { alpha: Some(Array2::zeros((3, 4)) + 0.2), ..colour[0].clone() }];
    let deep = read_all(&fixture("grey16.png")).unwrap();
    for (name, pictures) in
        [("a.webp", &clear[..]), ("a.bmp", &clear), ("a.ppm", &colour), ("a.pgm", &deep)]
    {
        let (back, warnings) = round_trip(name, 1, pictures);
        assert_eq!((flatten(&back), warnings), (flatten(pictures), vec![]), "{name}");
    }
    let portrait = read_all(&fixture("portrait.png")).unwrap();
    for (name, pictures, word) in
        [("a.pnm", &clear[..], "alpha"), ("a.bmp", &portrait, "EXIF"), ("a.webp", &deep, "bits")]
    {
        assert!(round_trip(name, 1, pictures).1.concat().contains(word), "{name}");
    }
}

#[test]
fn exif_resolutions_turn_with_the_picture() {
    let portrait = read_all(&fixture("portrait.webp")).unwrap();
    for name in ["a.jpg", "a.png", "a.webp"] {
        let Picture { metadata, .. } = round_trip(name, 1, &portrait).0.remove(0);
        let resolution = metadata.exif.unwrap().resolution().unwrap();
        assert_eq!([resolution.x, resolution.y], [150.0, 300.0], "{name}");
        assert_eq!(metadata.icc_profile.unwrap(), b"profile");
    }
}

#[test]
fn a_portrait_stays_upright_with_its_metadata_between_all_formats() {
    let names = ["a.jpg", "a.png", "a.tif"];
    for input in ["portrait.jpg", "portrait.png"] {
        for (first, second) in names.iter().flat_map(|first| names.map(|second| (first, second))) {
            let between = round_trip(first, 1, &read_all(&fixture(input)).unwrap()).0;
            let Picture { samples, metadata, .. } = round_trip(second, 1, &between).0.remove(0);
            assert_eq!(samples.dim(), (16, 8, 3));
            assert!(
                (samples[[0, 0, 0]] - 200.0 / 255.0).abs() < 0.02 && samples[[15, 0, 0]] < 0.02
            );
            assert_eq!(metadata.icc_profile.unwrap(), b"profile");
            assert!(metadata.exif.unwrap().upright(8, 16).windows(5).any(|text| text == b"Maker"));
            let dpi =
                metadata.resolution.unwrap().per_metre().unwrap().map(|n| (n * 0.0254).round());
            assert_eq!(dpi, [150.0, 300.0], "{input} to {first} to {second}");
        }
    }
}

#[test]
fn integers_are_rounded_and_clamped_and_losses_are_told() {
    let mut picture = plain(array![[[-1.0], [0.499], [0.501], [7.0]]], Depth::U8);
    let (back, warnings) = round_trip("a.png", 1, std::slice::from_ref(&picture));
    assert_eq!((flatten(&back), warnings), (vec![0.0, 127.0 / 255.0, 128.0 / 255.0, 1.0], vec![]));

    picture.depth = Depth::F32;
    picture.alpha = Some(Array2::zeros((1, 4)));
    let warnings = round_trip("a.jpg", 1, &[picture]).1;
    assert!(warnings[0].contains("clipped") && warnings[1].contains("alpha"), "{warnings:?}");
}

#[test]
fn a_stack_that_ends_early_is_valid() {
    let pages = read_all(&fixture("hyperstack.tif")).unwrap();
    for (name, count) in [("a.tif", 6), ("a.tif", 3), ("a.npy", 6), ("a.npy", 1)] {
        let back = round_trip(name, 6, &pages[..count]).0;
        assert_eq!(flatten(&back), flatten(&pages[..count]));
        let stack = back[0].metadata.hyperstack.as_ref().unwrap();
        assert_eq!(stack.layout.voxel.width.is_some(), name == "a.tif");
        assert_eq!(stack.layout.stacks(count).len() == 2, (name, count) == ("a.tif", 6));
    }
}

#[test]
fn a_draft_that_is_given_up_spoils_nothing() {
    with_file("a.tif", b"old", |path| {
        let mut pages = read_picture(&fixture("grey8.png")).into_iter();
        drop(write_pictures(path, 2, 95, &mut pages).unwrap());
        assert_eq!(fs::read(path).unwrap(), b"old");
        assert_eq!(fs::read_dir(path.parent().unwrap()).unwrap().count(), 1);
    });
}

#[test]
fn a_format_that_cannot_hold_the_result_is_refused() {
    let check = |name, pages, depth| check_picture_format(Path::new(name), pages, depth);
    assert_refused(check("a.gif", 1, None), &["a.gif", ".png"]);
    assert_refused(check("a.png", 2, None), &["2 pages", ".tif"]);
    assert_refused(check("a.png", 1, Some(Depth::F32)), &["32-bit", "--depth"]);
    assert_refused(check("a.JPEG", 1, Some(Depth::U16)), &["16-bit"]);
    check("a.TIF", 9, Some(Depth::U16)).unwrap();
}
