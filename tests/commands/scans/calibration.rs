//! Scans with something unstated, misstated or faulty, beside the same scans with everything told.

use libtest_mimic::Trial;
use ndarray::{Array3, Axis, s};
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

use super::specimen::{OPEN_BEAM, Random, Rig, Specimen, apart, counts};
use crate::sandbox::{Sandbox, assert_has, number};

pub fn trials() -> Vec<Trial> {
    trials![
        a_cone_needs_only_its_distances,
        what_the_data_contradict_gets_one_warning,
        separate_fans_are_not_taken_for_a_cone,
        the_views_may_come_last,
        a_small_sample_is_found_at_any_height,
        a_scan_that_nothing_explains_gets_one_warning,
        an_offset_detector_on_a_short_arc_is_named,
        saturation_is_named,
        the_air_is_found_inside_a_collimator,
        dead_rows_are_made_from_their_neighbours,
        dense_layers_are_neither_dead_nor_shaded,
        rows_behind_a_collimator_get_no_weight,
        fbp_fills_in_what_has_no_weight,
        fbp_keeps_the_mean_of_noise,
        fdk_keeps_its_values_with_voxels_taller_than_the_detector,
    ]
}

const RIG: Rig = Rig::CONE;
const PARALLEL: Rig = Rig { source: None, arc: 180.0, ..RIG };

fn light(rig: Rig) -> Array3<f32> {
    rig.light(&Specimen::usual(&rig))
}

/// By FDK, with the rig's distances.
fn direct(light: &Array3<f32>, rig: Rig, flags: &str) -> (Array3<f32>, Value) {
    let sandbox = Sandbox::new();
    sandbox.volume(&format!("{} {} --alg fdk {flags}", sandbox.expose(light), rig.distances()))
}

#[track_caller]
fn assert_one_warning(report: &Value, words: &str) {
    assert_eq!(report["warnings"].as_array().unwrap().len(), 1, "{report}");
    assert_has(&report["warnings"].to_string(), &[words]);
}

fn a_cone_needs_only_its_distances() {
    for (rig, is_sideways) in [
        (Rig { arc: -216.0, ..RIG }, false),
        (Rig { arc: 380.0, views: 76, ..RIG }, false),
        (Rig { arc: -360.0, tilt: 2.0, ..RIG }, true),
    ] {
        let light = if is_sideways { light(rig).permuted_axes([0, 2, 1]) } else { light(rig) };
        let report = direct(&light.as_standard_layout().into_owned(), rig, "").1;
        assert!(report["geometry"]["beam"] == "cone" && report["arc"] == rig.arc, "{report}");
        assert!(
            (report["axis"] == "horizontal") == is_sideways && report["warnings"] == json!([]),
            "{report}"
        );
        assert!((number(&report, "center") - rig.center).abs() < 0.15, "{report}");
        assert!(
            (number(&report, "tilt") - rig.tilt).abs() < 0.3 && number(&report, "misfit") < 0.02,
            "{report}"
        );
    }
}

fn what_the_data_contradict_gets_one_warning() {
    let light = light(RIG);
    for (flags, advice) in [
        ("--arc 300", "--arc 360"),
        ("--arc=-360", "the other direction"),
        ("--center 22", "--center auto"),
        ("--tilt 4", "--tilt auto"),
        ("--beam fan", "--beam cone"),
        ("--axis horizontal", "--axis vertical"),
    ] {
        assert_one_warning(&direct(&light, RIG, flags).1, advice);
    }
}

fn separate_fans_are_not_taken_for_a_cone() {
    let (fan, random) = (Rig { rows: 1, ..RIG }, &mut Random::seed_from_u64(3));
    let slices = Vec::from_iter((0..6).map(|_| fan.light(&Specimen::new(random, 12.0, 6.0, 1))));
    let views = Vec::from_iter((0..RIG.rows).map(|row| slices[row / 6].view()));
    let report = direct(&ndarray::concatenate(Axis(1), &views).unwrap(), RIG, "").1;
    assert!(report["geometry"]["beam"] == "fan" && report["warnings"] == json!([]), "{report}");
}

fn the_views_may_come_last() {
    let (sandbox, lines) = (Sandbox::new(), -light(PARALLEL).ln());
    sandbox.save("first.npy", &lines);
    sandbox.save("last.npy", &lines.permuted_axes([1, 2, 0]).as_standard_layout().into_owned());
    let (volume, report) = sandbox.volume("last.npy --alg fbp");
    assert_eq!(report["layout"], "slice-bin-view");
    assert!(volume == sandbox.volume("first.npy --alg fbp").0);
}

fn a_small_sample_is_found_at_any_height() {
    let bead = Rig { rows: 16, center: 27.4, ..PARALLEL };
    let light = bead.light(&Specimen::new(&mut Random::seed_from_u64(4), 7.0, 5.0, 16));
    for top in [0, 32, 150] {
        let mut tall = Array3::ones((bead.views, 200, bead.bins));
        tall.slice_mut(s![.., top..top + 16, ..]).assign(&light);
        let report = direct(&tall, bead, "--slices 0:1").1;
        assert!((number(&report, "center") - bead.center).abs() < 0.15, "{top}: {report}");
    }
}

fn a_scan_that_nothing_explains_gets_one_warning() {
    let (rig, random) = (Rig { rows: 1, ..RIG }, &mut Random::seed_from_u64(5));
    let mut shaken = light(rig);
    for (view, mut line) in shaken.outer_iter_mut().enumerate() {
        let moved = Rig { center: rig.center + random.random_range(-2.0..2.0), ..rig };
        line.assign(&light(moved).index_axis(Axis(0), view));
    }
    let report = direct(&shaken, rig, "").1;
    assert_one_warning(&report, "no circular orbit explains");
    assert_eq!(report["arc"], 360.0);
}

fn an_offset_detector_on_a_short_arc_is_named() {
    let report = |arc| {
        let rig = Rig { rows: 1, bins: 32, center: 6.2, arc, ..RIG };
        direct(
            &rig.light(&Specimen::usual(&RIG)),
            rig,
            &format!("--arc {arc} --center 6.2 --size 52"),
        )
        .1
    };
    assert_one_warning(&report(210.0), "whole turn");
    assert_eq!(report(360.0)["warnings"], json!([]));
}

fn saturation_is_named() {
    let (sandbox, rig) = (Sandbox::new(), Rig { rows: 1, ..PARALLEL });
    let counts = counts(&light(rig), &mut Random::seed_from_u64(6));
    sandbox.save("scan.npy", &counts.mapv(|count| count.min(16_383.0)));
    assert_one_warning(&sandbox.volume("scan.npy --alg fbp").1, "saturated at 16383");
}

fn the_air_is_found_inside_a_collimator() {
    let (sandbox, rig) = (Sandbox::new(), Rig { rows: 1, bins: 96, center: 48.2, ..PARALLEL });
    let mut light = light(rig);
    sandbox.save("open.npy", &counts(&light, &mut Random::seed_from_u64(7)));
    for shaded in [0..5, 93..96] {
        light.slice_mut(s![.., .., shaded]).fill(0.03);
    }
    sandbox.save("shaded.npy", &counts(&light, &mut Random::seed_from_u64(7)));
    let (volume, report) = sandbox.volume("shaded.npy --alg fbp");
    assert!((number(&report, "air") + f64::from(OPEN_BEAM).ln()).abs() < 0.01, "{report}");
    assert!(apart(&volume, &sandbox.volume("open.npy --alg fbp").0) < 0.15);
}

fn dead_rows_are_made_from_their_neighbours() {
    for rig in [RIG, PARALLEL] {
        let sandbox = Sandbox::new();
        let line =
            format!("{} {} --alg fdk --slices 16:20", sandbox.expose(&light(rig)), rig.distances());
        let sound = sandbox.volume(&line).0;
        for name in ["scan.npy", "flat.npy"] {
            let mut frames: Array3<f32> = sandbox.load_any(name);
            frames.slice_mut(s![.., 17, ..]).fill(100.0);
            sandbox.save(name, &frames);
        }
        let (volume, report) = sandbox.volume(&line);
        assert!(report["dead_rows"] == json!([17]) && report["warnings"] == json!([]), "{report}");
        assert!(apart(&volume, &sound) < 0.12, "{}", apart(&volume, &sound));
    }
}

fn dense_layers_are_neither_dead_nor_shaded() {
    let (sandbox, mut light) = (Sandbox::new(), light(PARALLEL));
    light.slice_mut(s![.., 4..10, ..]).fill(0.05);
    light.slice_mut(s![.., 17..19, ..]).mapv_inplace(|share| 0.1 * share);
    let (volume, report) = sandbox.volume(&format!("{} --alg fbp --pad 0", sandbox.expose(&light)));
    let mean = |slice: usize| volume.index_axis(Axis(0), slice).mean().unwrap();
    assert!(mean(6).min(mean(17)) > 1.5 * mean(21) && report["dead_rows"] == json!([]), "{report}");
}

fn rows_behind_a_collimator_get_no_weight() {
    let (sandbox, mut light) = (Sandbox::new(), light(PARALLEL));
    light.slice_mut(s![.., ..4, ..]).fill(0.02);
    sandbox.expose(&light);
    let volume = sandbox.volume("scan.npy --log --alg fbp").0;
    let is_blank =
        |slice: usize| volume.index_axis(Axis(0), slice).iter().all(|&value| value == 0.0);
    assert!(is_blank(0) && is_blank(3) && !is_blank(4));
}

fn fbp_fills_in_what_has_no_weight() {
    for (rig, flags) in [(RIG, "--beam cone"), (PARALLEL, "")] {
        let (sandbox, mut lines) = (Sandbox::new(), -light(rig).ln());
        let line = format!(
            "scan.npy {} --center 24.3 --skip-views none --alg fbp {flags}",
            rig.distances()
        );
        sandbox.save("scan.npy", &lines);
        let whole = sandbox.volume(&line).0;
        lines.slice_mut(s![10..;20, .., 8..]).fill(f32::NAN);
        lines.slice_mut(s![.., 17..17 + usize::from(rig.source.is_some()), ..]).fill(f32::NAN);
        sandbox.save("scan.npy", &lines);
        let error = apart(&sandbox.volume(&line).0, &whole);
        assert!(error < 0.04, "{error}");
    }
}

fn fbp_keeps_the_mean_of_noise() {
    let (sandbox, random) = (Sandbox::new(), &mut Random::seed_from_u64(8));
    let disc = Rig { rows: 1, center: 23.5, ..PARALLEL }
        .light(&Specimen(vec![[0.0, 0.0, 0.0, 12.0, 0.05]]));
    sandbox.save("scan.npy", &disc.map(|share| random.random_range(-1.0..1.0) - share.ln()));
    let air = |flags| {
        sandbox
            .volume(&format!("scan.npy --alg fbp {flags}"))
            .0
            .slice(s![.., 2..10, 14..34])
            .mean()
            .unwrap()
    };
    assert!(air("").abs() < 0.003 && air("--min 0") > 0.01, "{} and {}", air(""), air("--min 0"));
}

fn fdk_keeps_its_values_with_voxels_taller_than_the_detector() {
    let rig = Rig { rows: 3, bins: 128, center: 63.5, source: Some(400.0), ..RIG };
    let light = rig.light(&Specimen(vec![[0.0, 0.0, 0.0, 50.0, 0.01]]));
    let volume = direct(&light, rig, "--beam cone --size 8 --height 1 --pixel-size 16").0;
    let value = volume.slice(s![.., 3..5, 3..5]).mean().unwrap();
    assert!((value / 0.01 - 1.0).abs() < 0.03, "{value}");
}
