use ndarray::{Array2, Array3, Axis, s};
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use super::*;
use crate::BackendKind;
use crate::deblur::{Boundary, Psf, blur};

/// Overlapping discs of many sizes, which have a photograph's statistics.
fn pebbles(side: usize) -> Array2<f32> {
    let (mut scene, mut random) =
        (Array2::from_elem((side, side), 0.5), SmallRng::seed_from_u64(1));
    for count in 1..400 {
        let ([y, x, grey], side): ([f32; 3], _) = (random.random(), side as f32);
        let radius = 0.4 * side / (count as f32).sqrt();
        for ((row, col), value) in scene.indexed_iter_mut() {
            let (down, right) = (row as f32 - side * y, col as f32 - side * x);
            let cover = (radius + 0.5 - (down * down + right * right).sqrt()).clamp(0.0, 1.0);
            *value += cover * (0.1 + 0.8 * grey - *value);
        }
    }
    scene
}

fn taken(scene: Array2<f32>, psf: &Psf) -> Array3<f32> {
    let (scene, mut random) = (scene.insert_axis(Axis(2)), SmallRng::seed_from_u64(2));
    let blurred = blur(&Device::cpu(), scene.view(), psf, Boundary::Unknown).unwrap();
    blurred.mapv(|light| light + 0.003 * random.sample::<f32, _>(StandardNormal))
}

/// A hook, 13 pixels wide.
fn shake() -> Psf {
    let mut taps = Array2::zeros((15, 15));
    for t in (0..200).map(|step| step as f32 / 200.0) {
        taps[((7.5 + 5.0 * t * (5.0 * t).sin()) as usize, (1.5 + 12.0 * t) as usize)] += 1.0;
    }
    Psf::from_array(taps.view()).unwrap()
}

fn found_on(device: &Device, image: &Array3<f32>, search: &PsfSearch) -> PsfEstimate {
    estimate_psf(device, image.view(), None, &Settings::default(), search).unwrap()
}

fn found(image: &Array3<f32>) -> PsfEstimate {
    found_on(&Device::cpu(), image, &PsfSearch::default())
}

/// The cosine between two PSFs, slightly smoothed, at the best shift.
fn likeness(estimate: &PsfEstimate, truth: &Psf) -> f32 {
    let [a, b] = [estimate.psf().expect("a blur was found"), truth].map(|psf| {
        let taps = taps::reaching(&psf.taps().to_owned(), [20, 20]);
        let smooth = planes::filtered(taps.view(), [&[1.0, 2.0, 1.0]; 2]);
        &smooth / smooth.pow2().sum().sqrt()
    });
    let shifted = a.windows((33, 33)).into_iter();
    shifted.map(|a| (&a * &b.slice(s![4..37, 4..37])).sum()).fold(0.0, f32::max)
}

fn assert_finds_a_shake(kind: BackendKind) {
    let (device, image) = (Device::open(kind, None).unwrap(), taken(pebbles(160), &shake()));
    let estimate = found_on(&device, &image, &PsfSearch::default());
    assert_eq!(estimate.name(), "free");
    assert!(likeness(&estimate, &shake()) > 0.9, "{}", likeness(&estimate, &shake()));
}

#[test]
fn the_cpu_finds_a_shake() {
    assert_finds_a_shake(BackendKind::Cpu);
}

#[test]
#[ignore = "needs a GPU adapter"]
fn the_gpu_finds_a_shake() {
    assert_finds_a_shake(BackendKind::Gpu);
}

#[test]
fn formulas_are_found_with_their_values() {
    let name = |spec: &str| found(&taken(pebbles(192), &spec.parse().unwrap())).name().to_owned();
    let [disk, motion, gaussian] = ["disk:5.3", "motion:15,120", "gaussian:1.5"].map(name);
    let Some(Formula::Disk(radius)) = Formula::parse(&disk) else { panic!("{disk}") };
    assert!((radius - 5.3).abs() < 0.15, "{disk}");
    let Some(Formula::Motion(length, angle)) = Formula::parse(&motion) else { panic!("{motion}") };
    assert!((length - 15.0).abs() < 0.7 && (angle - 120.0).abs() < 2.0, "{motion}");
    let Some(Formula::Gaussian(sigma)) = Formula::parse(&gaussian) else { panic!("{gaussian}") };
    assert!((sigma - 1.5).abs() < 0.2, "{gaussian}");
}

#[test]
fn sharp_scenes_and_patterns_have_no_blur() {
    let pattern = |of: fn(usize, usize) -> usize| {
        Array2::from_shape_fn((128, 150), |(row, col)| 0.2 + 0.6 * (of(row, col) % 2) as f32)
    };
    let (board, fence) = (pattern(|i, j| i / 16 + j / 16), pattern(|i, j| j % 14 / 10 + i / 70));
    for scene in [pebbles(128), board, fence] {
        assert_eq!(found(&taken(scene, &Psf::point())), PsfEstimate::Sharp);
    }
}

#[test]
fn blank_tiny_and_missing_pictures_show_too_little() {
    let tiny = taken(pebbles(63), &shake());
    for image in [Array3::ones((90, 90, 3)), Array3::from_elem((90, 90, 1), f32::NAN), tiny] {
        assert_eq!(found(&image), PsfEstimate::NotFound);
    }
}

#[test]
fn the_estimate_keeps_to_its_shape_and_size() {
    let image = taken(pebbles(128), &shake());
    let small = PsfSearch { size: Some(8), ..PsfSearch::default() };
    let estimate = found_on(&Device::cpu(), &image, &small);
    assert!(
        estimate.psf().is_none_or(|psf| psf.size().iter().all(|&taps| taps <= 8)),
        "{estimate:?}"
    );
    let disk = PsfSearch { shape: PsfShape::Disk, size: None };
    assert_eq!(found_on(&Device::cpu(), &image, &disk), PsfEstimate::NotFound);
}

#[test]
fn the_estimate_depends_on_neither_threads_nor_the_unit_and_passes_over_gaps() {
    let mut image = taken(pebbles(160), &shake());
    image.slice_mut(s![40..50, 60..80, ..]).fill(f32::NAN);
    let pool = |threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    let estimate = pool(1).install(|| found(&image));
    assert!(likeness(&estimate, &shake()) > 0.9, "{}", likeness(&estimate, &shake()));
    assert_eq!(pool(3).install(|| found(&(&image * 2.0_f32.powi(40)))), estimate);
}
