//! The command on the page, run by a shell.

use std::ffi::OsStr;
use std::fs;
use std::process::Command;

use assert_cmd::assert::OutputAssertExt;
use libtest_mimic::Trial;

use super::HOSTILE;
use crate::deblur::scenes::{SHAPE, photograph};
use crate::sandbox::{Disc, Sandbox, assert_has, even_angles};

pub fn trials() -> Vec<Trial> {
    trials![
        a_scan_is_repeated_with_the_values_that_were_chosen,
        a_resumed_stack_is_repeated,
        any_file_name_comes_through_the_shell,
        each_input_of_a_batch_has_its_own_command,
    ]
}

/// Asserts that `command` writes `output` again, byte for byte.
#[track_caller]
fn assert_repeats(sandbox: &Sandbox, command: &str, output: impl AsRef<OsStr>) {
    let output = sandbox.path("").join(output.as_ref());
    let first = fs::read(&output).unwrap();
    fs::remove_file(&output).unwrap();
    Command::new("bash").args(["-c", command]).current_dir(sandbox.path("")).assert().success();
    assert!(fs::read(&output).unwrap() == first, "{command}");
}

fn a_scan_is_repeated_with_the_values_that_were_chosen() {
    let sandbox = Sandbox::new();
    sandbox.save("scan.npy", &Disc::parallel_scan(&even_angles(0.0, 360.0), 25.3));
    let flags = "--sinogram scan.npy --centre=auto --arc 360 --min -0.5 --lambda auto -q -oout.npy";
    let command = &sandbox.report(flags).commands()[0];
    assert_has(command, &["--center 25.", "--lambda ", "--alg ", "--pad 0", "--min=-0.5"]);
    assert!(!command.contains(" auto"), "{command}");
    assert_repeats(&sandbox, command, "out.npy");
    assert_eq!(&sandbox.page("r.html").commands()[0], command);
}

fn a_resumed_stack_is_repeated() {
    let sandbox = Sandbox::with_stack(5);
    let page = sandbox.report("--sinogram stack.npy --resume --slices 1:");
    assert_repeats(&sandbox, &page.commands()[0], "stack_recon.tif");
}

fn any_file_name_comes_through_the_shell() {
    let sandbox = Sandbox::with_photograph();
    for input in [HOSTILE, "-a.png", "two\r\nlines'\\.png", "~é *!.png"] {
        sandbox.write(input, sandbox.read("in.png"));
        let output = input.replace(".png", ".tif");
        let words = [&format!("--output={output}"), "--", input];
        let page = sandbox.report_with("--psf box:5 --crop 0,0,9,9 --linear-light", words);
        assert_eq!([page.count("<script"), page.count("<img src=z")], [1, 0]);
        assert_repeats(&sandbox, &page.commands()[0], output);
    }
}

fn each_input_of_a_batch_has_its_own_command() {
    let sandbox = Sandbox::with_photograph();
    sandbox.save("noisy.npy", &photograph(SHAPE, 0.05));
    let page = sandbox.report("in.png noisy.npy --psf box:5 -o out/");
    assert_repeats(&sandbox, &page.commands()[0], "out/in_deblurred.png");
    assert_repeats(&sandbox, &page.commands()[1], "out/noisy_deblurred.npy");
    assert!(sandbox.page("r.html").0 == page.0, "the batch's page was replaced");
}
