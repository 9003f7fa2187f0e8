//! Older results, and other files that lie where a run writes.

use std::time::Duration;

use libtest_mimic::Trial;
use ndarray::{Array2, Array3};

use crate::sandbox::{Sandbox, assert_has};

pub fn trials() -> Vec<Trial> {
    trials![
        slices_of_another_volume_are_replaced_or_refused,
        a_job_on_a_copy_of_the_scan_shares_the_folder,
        unmarked_slices_pass_only_in_an_array_that_is_carried_on,
        the_default_name_replaces_only_a_reconstruction,
        a_finished_result_is_solved_again_only_after_a_change,
        a_partial_file_of_no_unfinished_run_is_kept,
    ]
}

const RUN: &str = "--backend cpu --iterations 2 --lambda 1 -o out --sinogram";

fn slices_of_another_volume_are_replaced_or_refused() {
    let sandbox = Sandbox::with_stack(6);
    let stack: Array3<f32> = sandbox.load_any("stack.npy");
    sandbox.save("denser.npy", &(&stack * 2.0));
    sandbox.save("short.npy", &stack.slice(ndarray::s![.., ..4, ..]).to_owned());
    sandbox.run(&format!("{RUN} stack.npy")).success();
    let older = sandbox.folder("out");
    for (flags, cause) in [
        ("short.npy", "slice 4 is past this volume's 4"),
        ("denser.npy --slices :3", "slice 3 is from another scan"),
        ("denser.npy --slices :3 --resume", "slice 3 is from another scan"),
        ("stack.npy --slices 2: --size 12", "slice 0 has another size"),
        ("stack.npy --slices 2: --prior l1", "slice 0 differs in `prior`"),
    ] {
        sandbox.refuses(&format!("{RUN} {flags}"), &["into out", cause]);
        assert!(sandbox.folder("out") == older);
    }
    sandbox.run(&format!("{RUN} denser.npy")).success();
    assert!(sandbox.folder("out").iter().all(|(name, bytes)| older[name] != *bytes));
}

fn a_job_on_a_copy_of_the_scan_shares_the_folder() {
    let sandbox = Sandbox::with_stack(4);
    sandbox.run(&format!("{RUN} stack.npy --slices :2")).success();
    sandbox.write("node/copy.npy", sandbox.read("stack.npy"));
    sandbox.run(&format!("{RUN} node/copy.npy --slices 2: --tol 0.1")).success();
    assert_eq!(sandbox.folder("out").len(), 4);
}

fn unmarked_slices_pass_only_in_an_array_that_is_carried_on() {
    let sandbox = Sandbox::with_stack(4);
    sandbox.save_pages("out/slice_00000.tif", [Array2::eye(16).view()]);
    for flags in ["", "--resume"] {
        let run = format!("{RUN} stack.npy --slices 2:3 {flags}");
        sandbox.refuses(&run, &["slice 0 does not say which volume"]);
    }
    sandbox.write("out/.slices_0-2.resume", "");
    sandbox.run(&format!("{RUN} stack.npy --slices 2:3 --resume")).success();
    std::fs::remove_file(sandbox.path("out/.slices_0-2.resume")).unwrap();
    sandbox.run(&format!("{RUN} stack.npy --slices 3: --resume")).success();
}

fn the_default_name_replaces_only_a_reconstruction() {
    let (sandbox, run) = (Sandbox::with_stack(2), "--sinogram stack.npy --alg fbp --backend cpu");
    sandbox.save_pages("stack_recon.tif", [Array2::eye(16).view()]);
    sandbox.refuses(run, &["stack_recon.tif", "give -o"]);
    for flags in ["-o stack_recon.tif", "--slices :1", ""] {
        sandbox.run(&format!("{run} {flags}")).success();
    }
}

fn a_partial_file_of_no_unfinished_run_is_kept() {
    let sandbox = Sandbox::with_stack(2);
    sandbox.write("a.partial.tif", "mine");
    sandbox.refuses("--sinogram stack.npy -o a.tif", &["a.partial.tif", "there already"]);
    assert_eq!(sandbox.read("a.partial.tif"), b"mine");
}

fn a_finished_result_is_solved_again_only_after_a_change() {
    let sandbox = Sandbox::with_stack(3);
    for (output, file) in [("a.npy", "a.npy"), ("b.tif", "b.tif"), ("c", "c/slice_00001.tif")] {
        let run = |flags: &str| {
            sandbox.json(&format!(
                "--sinogram stack.npy --backend cpu --iterations 3 -o {output} {flags}"
            ))
        };
        let (first, again) = (run(""), run("--resume"));
        assert_eq!(again["slices_resumed"], 3, "{output}");
        for key in ["status", "iterations", "lambda"] {
            assert_eq!(again[key], first[key]);
        }
        assert_eq!(run("")["slices_resumed"], 0);
        for changed in [file, "stack.npy"] {
            let file = std::fs::File::options().write(true).open(sandbox.path(changed)).unwrap();
            file.set_modified(
                file.metadata().unwrap().modified().unwrap() - Duration::from_secs(60),
            )
            .unwrap();
            assert_eq!(
                [0, 1].map(|_| run("--resume")["slices_resumed"].clone()),
                [0, 3],
                "{changed}"
            );
        }
        assert_eq!(run("--resume --max 0.5")["slices_resumed"], 0);
    }
    let log = sandbox
        .run("--sinogram stack.npy --backend cpu --iterations 3 -o c --resume --max 0.5")
        .success();
    assert_has(&String::from_utf8_lossy(&log.get_output().stderr), &["resuming: 3 of 3 slices"]);
}
