//! Carrying on after Ctrl-C, a kill or a full disk.

use std::process::{Child, Command, Stdio};
use std::time::Duration;

use libtest_mimic::Trial;
use rand::{RngExt, SeedableRng};
use serde_json::Value;

use crate::sandbox::{CTRECON, Sandbox, assert_has, number};
use crate::signals::interrupt;

pub fn trials() -> Vec<Trial> {
    trials![
        killed_at_random_points_it_ends_with_the_same_bytes,
        ctrl_c_leaves_a_partial_stack_that_can_be_resumed,
        a_full_disk_loses_no_finished_slice,
        a_changed_input_or_option_is_refused,
        an_older_folder_stays_whole_until_the_end,
        an_input_that_changes_meanwhile_fails_the_run,
        the_state_of_version_1_is_still_read,
        a_run_keeps_the_projector_that_it_began_with,
    ]
}

const SLICES: usize = 48;
const RUN: &str = "--sinogram stack.npy --backend cpu --threads 1 --iterations 20 --tol 0 -o";

/// Starts a run, and returns once its journal counts this many slices or it has ended.
fn run_until(sandbox: &Sandbox, arguments: &str, journal: &str, slices: usize) -> Child {
    let mut command = sandbox.command(&format!("{RUN} {arguments}"));
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let lines =
        || std::fs::read_to_string(sandbox.path(journal)).map_or(0, |text| text.lines().count());
    while lines() <= slices && child.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_micros(200));
    }
    child
}

fn kill(mut child: Child) {
    child.kill().unwrap();
    child.wait().unwrap();
}

/// Runs with room for 10 slices and a bit: 21 blocks of 512 bytes, against 1024 bytes a slice.
fn fill_the_disk(sandbox: &Sandbox, output: &str) {
    let script = format!("ulimit -f 21; exec \"$0\" {RUN} {output}");
    let mut shell = Command::new("sh");
    let shell = shell.env("POSIXLY_CORRECT", "1").current_dir(sandbox.path(""));
    let run = shell.args(["-c", &script, CTRECON]).output().unwrap();
    assert_eq!(run.status.code(), Some(1));
    assert_has(&String::from_utf8_lossy(&run.stderr), &["cannot write", output, "--resume"]);
}

fn killed_at_random_points_it_ends_with_the_same_bytes() {
    let (sandbox, mut random) =
        (Sandbox::with_stack(SLICES), rand::rngs::Xoshiro256PlusPlus::seed_from_u64(6));
    for (output, journal) in
        [("a.tif", "a.tif.resume"), ("a.npy", "a.npy.resume"), ("a", "a/.slices_0-48.resume")]
    {
        let (whole, mut slices) = (output.replacen('a', "whole", 1), 0);
        let uninterrupted = sandbox.json(&format!("{RUN} {whole} --resume"));
        assert_eq!(uninterrupted["slices_resumed"], 0);
        for _ in 0..3 {
            slices += random.random_range(1..8);
            kill(run_until(&sandbox, &format!("{output} --resume"), journal, slices));
            assert!(!sandbox.path(output).is_file());
        }
        let report = sandbox.json(&format!("{RUN} {output} --resume --memory 100K"));
        assert!(number(&report, "slices_resumed") >= slices as f64, "{report}");
        assert!(
            (number(&report, "objective") / number(&uninterrupted, "objective") - 1.0).abs()
                < 1e-12
        );
        match output {
            "a" => assert!(sandbox.folder(output) == sandbox.folder(&whole)),
            _ => assert!(sandbox.read(output) == sandbox.read(&whole)),
        }
    }
    let files = ["a", "a.npy", "a.tif", "stack.npy", "whole", "whole.npy", "whole.tif"];
    assert_eq!(sandbox.files(), files);
}

fn ctrl_c_leaves_a_partial_stack_that_can_be_resumed() {
    let sandbox = Sandbox::with_stack(SLICES);
    sandbox.run(&format!("{RUN} whole.tif")).success();
    sandbox.write("a.tif", "an older result");
    let output = interrupt(run_until(&sandbox, "a.tif --json", "a.tif.resume", 1));
    assert_eq!(output.status.code(), Some(130));
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!([&report["status"], &report["output"]], ["interrupted", "a.partial.tif"]);
    let [partial, whole] = ["a.partial.tif", "whole.tif"].map(|name| sandbox.load_pages(name));
    assert_eq!(partial.outer_iter().next(), whole.outer_iter().next());
    assert_eq!(sandbox.read("a.tif"), b"an older result");

    assert!(number(&sandbox.json(&format!("{RUN} a.tif --resume")), "slices_resumed") >= 1.0);
    assert!(sandbox.read("a.tif") == sandbox.read("whole.tif"));
    assert_eq!(sandbox.files(), ["a.tif", "stack.npy", "whole.tif"]);
}

fn a_full_disk_loses_no_finished_slice() {
    let sandbox = Sandbox::with_stack(14);
    sandbox.run(&format!("{RUN} whole.tif")).success();
    sandbox.write("a.tif", "an older result");
    fill_the_disk(&sandbox, "a.tif");
    assert_eq!(sandbox.read("a.tif"), b"an older result");
    assert!(sandbox.tiff("a.partial.tif").is_err());
    assert_eq!(sandbox.json(&format!("{RUN} a.tif --resume"))["slices_resumed"], 10);
    assert!(sandbox.read("a.tif") == sandbox.read("whole.tif"));
}

fn a_changed_input_or_option_is_refused() {
    let sandbox = Sandbox::with_stack(14);
    fill_the_disk(&sandbox, "a.npy");
    let refuses = |flags: &str, cause: &str| {
        sandbox.refuses(&format!("{RUN} a.npy --resume {flags}"), &["a.npy", cause, "--resume"]);
    };
    refuses("--lambda 2", "--lambda has changed from ");
    refuses("--arc 170", "the list of angles has changed");
    refuses("--flip-detector", "--flip-detector has changed from false to true");
    refuses("--slices 1:", "--slices");
    refuses("--center 7", "--center has changed from 7.5 to 7");

    let journal = String::from_utf8(sandbox.read("a.npy.resume")).unwrap();
    sandbox.write("a.npy.resume", journal.replace("\"version\":1", "\"version\":2"));
    refuses("", "version 2");
    sandbox.write("a.npy.resume", journal.replace("\"alg\"", "\"newer\":\"3\",\"alg\""));
    refuses("", "begun with --newer 3");
    sandbox.write("a.npy.resume", "[]\n");
    refuses("", "damaged");
    sandbox.write("a.npy.resume", journal);

    let mut scan = sandbox.load_any::<ndarray::Ix3>("stack.npy");
    scan[[0, 12, 8]] += 1.0;
    sandbox.save("stack.npy", &scan);
    refuses("", "the input has changed");
    assert_eq!(sandbox.json(&format!("{RUN} a.npy"))["slices_resumed"], 0);
}

/// Never change these files to pass: users hold others like them. The slices in them are 7 and 8.
fn the_state_of_version_1_is_still_read() {
    let sandbox = Sandbox::new();
    for name in ["scan.npy", "volume.npy.resume", "volume.partial.npy"] {
        sandbox.copy(format!("tests/fixtures/resume_v1/{name}"), name);
    }
    let scan = std::fs::File::options().write(true).open(sandbox.path("scan.npy")).unwrap();
    scan.set_modified(std::time::UNIX_EPOCH + Duration::from_secs(1_700_000_000)).unwrap();
    let report = sandbox.json(
        "--sinogram scan.npy --alg frb-pi --lambda 0.25 --iterations 5 --tol 0.001 --pad 0 \
         --backend cpu -o volume.npy --resume",
    );
    assert_eq!(report["slices_resumed"], 2);
    assert!((2000.0..2010.0).contains(&number(&report, "objective")), "{report}");
    let volume = sandbox.load_any::<ndarray::Ix3>("volume.npy");
    assert_eq!([volume[[0, 0, 0]], volume[[1, 3, 3]]], [7.0, 8.0]);
    assert!((0.1..2.0).contains(&volume[[2, 1, 1]]));
}

fn an_older_folder_stays_whole_until_the_end() {
    let sandbox = Sandbox::with_stack(SLICES);
    sandbox.run(&format!("{RUN} whole")).success();
    // It has none of the slices that are solved first.
    sandbox.run(&format!("{RUN} a --alg fbp --slices 8:")).success();
    let older = sandbox.folder("a");
    kill(run_until(&sandbox, "a", "a/.slices_0-48.resume", 2));
    let mut in_sight = sandbox.folder("a");
    in_sight.retain(|name, _| !name.starts_with('.'));
    assert!(in_sight == older);
    sandbox.run(&format!("{RUN} a --resume")).success();
    assert!(sandbox.folder("a") == sandbox.folder("whole"));
}

fn an_input_that_changes_meanwhile_fails_the_run() {
    let sandbox = Sandbox::with_stack(20 * SLICES);
    let child = run_until(&sandbox, "a.npy --memory 100K", "a.npy.resume", 1);
    let scan = std::fs::File::options().write(true).open(sandbox.path("stack.npy")).unwrap();
    scan.set_modified(std::time::UNIX_EPOCH).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert_has(&String::from_utf8_lossy(&output.stderr), &["stack.npy changed while"]);
    assert!(!sandbox.path("a.npy").exists());
}

/// A state that names no projector, as none of the first release does, began with rays.
fn a_run_keeps_the_projector_that_it_began_with() {
    let sandbox = Sandbox::new();
    let line = |(_, _, bin): (usize, usize, usize)| (bin * (383 - bin)) as f32 / 4e4;
    sandbox.save("stack.npy", &ndarray::Array3::from_shape_fn((64, 2, 384), line));
    let run = "--sinogram stack.npy --backend cpu --alg fbp -o a.npy";
    for (flags, projector) in [("--projector ray", "ray"), ("", "fourier")] {
        // There is room for one slice.
        let script = format!("ulimit -f 1200; exec \"$0\" {run} {flags}");
        let mut shell = Command::new("sh");
        let shell = shell.env("POSIXLY_CORRECT", "1").current_dir(sandbox.path(""));
        assert_eq!(shell.args(["-c", &script, CTRECON]).output().unwrap().status.code(), Some(1));
        let journal = String::from_utf8(sandbox.read("a.npy.resume")).unwrap();
        assert_eq!(journal.contains("projector"), projector == "fourier");
        let report = sandbox.json(&format!("{run} --resume"));
        assert!(report["projector"] == projector && report["slices_resumed"] == 1, "{report}");
    }
}
