//! A beam that changes during the scan, and detector faults that are not one steady column.

use super::*;

const VIEWS: usize = 240;
const CENTER: f64 = 101.3;

fn truth() -> Array2<f32> {
    project(&phantom(80.0), &settings!(), VIEWS, CENTER)
}

/// The worst error, once it is averaged over runs of views.
fn worst_lasting_error(found: &Array2<f32>) -> f32 {
    let errors = (found - &truth()).mapv(|error| if error.is_nan() { 0.0 } else { error });
    errors
        .exact_chunks((40, 1))
        .into_iter()
        .fold(0.0, |worst, run| run.mean().unwrap().abs().max(worst))
}

#[test]
fn a_fading_source_is_not_a_wide_object() {
    let fading = Array2::from_shape_fn((VIEWS, BINS), |(view, _)| 0.3 * view as f32 / VIEWS as f32);
    let mut scan = calibrate_counts(to_counts(&noisy(&(truth() + fading), 0.005)), &settings!());
    assert!(scan.geometry.pad == 0 && scan.warnings.is_empty(), "{:?}", scan.warnings);
    assert!(worst_lasting_error(&first_slice(&mut scan)) < 0.015);
}

#[test]
fn a_pattern_that_slides_between_the_flats_is_followed_on_any_course() {
    let beam =
        |slide: f32, bin: usize| 0.15 * (0.5 * bin as f32 - 0.25 * slide).sin() + 0.02 * slide;
    let flats = Array2::from_shape_fn((8, BINS), |(frame, bin)| beam((frame / 4) as f32, bin));
    for course in [|time: f32| time, |time: f32| (9.0 * time).sin().powi(2)] {
        let pattern = Array2::from_shape_fn((VIEWS, BINS), |(view, bin)| {
            beam(course(view as f32 / VIEWS as f32), bin)
        });
        let counts = |lines: &Array2<f32>| (to_counts(&noisy(lines, 0.001)) - DARK).into_dyn();
        let settings = settings!(rings: Rings::Off, air: Air::Off);
        let mut scan =
            calibrate(counts(&(truth() + pattern)), [Some(counts(&flats)), None], &settings)
                .unwrap();
        // Against the mean flat alone it is 0.03.
        let error = worst_lasting_error(&first_slice(&mut scan));
        assert!(error < 0.006, "{error}");
    }
}

#[test]
fn partial_wide_and_flickering_stripes_are_removed() {
    let faults: [fn(usize, usize) -> f32; 3] = [
        |view, bin| {
            0.1 * f32::from(
                (bin == 70 && view < 100) || (bin / 2 == 70 && (60..170).contains(&view)),
            )
        },
        |_, bin| {
            0.08 * f32::from((50..62).contains(&bin)) - 0.06 * f32::from((120..126).contains(&bin))
        },
        |view, bin| 0.1 * f32::from(bin == 60) * ((view * view * 7) % 11) as f32,
    ];
    for (index, fault) in faults.into_iter().enumerate() {
        let striped = noisy(&truth(), 0.005)
            + Array2::from_shape_fn((VIEWS, BINS), |(view, bin)| fault(view, bin));
        let error = worst_lasting_error(&first_slice(&mut calibrate_counts(
            to_counts(&striped),
            &settings!(),
        )));
        assert!(error < 0.025, "{index}: {error}");
    }
    let gains =
        Array2::from_shape_fn((VIEWS, BINS), |(_, bin)| 0.003 * ((bin * bin * 7) % 11) as f32);
    let sound = noisy(&truth(), 0.01);
    let left = first_slice(&mut calibrate_sinogram(&sound + &gains, &settings!())) - &sound;
    assert!(left.std(0.0) < 0.4 * gains.std(0.0), "{}", left.std(0.0));
    assert_eq!(first_slice(&mut calibrate_sinogram(sound.clone(), &settings!())), sound);
}

#[test]
fn hardening_adds_the_square() {
    let mut scan = calibrate_sinogram(truth(), &settings!(hardening: 0.25));
    assert!(
        worst_error(first_slice(&mut scan).view(), truth().mapv(|p| p + 0.25 * p * p).view())
            < 1e-6
    );
}
