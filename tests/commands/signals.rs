//! Ctrl-C, closed pipes and failures in mid-run.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Output, Stdio};

use libtest_mimic::Trial;
use serde_json::Value;

use crate::sandbox::{BINS, Sandbox, assert_has};

pub fn trials() -> Vec<Trial> {
    trials![
        ctrl_c_leaves_the_image_so_far_under_the_partial_name,
        a_result_that_cannot_be_written_is_a_failed_run,
        a_closed_pipe_is_no_failure,
    ]
}

/// Starts a run that would not end, and waits for the warning that comes just before its solve.
fn start_endless(sandbox: &Sandbox, flags: &str) -> Child {
    let mut scan = sandbox.load("scan.npy");
    scan[[0, 0]] = f32::NAN;
    sandbox.save("scan.npy", &scan);
    let arguments =
        format!("--sinogram scan.npy --backend cpu --iterations 1000000000 --tol 0 {flags}");
    start_until_warned(sandbox, &arguments)
}

/// Starts a run on data that holds a NaN, and waits for the warning about it.
pub fn start_until_warned(sandbox: &Sandbox, arguments: &str) -> Child {
    let mut command = sandbox.command(arguments);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut warning = String::new();
    BufReader::new(child.stderr.as_mut().unwrap()).read_line(&mut warning).unwrap();
    assert_has(&warning, &["warning", "NaN"]);
    child
}

pub fn interrupt(child: Child) -> Output {
    let kill = Command::new("sh").arg("-c").arg(format!("kill -INT {}", child.id())).status();
    assert!(kill.unwrap().success());
    child.wait_with_output().unwrap()
}

fn ctrl_c_leaves_the_image_so_far_under_the_partial_name() {
    let sandbox = Sandbox::with_scan();
    sandbox.write("out.npy", "an older result");
    let output = interrupt(start_endless(&sandbox, "-o out.npy --history h.csv --json"));
    assert_eq!(output.status.code(), Some(130));
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!([&report["status"], &report["output"]], ["interrupted", "out.partial.npy"]);

    let image = sandbox.load("out.partial.npy");
    assert!(image.dim() == (BINS, BINS) && image.iter().all(|value| value.is_finite()));
    assert_eq!(sandbox.read("out.npy"), b"an older result");
    let files = ["disc.npy", "h.partial.csv", "out.npy", "out.partial.npy", "scan.npy"];
    assert_eq!(sandbox.files(), files);
}

fn a_result_that_cannot_be_written_is_a_failed_run() {
    let sandbox = Sandbox::with_scan();
    std::fs::create_dir(sandbox.path("gone")).unwrap();
    let child = start_endless(&sandbox, "-o gone/out.npy");
    let removed = std::fs::remove_dir(sandbox.path("gone"));
    let output = interrupt(child);
    removed.unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert_has(&String::from_utf8_lossy(&output.stderr), &["cannot write gone/out.partial.npy"]);
}

fn a_closed_pipe_is_no_failure() {
    let sandbox = Sandbox::with_scan();
    let job = "--sinogram scan.npy --iterations 2";
    for arguments in [job, "--list-devices", "--help", "--man", "--completions zsh"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = sandbox.command(arguments);
        let status = command.stdout(writer.try_clone().unwrap()).stderr(writer).status().unwrap();
        assert_eq!(status.code(), Some(0), "{arguments}");
    }
    assert!(sandbox.path("scan_recon.tif").exists());
}
