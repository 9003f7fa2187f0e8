use ndarray::IxDyn;

use super::*;

fn angles(settings: Settings, views: usize) -> Vec<f64> {
    settings.geometry(views, 8).unwrap().angles
}

/// Scans an array that counts from 0.
fn scan(shape: &[usize], settings: Settings) -> Result<Scan> {
    let values = (0..shape.iter().product()).map(|i: usize| i as f32).collect();
    let data = Box::new(ArrayD::from_shape_vec(IxDyn(shape), values).unwrap());
    Scan::calibrate(Sources { data, flats: None, darks: None }, &settings)
}

#[test]
fn even_views_cover_half_a_turn_in_parallel_beam_and_a_whole_one_in_fan_beam() {
    let fan = settings!(source_origin: 50.0, source_detector: 80.0);
    assert_eq!(angles(Settings::default(), 3), [0.0, 60.0, 120.0]);
    assert_eq!(angles(fan, 3), [0.0, 120.0, 240.0]);
    assert_eq!(
        angles(settings!(arc: -90.0, first_angle: 5.0, endpoint: true), 3),
        [5.0, -40.0, -85.0]
    );
    assert_eq!(angles(settings!(endpoint: true), 1), [0.0]);
}

#[test]
fn an_arc_and_a_list_overrule_each_other() {
    let list = || settings!(angles: vec![0.0, 1.0], angle_unit: AngleUnit::Radians);
    let arc = || settings!(arc: 40.0, first_angle: 10.0);
    assert_eq!(angles(arc().or(list()), 2), [10.0, 30.0]);
    assert_eq!(angles(list().or(arc()), 2), [0.0, 1.0_f64.to_degrees()]);
    assert_refused(settings!(first_angle: 10.0).or(list()).geometry(2, 8), "--arc");
}

#[test]
fn a_unit_is_inherited_unless_it_came_with_another_list() {
    let short = || settings!(angles: vec![0.0, 3.0]);
    let degrees = || settings!(angle_unit: AngleUnit::Degrees);
    assert_refused(short().geometry(2, 8), "--angle-unit rad");
    assert_eq!(angles(short().or(degrees()), 2), [0.0, 3.0]);
    assert_eq!(angles(degrees().or(short()), 2), [0.0, 3.0]);
    assert_refused(short().or(degrees().or(short())).geometry(2, 8), "--angle-unit rad");
    assert_refused(settings!(arc: 3.0, angle_unit: AngleUnit::Radians).geometry(2, 8), "degrees");
}

#[test]
fn the_higher_source_decides_the_beam() {
    let fan = || settings!(source_origin: 50.0, source_detector: 80.0);
    let parallel = || settings!(beam: BeamKind::Parallel);
    let beam = |settings: Settings| settings.geometry(2, 8).map(|geometry| geometry.beam);
    assert_eq!(beam(parallel().or(fan())), Ok(Beam::Parallel));
    assert_eq!(
        beam(settings!(source_origin: 60.0).or(fan()).or(parallel())),
        Ok(Beam::Fan { source_origin: 60.0, source_detector: 80.0 })
    );
    assert_refused(beam(settings!(source_origin: 50.0)), "give --source-detector");
}

#[test]
fn the_number_of_angles_settles_the_layout() {
    let three = || settings!(angles: vec![0.0, 10.0, 20.0]);
    for (shape, layout, second) in [
        (&[3, 5][..], Layout::ViewBin, 1.0),
        (&[3, 3], Layout::ViewBin, 1.0),
        (&[5, 3], Layout::BinView, 3.0),
        (&[3, 1, 5], Layout::ViewBin, 1.0),
        (&[1, 3, 5], Layout::SliceViewBin, 1.0),
    ] {
        let scan = scan(shape, three()).unwrap();
        assert_eq!(
            (scan.steps.layout, scan.samples.dim().1, scan.samples[[0, 0, 1]]),
            (layout, 3, second)
        );
    }
    assert_refused(scan(&[4, 5], three()), "3 angles but 4 views");
    assert_refused(scan(&[5, 3], settings!(layout: Layout::ViewBin).or(three())), "5 views");
    assert_refused(scan(&[3, 0, 5], three()), "no samples");
    assert_refused(scan(&[3], three()), "[view, bin]");
}

#[test]
fn every_keeps_views_with_their_angles() {
    let kept = scan(&[5, 4], settings!(every: 2)).unwrap();
    assert_eq!(kept.geometry.angles, [0.0, 72.0, 144.0]);
    assert_eq!(kept.samples.slice(s![0, .., 0]).to_vec(), [0.0, 8.0, 16.0]);
    assert_eq!(scan(&[5, 4], settings!(every: usize::MAX)).unwrap().geometry.angles, [0.0]);
}

#[test]
fn radians_and_degrees_are_never_confused_without_a_word() {
    let list =
        |first: f64, span: f64| (0..=10).map(|k| first + span * f64::from(k) / 10.0).collect();
    let given = |angles, unit| Settings { angles: Some(angles), angle_unit: unit, ..settings!() };
    let (degrees, radians) = (Some(AngleUnit::Degrees), Some(AngleUnit::Radians));
    assert_refused(scan(&[11, 8], given(list(292.0, 3.1), None)), "--angle-unit rad");
    for (settings, words) in [
        (given(list(292.0, 3.1), degrees), "--angle-unit rad"),
        (given(list(0.0, 12.5), None), "--angle-unit rad"),
        (given(list(0.0, 30.0), radians), "--angle-unit deg"),
        (given(list(0.0, 180.0), radians), "--angle-unit deg"),
        (settings!(arc: 3.1), "radians"),
    ] {
        assert!(warns(&scan(&[11, 8], settings).unwrap(), words), "{words}");
    }
    let unwrapped = scan(&[11, 8], given(list(292.0, 3.1), radians)).unwrap();
    assert!(!warns(&unwrapped, "radians"));
    assert_eq!(unwrapped.geometry.angles[0], 292.0_f64.to_degrees());
}
