//! What the data settle, where the user left it out.

use super::*;

#[test]
fn views_unlike_their_neighbours_are_left_out_and_named() {
    let clean = noisy(&project(&phantom(80.0), &settings!(), 180, 99.5), 0.01);
    let mut counts = to_counts(&clean);
    counts.row_mut(0).fill(DARK + OPEN_BEAM);
    counts
        .slice_mut(s![110..115, ..])
        .assign(&(noisy(&Array2::zeros((5, BINS)), 2.0) + DARK + 1.0));
    counts.row_mut(140).fill(0.0);
    counts.row_mut(160).assign(&to_counts(&clean).row(60));
    let scan = calibrate_counts(counts.clone(), &settings!(skip_views: "7".parse().unwrap()));
    assert_eq!(scan.steps.skipped_views, [0, 7, 110, 111, 112, 113, 114, 140, 160]);
    assert!(warns(&scan, " 0,110:115,140,160;") && scan.geometry.angles[..2] == [1.0, 2.0]);
    assert!(
        calibrate_counts(counts, &settings!(skip_views: ViewList::default()))
            .steps
            .skipped_views
            .is_empty()
    );
}

#[test]
fn a_plate_seen_edge_on_is_no_faulty_view() {
    let plate: Vec<_> = (-40..=40).map(|x| [2.0 * f64::from(x), 5.0, 1.5, 0.01]).collect();
    for views in [20, 60, 180, 720] {
        let scan = calibrate_sinogram(project(&plate, &settings!(), views, 99.5), &settings!());
        assert!(scan.steps.skipped_views.is_empty(), "{views}: {:?}", scan.warnings);
    }
}

#[test]
fn the_order_of_the_axes_the_arc_and_the_centre_are_found_together() {
    for (views, endpoint, center) in [(200, false, 99.5), (200, true, 108.0), (61, false, 95.0)] {
        let truth = settings!(arc: 360.0, endpoint: endpoint);
        let sinogram = noisy(&project(&phantom(80.0), &truth, views, center), 0.005);
        let scan = calibrate_sinogram(sinogram.t().to_owned(), &settings!());
        assert_eq!(
            (scan.steps.layout, scan.steps.arc, scan.steps.endpoint),
            (Layout::BinView, Some(360.0), endpoint)
        );
        assert!((scan.steps.center - center).abs() < 0.2, "{:?}", scan.steps);
        assert_eq!(scan.warnings, [""; 0]);
        let told = calibrate_sinogram(sinogram.clone(), &settings!(arc: 180.0));
        assert!(told.steps.arc.is_none() && warns(&told, "--arc 36"), "{:?}", told.warnings);
        let told = calibrate_sinogram(sinogram.t().to_owned(), &settings!(layout: Layout::ViewBin));
        assert!(told.steps.layout == Layout::ViewBin && warns(&told, "--layout bin-view"));
    }
}

#[test]
fn a_symmetric_object_is_not_taken_for_a_whole_turn() {
    let cross =
        [(40.0, 0.0), (-40.0, 0.0), (0.0, 40.0), (0.0, -40.0)].map(|(x, y)| [x, y, 15.0, 0.02]);
    for discs in [&cross[..], &cross[..2], &cross[..1], &[[0.0, 0.0, 60.0, 0.01]]] {
        let scan = calibrate_sinogram(
            noisy(&project(discs, &settings!(), 120, 99.5), 0.005),
            &settings!(),
        );
        assert!(scan.warnings.is_empty(), "{discs:?}: {:?}", scan.warnings);
    }
}

#[test]
fn half_a_bin_off_is_found() {
    let scan = calibrate_sinogram(project(&phantom(80.0), &settings!(), 180, 100.0), &settings!());
    assert!((scan.steps.center - 100.0).abs() < 0.15, "{:?}", scan.steps);
}

/// [view, row, bin] of rods and a ball, on a detector that is turned by so many degrees about (24, 101).
fn leaning(degrees: f64) -> Array3<f32> {
    let (sin, cos) = degrees.to_radians().sin_cos();
    // x, y, the radius, and how fast it curves in z.
    let balls = [
        [0.0, 5.0, 70.0, 0.0],
        [40.0, 10.0, 14.0, 0.0],
        [-30.0, 35.0, 18.0, 0.0],
        [10.0, -45.0, 12.0, 1.0],
    ];
    Array3::from_shape_fn((90, 49, BINS), |(view, row, bin)| {
        let (down, right) = (row as f64 - 24.0, bin as f64 - 101.0);
        let (u, v) = (right * cos - down * sin, down * cos + right * sin);
        let (turn_sin, turn_cos) = (2.0 * view as f64).to_radians().sin_cos();
        let chord = |[x, y, radius, curve]: [f64; 4]| {
            let miss = (x * turn_cos + y * turn_sin - u).hypot(curve * (v + 14.0));
            0.01 * (radius * radius - miss * miss).max(0.0).sqrt()
        };
        balls.map(chord).iter().sum::<f64>() as f32
    })
}

#[test]
fn a_leaning_axis_is_found_and_the_projections_are_turned_upright() {
    let upright = leaning(0.0);
    let lying = leaning(3.0).permuted_axes([0, 2, 1]);
    let mirrored = leaning(3.0).slice(s![.., .., ..;-1]).to_owned();
    for (data, settings, tilt) in [
        (leaning(3.0), settings!(), 3.0),
        (lying, settings!(axis: AxisDirection::Horizontal), 3.0),
        (mirrored, settings!(flip_detector: true), -3.0),
    ] {
        let mut scan =
            calibrate(data.into_dyn(), [None, None], &settings!(center: Center::Auto).or(settings))
                .unwrap();
        assert!((scan.steps.tilt - tilt).abs() < 0.25, "{:?}", scan.steps);
        for slices in [8..11, 11..13, 38..39] {
            let expected = upright.slice(s![.., slices.clone(), ..]).permuted_axes([1, 0, 2]);
            let error = (prepared::stack(scan.read(slices).unwrap()) - expected)
                .pow2()
                .mean()
                .unwrap()
                .sqrt();
            assert!(error < 0.004, "{error}");
        }
    }
    assert_eq!(
        calibrate(upright.into_dyn(), [None, None], &settings!(center: Center::Auto))
            .unwrap()
            .steps
            .tilt,
        0.0
    );
}

#[test]
fn an_object_far_wider_than_the_view_is_said_not_to_be_quantitative() {
    for (radius, is_said) in [(125.0, false), (400.0, true)] {
        let scan = calibrate_sinogram(
            project(&[[3.0, 0.0, radius, 0.003]], &settings!(), 60, 99.5),
            &settings!(),
        );
        assert_eq!(warns(&scan, "not quantitative"), is_said, "{:?}", scan.warnings);
    }
}
