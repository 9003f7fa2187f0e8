//! Every kind of output, against read-only folders, full disks, kills and links to inputs.

use std::fs::{self, File, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
use std::os::unix::process::CommandExt;
use std::process::{Command, Output};

use libtest_mimic::Trial;
use ndarray::Array2;

use crate::sandbox::{CTRECON, DEBLUR, Sandbox, assert_has, even_angles};
use crate::signals::start_until_warned;

pub fn trials() -> Vec<Trial> {
    trials![
        a_read_only_folder_is_found_before_the_solve,
        a_full_disk_spoils_nothing_and_leaves_nothing,
        a_kill_spoils_nothing_and_leaves_nothing,
        no_input_is_replaced_through_a_link,
        a_stack_replaces_neither_its_reference_nor_an_input_with_its_state,
        deblur_bears_a_closed_pipe,
    ]
}

const OLDER: &[u8] = b"an older result";
const ENDLESS: &str = "--backend cpu --iterations 1000000000 --tol 0";
const NOBODY: u32 = 65_534;

#[track_caller]
fn assert_ends(run: &Output, code: i32, words: &[&str]) {
    let message = String::from_utf8_lossy(&run.stderr);
    assert_eq!(run.status.code(), Some(code), "{message}");
    assert_has(&message, words);
}

/// Permissions do not bind root, so root runs the program as another user.
fn run_unprivileged(sandbox: &Sandbox, program: &str, arguments: &str) -> Output {
    let mut command = Command::new(program);
    if fs::metadata(sandbox.path("")).unwrap().uid() == 0 {
        // That user may be unable to reach the program by its path.
        command = Command::new("/proc/self/fd/0");
        command.stdin(File::open(program).unwrap()).uid(NOBODY).gid(NOBODY);
    }
    command.current_dir(sandbox.path("")).args(arguments.split_whitespace()).output().unwrap()
}

fn a_read_only_folder_is_found_before_the_solve() {
    let sandbox = Sandbox::with_stack(2);
    sandbox.save("picture.npy", &Array2::<f32>::eye(16));
    fs::create_dir(sandbox.path("locked")).unwrap();
    for (name, mode) in
        [("", 0o777), ("locked", 0o555), ("stack.npy", 0o644), ("picture.npy", 0o644)]
    {
        fs::set_permissions(sandbox.path(name), Permissions::from_mode(mode)).unwrap();
    }
    let before = sandbox.files();
    for (program, arguments) in [
        (CTRECON, "--sinogram stack.npy --slices :1 --iterations 2"),
        (CTRECON, "--sinogram stack.npy --iterations 2"),
        (DEBLUR, "picture.npy --psf box:3 --iterations 2"),
    ] {
        for flag in [
            "-o locked/a.tif",
            "-o locked/",
            "-o locked/new/",
            "--history locked/h.csv",
            "--report locked/r.html",
        ] {
            let run = run_unprivileged(&sandbox, program, &format!("{arguments} {flag}"));
            assert_ends(&run, 2, &["locked", "Permission denied"]);
        }
    }
    let simulate =
        "simulate --phantom shepp-logan --views 4 --bins 8 -o a.npy --truth locked/t.npy";
    assert_ends(&run_unprivileged(&sandbox, CTRECON, simulate), 2, &["locked", "not writable"]);
    assert_eq!(sandbox.files(), before);
}

fn a_full_disk_spoils_nothing_and_leaves_nothing() {
    let sandbox = Sandbox::with_scan();
    let small = "--sinogram scan.npy --size 4 --pixel-size 12 --tol 0 --iterations 40 -o small.npy";
    sandbox.write("small.npy", OLDER);
    for (program, arguments, name) in [
        (CTRECON, "--sinogram scan.npy --alg fbp -o", "a.tif"),
        (CTRECON, &format!("{small} --history"), "h.csv"),
        (CTRECON, &format!("{small} --report"), "r.html"),
        (CTRECON, "simulate --phantom shepp-logan --views 16 --bins 16 -o", "s.npy"),
        (DEBLUR, "scan.npy --psf box:3 --alg wiener -o", "d.tif"),
        (DEBLUR, "scan.npy --psf box:3 --alg wiener -o", "d.npy"),
        (DEBLUR, "simulate disc.npy --psf box:3 --noise-sigma 0.2 -o", "d.jpg"),
        (DEBLUR, "simulate disc.npy --psf box:3 --noise-sigma 0.2 -o", "d.png"),
    ] {
        sandbox.write(name, OLDER);
        let before = sandbox.files();
        let script = format!("ulimit -f 1; exec \"$0\" {arguments} {name} --backend cpu");
        let mut shell = Command::new("sh");
        let run = shell.current_dir(sandbox.path("")).args(["-c", &script, program]).output();
        assert_ends(&run.unwrap(), 1, &["cannot write", name]);
        assert_eq!((&sandbox.read(name)[..], sandbox.files()), (OLDER, before));
    }
}

/// `deblur` has its output open while it solves.
fn a_kill_spoils_nothing_and_leaves_nothing() {
    let sandbox = Sandbox::running(DEBLUR);
    let mut picture = Array2::<f32>::eye(16);
    picture[[3, 5]] = f32::NAN;
    sandbox.save("picture.npy", &picture);
    sandbox.write("a.tif", OLDER);
    for signal in ["KILL", "TERM"] {
        let arguments = format!("picture.npy --psf box:3 -o a.tif {ENDLESS}");
        let mut child = start_until_warned(&sandbox, &arguments);
        let script = format!("kill -{signal} {}", child.id());
        assert!(Command::new("sh").args(["-c", &script]).status().unwrap().success());
        assert!(!child.wait().unwrap().success());
        assert_eq!(sandbox.read("a.tif"), OLDER);
        assert_eq!(sandbox.files(), ["a.tif", "picture.npy"]);
    }
}

/// Tries a hard and a symbolic link to each input, as the result and as the history.
fn refuses_links(sandbox: &Sandbox, arguments: &str, inputs: &[&str]) {
    for (index, input) in inputs.iter().enumerate() {
        fs::hard_link(sandbox.path(input), sandbox.path(&format!("hard{index}.npy"))).unwrap();
        symlink(input, sandbox.path(&format!("soft{index}.csv"))).unwrap();
        for flag in [format!("-o hard{index}.npy"), format!("--history soft{index}.csv")] {
            sandbox.refuses(&format!("{arguments} {flag}"), &["replace the input", input]);
        }
    }
}

fn no_input_is_replaced_through_a_link() {
    let sandbox = Sandbox::with_scan();
    let raw = sandbox.save_counts(&(sandbox.load("scan.npy") / 20.0));
    sandbox.write_list("angles.txt", even_angles(0.0, 180.0));
    sandbox.write("g.toml", "angles = 'angles.txt'");
    sandbox.save("mask.npy", &sandbox.load("disc.npy"));
    refuses_links(
        &sandbox,
        &format!("--sinogram {raw} --geometry g.toml --support mask.npy --reference disc.npy"),
        &["raw.npy", "flat.npy", "dark.npy", "g.toml", "angles.txt", "mask.npy", "disc.npy"],
    );

    let sandbox = Sandbox::running(DEBLUR);
    let inputs = ["picture.npy", "psf.npy", "mask.npy", "sharp.npy"];
    inputs.iter().for_each(|name| sandbox.save(name, &Array2::<f32>::eye(5)));
    refuses_links(
        &sandbox,
        "picture.npy --psf psf.npy --mask mask.npy --reference sharp.npy",
        &inputs,
    );
}

fn a_stack_replaces_neither_its_reference_nor_an_input_with_its_state() {
    let sandbox = Sandbox::with_stack(3);
    let run = "--sinogram stack.npy --backend cpu --alg fbp";
    sandbox.run(&format!("{run} -o truth")).success();
    sandbox.refuses(&format!("{run} --reference truth -o truth"), &["holds the input"]);
    fs::hard_link(sandbox.path("truth/slice_00001.tif"), sandbox.path("a.tif")).unwrap();
    sandbox.refuses(&format!("{run} --reference truth -o a.tif"), &["replace the input"]);
    fs::remove_file(sandbox.path("truth/slice_00002.tif")).unwrap();
    fs::hard_link(sandbox.path("stack.npy"), sandbox.path("truth/slice_00002.tif")).unwrap();
    sandbox.refuses(&format!("{run} -o truth"), &["slice_00002.tif", "replace the input"]);
    symlink("stack.npy", sandbox.path("b.tif.resume")).unwrap();
    sandbox.refuses(&format!("{run} -o b.tif"), &["b.tif.resume", "replace the input"]);
}

fn deblur_bears_a_closed_pipe() {
    let sandbox = Sandbox::running(DEBLUR);
    ["a.npy", "b.npy"].iter().for_each(|name| sandbox.save(name, &Array2::<f32>::eye(16)));
    let batch = "a.npy b.npy --psf box:3 --iterations 2";
    for arguments in [batch, &format!("{batch} --json"), "--list-devices --json", "--help", "-V"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = sandbox.command(arguments);
        let status = command.stdout(writer.try_clone().unwrap()).stderr(writer).status().unwrap();
        assert_eq!(status.code(), Some(0), "{arguments}");
    }
    assert!(sandbox.path("b_deblurred.npy").exists());
}
