//! Cone beam, and TV across a stack's slices.

pub mod balls;
mod passes;
mod real;
mod scanners;
mod streaming;

use libtest_mimic::Trial;
use ndarray::{Array3, Axis, s};

use self::balls::{CONE, Cone, F, error};
use crate::sandbox::{Sandbox, assert_has, number};

pub fn trials() -> Vec<Trial> {
    let own = trials![
        a_letter_f_comes_out_the_right_way_round,
        binning_and_other_pitches_move_the_geometry_with_them,
        a_simulated_scan_needs_no_flags_and_its_report_has_three_sections,
        a_stack_of_fans_is_told_of_its_cone_angle,
        tv_across_slices_beats_tv_within_them,
        what_is_no_cone_is_refused,
    ];
    #[cfg(unix)]
    let own = own
        .into_iter()
        .chain(trials![a_run_that_stopped_while_writing_ends_with_the_same_bytes])
        .collect::<Vec<_>>();
    own.into_iter()
        .chain(passes::trials())
        .chain(real::trials())
        .chain(scanners::trials())
        .chain(streaming::trials())
        .collect()
}

fn with_scan(cone: &Cone) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.save("scan.npy", &cone.scan(F));
    sandbox
}

fn a_letter_f_comes_out_the_right_way_round() {
    let sandbox = with_scan(&Cone::default());
    for algorithm in ["auto", "frb-pi", "fdk"] {
        let (volume, report) = sandbox.volume(&format!("scan.npy {CONE} --alg {algorithm}"));
        assert!(error(&volume, F, 1.0) < 0.25, "{algorithm}: {}", error(&volume, F, 1.0));
        assert_eq!(report["geometry"]["beam"], "cone");
        assert_eq!(report["warnings"], serde_json::json!([]));
    }
}

fn binning_and_other_pitches_move_the_geometry_with_them() {
    let cone =
        Cone { bins: 81, rows: 101, pitches: [1.0, 0.8], center: [41.3, 47.6], ..Cone::default() };
    let flags = "scan.npy --beam cone --source-origin 90 --source-detector 180 --row-pitch 0.8 \
                 --center 41.3 --center-row 47.6 --size 40 --height 40 --pixel-size 1 --alg fdk";
    let sandbox = with_scan(&cone);
    let (whole, _) = sandbox.volume(flags);
    for volume in [&whole, &sandbox.volume(&format!("{flags} --bin 2")).0] {
        let balls = balls::volume(F, 40, 1.0);
        for axis in (0..3).map(Axis) {
            let middle = |volume: &Array3<f32>| {
                let solid = volume.mapv(|x| if x > 0.2 { x } else { 0.0 });
                let moments =
                    solid.axis_iter(axis).zip(0..).map(|(plane, at)| plane.sum() * at as f32);
                moments.sum::<f32>() / solid.sum()
            };
            assert!((middle(volume) - middle(&balls)).abs() < 0.05, "{axis:?}");
        }
        assert!(error(volume, F, 1.0) < 0.25);
    }
    let (part, _) = sandbox.volume(&format!("{flags} --slices 7:12"));
    assert!((part - whole.slice(s![7..12, .., ..])).abs().iter().all(|&gap| gap < 1e-4));
}

fn a_simulated_scan_needs_no_flags_and_its_report_has_three_sections() {
    let sandbox = Sandbox::new();
    let scan = format!("--phantom shepp-logan {CONE} --views 24 --bins 32 --rows 28 --photons 1e5");
    sandbox.run(&format!("simulate {scan} --truth truth.tif -o scan.tif")).success();
    let (volume, report) =
        sandbox.volume("scan.tif --reference truth.tif --report r.html --compare-cpu");
    assert_eq!(volume.dim(), (28, 32, 32));
    assert!(number(&report, "psnr") > 30.0 && number(&report, "cpu_psnr") > 70.0, "{report}");
    let page = String::from_utf8(sandbox.read("r.html")).unwrap();
    assert_has(&page, &["slice 14", "through the middle row", "through the middle column"]);
}

fn a_stack_of_fans_is_told_of_its_cone_angle() {
    let (sandbox, fan) = (with_scan(&Cone::default()), CONE.replace("cone", "fan"));
    let report = sandbox.volume(&format!("scan.npy {fan} --alg fbp")).1;
    assert_has(&report["warnings"].to_string(), &["--beam cone"]);
}

fn tv_across_slices_beats_tv_within_them() {
    let (sandbox, fan) = (Sandbox::new(), CONE.replace("cone", "fan"));
    let scan = format!("--phantom shepp-logan {fan} --views 20 --bins 40 --photons 100");
    let slice = |seed| {
        sandbox
            .run(&format!("simulate {scan} --seed {seed} --truth truth.npy -o one.npy"))
            .success();
        sandbox.load("one.npy")
    };
    let slices = [0, 1, 2, 3, 4, 5].map(slice);
    sandbox.save(
        "scan.npy",
        &ndarray::stack(Axis(1), &slices.each_ref().map(|slice| slice.view())).unwrap(),
    );
    let [within, across] = ["tv", "tv-3d"].map(|prior| {
        let (volume, report) =
            sandbox.volume(&format!("scan.npy {fan} --prior {prior} --lambda 1.7"));
        assert_eq!(report["prior"], prior);
        (volume - sandbox.load("truth.npy")).pow2().sum()
    });
    assert!(across < 0.9 * within, "{across} against {within}");
}

#[cfg(unix)]
fn a_run_that_stopped_while_writing_ends_with_the_same_bytes() {
    let sandbox = with_scan(&Cone::default());
    let run = format!("--sinogram scan.npy {CONE} --backend cpu --iterations 8 --tol 0 -o");
    sandbox.run(&format!("{run} whole.npy")).success();
    // The disk fills after 17 slices of 6,400 bytes.
    let script = format!("ulimit -f 214; exec \"$0\" {run} out.npy");
    let mut shell = std::process::Command::new("sh");
    let shell = shell.env("POSIXLY_CORRECT", "1").current_dir(sandbox.path(""));
    let stopped = shell.args(["-c", &script, crate::sandbox::CTRECON]).output().unwrap();
    assert_eq!(stopped.status.code(), Some(1));
    sandbox.refuses(&format!("{run} out.npy --resume --center-row 19.4"), &["--center-row"]);
    assert_eq!(sandbox.json(&format!("{run} out.npy --resume"))["slices_resumed"], 17);
    assert!(sandbox.read("out.npy") == sandbox.read("whole.npy"));
}

fn what_is_no_cone_is_refused() {
    let sandbox = with_scan(&Cone::default());
    sandbox.save("slice.npy", &Cone::default().scan(F).index_axis(Axis(1), 20).to_owned());
    sandbox.refuses(&format!("--sinogram slice.npy {CONE}"), &["--beam fan"]);
    sandbox.refuses("--sinogram scan.npy --beam cone", &["cone", "--source-origin"]);
    for (flags, word) in [
        ("--row-pitch 0", "--row-pitch"),
        ("--center-row 1e9", "--center-row"),
        ("--height 99999", "--height"),
        ("--slices 30:50", "0:40"),
        ("--memory 100K", "--memory"),
    ] {
        sandbox.refuses(&format!("--sinogram scan.npy {CONE} {flags}"), &[word]);
    }
}
