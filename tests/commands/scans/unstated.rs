//! What the user leaves unsaid, and the defaults or the data settle.

use libtest_mimic::Trial;
use ndarray::Array2;

use crate::sandbox::*;

pub fn trials() -> Vec<Trial> {
    trials![
        counts_are_weighted_by_their_photons_unless_told_otherwise,
        signal_below_zero_is_kept,
        angles_come_from_a_named_column_of_a_log,
        views_are_skipped_by_number,
        a_short_fan_is_not_taken_for_a_whole_turn,
    ]
}

fn disc() -> Array2<f32> {
    Disc::parallel_scan(&even_angles(0.0, 180.0), MIDDLE)
}

fn counts_are_weighted_by_their_photons_unless_told_otherwise() {
    let sandbox = Sandbox::with_scan();
    sandbox.save("counts.npy", &disc().mapv(|b| 1e4 * (-0.1 * b).exp()));
    let (by_default, report) = sandbox.reconstruct("counts.npy --log");
    assert_eq!(report["noise"], "poisson");
    assert_eq!(by_default, sandbox.reconstruct("counts.npy --log --noise poisson").0);
    assert_ne!(by_default, sandbox.reconstruct("counts.npy --log --noise gaussian").0);
    assert_eq!(sandbox.reconstruct("scan.npy").1["noise"], "gaussian");
}

fn signal_below_zero_is_kept() {
    let sandbox = Sandbox::new();
    sandbox.save("scan.npy", &-disc());
    let (image, report) = sandbox.reconstruct("scan.npy --lambda 1");
    assert!(distance(&-image, &Disc::image()) < 0.1);
    assert!(report["min"] == "none" && report["warnings"] == serde_json::json!([]), "{report}");
    assert_has(&sandbox.reconstruct("scan.npy --min 0").1["warnings"].to_string(), &["--min none"]);
}

fn angles_come_from_a_named_column_of_a_log() {
    let (sandbox, angles) = (Sandbox::new(), even_angles(40.0, 270.0));
    sandbox.save("scan.npy", &Disc::parallel_scan(&angles, MIDDLE));
    let rows = angles.iter().enumerate().map(|(view, angle)| format!("{view},{angle},ok\n"));
    sandbox.write("log.csv", format!("View,Angle (deg),State\n{}", String::from_iter(rows)));
    sandbox.finds_the_disc("scan.npy --angles log.csv");
}

fn views_are_skipped_by_number() {
    let (sandbox, mut scan) = (Sandbox::new(), disc());
    [3, 10, 11].into_iter().for_each(|view| scan.row_mut(view).fill(50.0));
    sandbox.save("scan.npy", &scan);
    let report = sandbox.finds_the_disc("scan.npy --skip-views 3,10:12");
    assert_eq!(report["skipped_views"], serde_json::json!([3, 10, 11]));
    sandbox.refuses("--sinogram scan.npy --skip-views 30", &["--skip-views"]);
}

fn a_short_fan_is_not_taken_for_a_whole_turn() {
    let sandbox = Sandbox::new();
    for arc in [200.0, 240.0, 360.0] {
        sandbox.save("fan.npy", &Disc::fan_scan(&even_angles(0.0, arc)));
        let fan = "--source-origin 60 --source-detector 120 --detector-pitch 2";
        let report = sandbox.finds_the_disc(&format!("fan.npy {fan}"));
        assert!((number(&report, "arc") - arc).abs() < 2.0, "{report}");
    }
}
