//! Real laboratory scans.

use libtest_mimic::Trial;
use ndarray::Array3;
use serde_json::{Value, json};

use crate::needs::data;
use crate::sandbox::{Sandbox, number};

pub fn trials() -> Vec<Trial> {
    trials![
        a_tenth_of_the_bones_views_comes_close_to_all: Data,
        the_bones_need_only_their_distances: Data,
        the_cylinder_needs_only_its_distances: Data,
    ]
}

fn reconstruct(name: &str, flags: &str) -> (Array3<f32>, Value) {
    let sandbox = Sandbox::new();
    let mut command = sandbox.command(&format!("{flags} --backend cpu -o out.npy --json"));
    command.arg("--sinogram").arg(data(&format!("cone/{name}")));
    let run = assert_cmd::Command::from_std(command).assert().success();
    (sandbox.load_any("out.npy"), serde_json::from_slice(&run.get_output().stdout).unwrap())
}

fn a_tenth_of_the_bones_views_comes_close_to_all() {
    let bones = |flags| {
        let geometry = "--beam cone --log --source-origin 487.5 --source-detector 487.5 --arc 240 --slices 14:136";
        let volume = reconstruct("bones", &format!("{geometry} {flags}")).0;
        let is_scored =
            |row: usize, col: usize| (row as f32 - 74.5).hypot(col as f32 - 74.5) < 66.0;
        let scored = volume.indexed_iter().filter(|((_, row, col), _)| is_scored(*row, *col));
        scored.map(|(_, &value)| f64::from(value)).collect::<Vec<_>>()
    };
    let (mut all, few) = (bones("--alg fdk --min 0"), bones("--every 10"));
    let square = all.iter().zip(few).map(|(a, b)| (a - b).powi(2)).sum::<f64>() / all.len() as f64;
    let rank = all.len() * 999 / 1000;
    let peak = *all.select_nth_unstable_by(rank, f64::total_cmp).1;
    let psnr = 10.0 * (peak * peak / square).log10();
    assert!(psnr >= 30.5, "{psnr} dB");
}

fn the_bones_need_only_their_distances() {
    let report = reconstruct(
        "bones",
        "--source-origin 487.5 --source-detector 487.5 --alg fdk --slices 70:72",
    )
    .1;
    assert!(report["geometry"]["beam"] == "cone" && report["arc"] == 240.0, "{report}");
    assert!(
        (number(&report, "center") - 75.1).abs() < 0.2 && report["warnings"] == json!([]),
        "{report}"
    );
}

fn the_cylinder_needs_only_its_distances() {
    let flags = "--source-origin 308.7 --source-detector 457.7 --detector-pitch 0.3703 \
                 --alg fdk --slices 170:172";
    let report = reconstruct("cylinder", flags).1;
    assert!(report["geometry"]["beam"] == "cone" && report["axis"] == "horizontal", "{report}");
    assert!(report["arc"] == -360.0 && report["warnings"] == json!([]), "{report}");
    assert!((176.0..=179.0).contains(&number(&report, "center")), "{report}");
    assert!((0.6..=0.95).contains(&number(&report, "tilt").abs()), "{report}");
}
