//! The few-passes scheme: its memory, its summary, and stopping it.

use std::process::Stdio;
use std::time::Duration;

use libtest_mimic::Trial;
use ndarray::Array3;
use serde_json::Value;

use super::balls::{CONE, Cone, F, error};
use super::with_scan;
use crate::sandbox::{Sandbox, assert_has, number};
use crate::signals::interrupt;

pub fn trials() -> Vec<Trial> {
    trials![
        a_tenth_of_the_memory_gives_the_same_volume_and_leaves_no_scratch,
        a_named_method_is_the_inner_solver_only_if_it_does_not_fit,
        ctrl_c_leaves_a_volume_and_a_pass_to_go_on_from,
    ]
}

fn a_tenth_of_the_memory_gives_the_same_volume_and_leaves_no_scratch() {
    let sandbox = with_scan(&Cone::default());
    let (whole, report) = sandbox.volume(&format!("scan.npy {CONE}"));
    let (files, passes) = (sandbox.files(), number(&report, "passes"));
    assert!(
        report["algorithm"] == "few-passes" && passes > number(&report, "iterations"),
        "{report}"
    );
    let (streamed, other) = sandbox.volume(&format!("scan.npy {CONE} --memory 700K"));
    let decibels = -10.0 * (&streamed - &whole).pow2().mean().unwrap().log10();
    assert!(decibels > 55.0 && other["passes"] == passes, "{decibels} dB, {other}");
    assert!((number(&other, "objective") / number(&report, "objective") - 1.0).abs() < 1e-3);
    assert_eq!(sandbox.files(), files);
}

fn a_named_method_is_the_inner_solver_only_if_it_does_not_fit() {
    let sandbox = with_scan(&Cone::default());
    for (memory, is_inner) in [("1G", false), ("4M", true)] {
        let run = sandbox
            .run(&format!("--sinogram scan.npy {CONE} --alg frb-pi --memory {memory} -o out.npy"));
        let summary = String::from_utf8(run.success().get_output().stdout.clone()).unwrap();
        assert_has(&summary, &["frb-pi"]);
        assert_eq!(summary.contains("inner solver"), is_inner, "{summary}");
        assert!(error(&sandbox.load_any("out.npy"), F, 1.0) < 0.25);
    }
}

fn ctrl_c_leaves_a_volume_and_a_pass_to_go_on_from() {
    let sandbox = with_scan(&Cone::default());
    let run = format!(
        "--sinogram scan.npy {CONE} --backend cpu --tol 0 --iterations 1000000000 --json --resume -o"
    );
    for (output, checkpoint) in
        [("out.npy", "out.npy.pass"), ("slices/", "slices/.slices_0-40.pass")]
    {
        let stop = || {
            let before = std::fs::read(sandbox.path(checkpoint)).ok();
            let mut command = sandbox.command(&format!("{run} {output}"));
            let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
            while std::fs::read(sandbox.path(checkpoint)).ok() == before {
                assert!(child.try_wait().unwrap().is_none());
                std::thread::sleep(Duration::from_millis(20));
            }
            let ended = interrupt(child);
            assert_eq!(ended.status.code(), Some(130));
            assert_has(&String::from_utf8_lossy(&ended.stderr), &["passes", "--resume"]);
            serde_json::from_slice::<Value>(&ended.stdout).unwrap()
        };
        let (first, second) = (stop(), stop());
        assert_eq!(second["iterations_resumed"], first["iterations"]);
        assert!(number(&second, "iterations") > number(&first, "iterations"), "{second}");
    }
    let partial: Array3<f32> = sandbox.load_any("out.partial.npy");
    assert!(error(&partial, F, 1.0) < 0.25);
    assert_eq!(sandbox.folder("slices/partial").len(), 40);
    forgets_the_pass_without_resume(&sandbox);
}

fn forgets_the_pass_without_resume(sandbox: &Sandbox) {
    for output in ["out.npy", "slices/"] {
        let report =
            sandbox.json(&format!("--sinogram scan.npy {CONE} --iterations 1 -o {output}"));
        assert_eq!(report["iterations"], 1);
    }
    assert_eq!(sandbox.files(), ["out.npy", "scan.npy", "slices"]);
    assert_eq!(sandbox.folder("slices").len(), 40);
}
