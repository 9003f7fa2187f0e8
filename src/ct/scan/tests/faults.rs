use super::*;

const CENTER: f64 = 101.3;

fn truth() -> Array2<f32> {
    project(&phantom(80.0), &settings!(), 180, CENTER)
}

/// The most that any column is off by on average, which is what draws a ring.
fn worst_stripe(found: &Array2<f32>, expected: &Array2<f32>) -> f32 {
    let errors = found - expected;
    let means = errors
        .columns()
        .into_iter()
        .filter_map(|c| crate::ct::analysis::statistics::mean(c.iter().copied()));
    means.fold(0.0, |worst, mean| mean.abs().max(worst))
}

#[test]
fn counts_become_line_integrals_though_the_beam_drifts() {
    let mut scan = calibrate_counts(to_counts(&(truth() + 0.03)), &settings!(rings: Rings::Off));
    assert!(worst_error(first_slice(&mut scan).view(), truth().view()) < 1e-5);
    assert_eq!((scan.take_missing_warning(), scan.steps.flats, scan.steps.darks), (None, 3, 3));
    assert!(scan.steps.center_found && scan.warnings.is_empty());
}

#[test]
fn with_no_flat_the_air_is_the_open_beam() {
    let counts = to_counts(&truth()) - DARK;
    let mut scan = calibrate_sinogram(counts.clone(), &settings!(log: true, rings: Rings::Off));
    assert!(worst_error(first_slice(&mut scan).view(), truth().view()) < 1e-5);
    assert!(calibrate_sinogram(counts.clone(), &settings!()).steps.raw);
    assert!(!calibrate_sinogram(counts, &settings!(log: false)).steps.raw);
    for radius in [80.0, 150.0] {
        let sinogram = project(&phantom(radius), &settings!(), 60, CENTER);
        // With no air in view, counts are not plain, and get a warning.
        let counts = calibrate_sinogram(to_counts(&sinogram), &settings!());
        assert_eq!((counts.steps.raw, warns(&counts, "--log")), (radius == 80.0, radius == 150.0));
        let lines = calibrate_sinogram(sinogram, &settings!());
        assert!(!lines.steps.raw && !warns(&lines, "--log"));
    }
}

#[test]
fn dead_and_hot_pixels_and_zingers_spoil_nothing_else() {
    let measured = noisy(&truth(), 0.005);
    let mut counts = to_counts(&measured);
    counts.slice_mut(s![.., 60..62]).fill(0.0);
    counts.slice_mut(s![.., 120..122]).fill(65_535.0);
    counts.column_mut(150).fill(DARK + 3.0);
    counts.slice_mut(s![40, 90..92]).fill(9000.0);
    counts[[0, 130]] = 60_000.0;
    counts[[99, 99]] = DARK;
    let mut scan = calibrate_counts(counts, &settings!());
    let found = first_slice(&mut scan);
    assert!((scan.steps.center - CENTER).abs() < 0.3, "{:?}", scan.steps);
    assert!(scan.take_missing_warning().unwrap().starts_with("361 of 36000"));
    assert_eq!(found.iter().filter(|sample| sample.is_nan()).count(), 4);
    // A broken column is made from its neighbours, which an edge passes now and then.
    let stripe = worst_stripe(&found, &measured);
    assert!(stripe < 0.005, "{stripe}");
    let sound = Vec::from_iter((0..BINS).filter(|bin| ![60, 61, 120, 121, 150].contains(bin)));
    let error =
        worst_error(found.select(Axis(1), &sound).view(), measured.select(Axis(1), &sound).view());
    assert!(error < 0.01, "{error}");
}

#[test]
fn stripes_are_removed() {
    let mut striped = noisy(&truth(), 0.005);
    for (bins, offset) in [(10..11, 0.1), (45..46, -0.05), (70..73, 0.08), (140..142, -0.2)] {
        striped.slice_mut(s![.., bins]).mapv_inplace(|sample| sample + offset);
    }
    let found = first_slice(&mut calibrate_counts(to_counts(&striped), &settings!()));
    let stripe = worst_stripe(&found, &truth());
    assert!(stripe < 0.01, "{stripe}");
}

#[test]
fn round_objects_on_the_axis_are_not_taken_for_stripes() {
    let tube_and_wire = [[0.0, 0.0, 80.0, 0.03], [0.0, 0.0, 76.0, -0.03], [0.0, 0.0, 2.0, 0.2]];
    for discs in [&tube_and_wire[..], &[[0.0, 0.0, 60.0, 0.015]]] {
        for sigma in [0.0, 0.005] {
            let truth = project(discs, &settings!(), 180, CENTER);
            let mut scan = calibrate_counts(to_counts(&noisy(&truth, sigma)), &settings!());
            let stripe = worst_stripe(&first_slice(&mut scan), &truth);
            assert!(stripe < 0.01, "{stripe} at {sigma}, {:?}", scan.steps);
            assert_eq!(scan.take_missing_warning(), None);
        }
    }
}

#[test]
fn a_disc_that_fills_a_small_detector_keeps_its_curve() {
    for (radius, dead) in [(15.0, &[][..]), (15.0, &[18, 31]), (21.0, &[])] {
        let chord =
            |(_, bin)| 0.08 * (radius * radius - (bin as f32 - 23.5).powi(2)).max(0.0).sqrt();
        let truth = Array2::from_shape_fn((40, 48), chord);
        let mut found = truth.clone();
        dead.iter().for_each(|&bin| found.column_mut(bin).fill(f32::NAN));
        let context = rings::Context { center: Some(23.5), arc: 180.0, flats: 0 };
        rings::RingMap::of(found.view(), context).apply_to(found.view_mut());
        let stripe = worst_stripe(&found, &truth);
        assert!(stripe < 0.005, "{stripe} at radius {radius}");
    }
}

#[test]
fn a_pipe_that_just_overfills_the_view_is_not_taken_for_counts() {
    let pipe = [[0.0, 0.0, 125.0, 0.013], [0.0, 0.0, 94.0, -0.013], [23.0, 15.0, 12.0, 0.006]];
    assert!(!calibrate_sinogram(project(&pipe, &settings!(), 90, 99.5), &settings!()).steps.raw);
}

#[test]
fn a_grain_at_the_end_of_its_swing_is_no_stripe() {
    let context = rings::Context { center: Some(99.5), arc: 180.0, flats: 0 };
    for step in 0..60 {
        let (away, angle) = (40.0 + 0.37 * f64::from(step), 0.11 * f64::from(step));
        let grain = [away * angle.cos(), away * angle.sin(), 3.0 + f64::from(step % 4), 0.03];
        let discs = [[3.0, -2.0, 80.0, 0.004], grain];
        let measured = noisy(&project(&discs, &settings!(), 360, 99.5), 0.003);
        let mut found = measured.clone();
        rings::RingMap::of(found.view(), context).apply_to(found.view_mut());
        assert!(found == measured, "{grain:?}");
    }
}

#[test]
fn a_scan_whose_only_view_is_faulty_is_refused() {
    let mut sinogram = project(&phantom(80.0), &fan(), 32, CENTER);
    sinogram.row_mut(0).fill(f32::NAN);
    let settings = Settings { skip_views: Some("1:32".parse().unwrap()), ..fan() };
    assert_refused(calibrate(sinogram.into_dyn(), [None, None], &settings), "leaves no view");
}
