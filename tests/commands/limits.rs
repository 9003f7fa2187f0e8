//! Damaged files, extreme flags and jobs too large for the memory end in a result or a refusal.

use std::fs;
use std::path::Path;
use std::process::{Command, Output};

use libtest_mimic::Trial;
use ndarray::Array2;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::sandbox::{CTRECON, DEBLUR, Sandbox, assert_has};

const RECONSTRUCT: &str = "ctrecon --sinogram in.npy --iterations 2";
const PROJECT: &str = "ctrecon simulate --phantom shepp-logan";
const RESTORE: &str = "deblur in.npy --iterations 2";
const BLUR: &str = "deblur simulate in.npy";

pub fn trials() -> Vec<Trial> {
    trials![
        damaged_files,
        extreme_numbers,
        extreme_counts,
        the_smallest_inputs,
        jobs_too_large_say_what_they_need,
        a_picture_is_refused_by_its_header,
    ]
}

/// A sandbox whose commands run under a real limit on their address space.
struct Limited {
    sandbox: Sandbox,
    mebibytes: usize,
}

impl Limited {
    /// Holds `in.npy`, which serves as a sinogram and as a picture.
    fn new(shape: (usize, usize)) -> Self {
        let sandbox = Sandbox::new();
        let value = |(row, column)| ((3 * row + 5 * column + 1) % 7) as f32;
        sandbox.save("in.npy", &Array2::from_shape_fn(shape, value));
        Self { sandbox, mebibytes: 4096 }
    }

    /// The limit on processor time is only so that a hang cannot stall the suite.
    fn run(&self, line: &str) -> Output {
        let (name, arguments) = line.split_once(' ').unwrap();
        let limits = format!("ulimit -v {}; ulimit -t 120; exec \"$@\"", self.mebibytes << 10);
        Command::new("sh")
            .args(["-c", &limits, "sh", if name == "deblur" { DEBLUR } else { CTRECON }])
            .args(arguments.split_whitespace())
            .args(["--backend", "cpu", "--threads", "1", "-o", "out.npy"])
            .current_dir(self.sandbox.path(""))
            .output()
            .unwrap()
    }

    /// Asserts a result of finite values, or exit code 2 with an error and no result. Says whether
    /// there was a result.
    #[track_caller]
    fn has_result(&self, line: &str) -> bool {
        let output = self.sandbox.path("out.npy");
        fs::remove_file(&output).ok();
        let Output { status, stderr, .. } = self.run(line);
        let stderr = String::from_utf8_lossy(&stderr);
        let is_sound = match status.code() {
            Some(0) => {
                self.sandbox.load_any::<ndarray::IxDyn>("out.npy").iter().all(|x| x.is_finite())
            }
            Some(2) => stderr.contains("error: ") && !output.exists(),
            _ => false,
        };
        assert!(is_sound && !stderr.contains("panicked"), "{line}: {status}\n{stderr}");
        status.success()
    }

    #[track_caller]
    fn refuses(&self, line: &str, words: &[&str]) {
        let Output { status, stderr, .. } = self.run(line);
        let stderr = String::from_utf8_lossy(&stderr);
        assert_eq!(status.code(), Some(2), "{line}\n{stderr}");
        assert_has(&stderr, words);
    }

    /// Tries each flag with each value in the place of `#`. A flag comes with the values that it takes,
    /// and must refuse the rest.
    #[track_caller]
    fn decides(&self, command: &str, flags: &[(&str, &str)], values: &str) {
        for (flag, taken) in flags {
            for value in values.split(' ') {
                let line = format!("{command} {}", flag.replace('#', value));
                assert_eq!(
                    self.has_result(&line),
                    taken.split(' ').any(|one| one == value),
                    "{line}"
                );
            }
        }
    }
}

fn damaged_files() {
    const SCANS: &str = "scan.npy stored.npz deflated.npz fips.mat one.mat fips73.mat exchange.h5 \
                         tomo.nxs filters.h5 pages.tif zipped.tif grey16.png";
    const PICTURES: &str = "pages.npy tiled.tif palette.tif turned.tif rgba.png portrait.jpg";
    let limited = Limited::new((1, 1));
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    for (names, command) in [(SCANS, "ctrecon --sinogram"), (PICTURES, "deblur --psf box:3")] {
        for name in names.split(' ') {
            let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures");
            let whole = fs::read(fixtures.join(name)).unwrap();
            let result_of = |bytes: &[u8]| {
                limited.sandbox.write(name, bytes);
                limited
                    .has_result(&format!("{command} {name} --iterations 1"))
                    .then(|| limited.sandbox.read("out.npy"))
            };
            let intact = result_of(&whole);
            for _ in 0..4 {
                let length = random.random_range(0..whole.len());
                let cut = result_of(&whole[..length]);
                assert!(cut.is_none() || cut == intact, "{name} is misread when cut at {length}");
            }
            // A changed byte may be a sample's, so here a sound result and a refusal are both right.
            for changes in [1, 2, 4].repeat(4) {
                let mut bytes = whole.clone();
                for _ in 0..changes {
                    bytes[random.random_range(0..whole.len())] = random.random();
                }
                result_of(&bytes);
            }
            assert_eq!(
                result_of(&whole.iter().map(|byte| !byte).collect::<Vec<_>>()),
                None,
                "{name}"
            );
        }
    }
}

fn extreme_numbers() {
    const VALUES: &str = "nan 1e300 1e38 1e9 1e-300 -1e38";
    const FINITE: &str = "1e300 1e38 1e9 1e-300 -1e38";
    /// What single precision holds, from 0 up.
    const LEVELS: &str = "1e38 1e9 1e-300";
    const GEOMETRY: &[(&str, &str)] = &[
        ("--detector-pitch=#", "1e9"),
        ("--center=#", "1e-300"),
        ("--pixel-size=#", ""),
        ("--arc=#", FINITE),
        ("--first-angle=#", FINITE),
        ("--source-origin=# --source-detector=99", ""),
        ("--source-origin=50 --source-detector=#", "1e9"),
    ];
    const SOLVER: &[(&str, &str)] = &[
        ("--lambda=#", LEVELS),
        ("--min=#", "1e9 1e-300 -1e38"),
        ("--min=none --max=#", LEVELS),
        ("--tol=#", "1e-300"),
    ];
    const BLURS: &[(&str, &str)] = &[
        ("--psf gaussian:#", "1e-300"),
        ("--psf gaussian:1,#", ""),
        ("--psf box:#", ""),
        ("--psf disk:#", "1e-300"),
        ("--psf motion:#,3", "1e-300"),
        ("--psf motion:3,#", FINITE),
        ("--psf box:3 --noise-sigma=#", LEVELS),
    ];
    let limited = Limited::new((6, 8));
    limited.decides(RECONSTRUCT, &[GEOMETRY, SOLVER].concat(), VALUES);
    let project = format!("{PROJECT} --views 6 --bins 8");
    limited.decides(&project, &[GEOMETRY, &[("--photons=#", "1e9")]].concat(), VALUES);
    limited.decides(&format!("{RESTORE} --psf box:3"), SOLVER, VALUES);
    limited.decides(RESTORE, BLURS, VALUES);
    limited.decides(BLUR, BLURS, VALUES);
}

fn extreme_counts() {
    const VALUES: &str = "0 1 3000000 18446744073709551615";
    const MEMORY: (&str, &str) = ("--memory=#", "3000000 18446744073709551615");
    let limited = Limited::new((6, 8));
    let flags = [
        ("--size=#", "1"),
        ("--pad=#", "0 1"),
        ("--bin=#", "1"),
        ("--every=#", "1 3000000 18446744073709551615"),
        ("--slices=#:", "0"),
        ("--slices=:#", "1"),
        MEMORY,
    ];
    limited.decides(RECONSTRUCT, &flags, VALUES);
    let flags = ["--views=# --bins=8", "--views=6 --bins=#", "--views=6 --bins=8 --size=#"];
    limited.decides(PROJECT, &flags.map(|flag| (flag, "1")), VALUES);
    let flags = [("--crop=#,0,1,1", "0 1"), ("--crop=1,1,#,#", "1"), MEMORY];
    limited.decides(&format!("{RESTORE} --psf box:3"), &flags, VALUES);
}

fn the_smallest_inputs() {
    for shape in [(1, 1), (1, 8), (8, 1)] {
        let limited = Limited::new(shape);
        let scans = ["", "--alg fbp", "--log", "--center auto", "--support fov", "--endpoint"];
        let pictures = ["", "--alg wiener", "--boundary periodic", "--noise poisson"];
        let scans = scans.map(|flags| format!("{RECONSTRUCT} {flags}"));
        let pictures = pictures.map(|flags| format!("{RESTORE} --psf box:3 {flags}"));
        for line in scans.iter().chain(&pictures).chain([&format!("{BLUR} --psf disk:2")]) {
            assert!(limited.has_result(line), "{shape:?}: {line}");
        }
        // So few edges place no circle.
        limited.refuses(&format!("{RECONSTRUCT} --support disc"), &["--support"]);
        let is_projected = limited.has_result("ctrecon simulate --image in.npy --views 1 --bins 1");
        assert_eq!(is_projected, shape.0 == shape.1, "only a square is an object");
    }
}

fn jobs_too_large_say_what_they_need() {
    let limited = Limited { mebibytes: 512, ..Limited::new((6, 8)) };
    limited.sandbox.save("stack.npy", &ndarray::Array3::<f32>::ones((6, 2, 8)));
    for line in [
        format!("{RECONSTRUCT} --size 16384"),
        format!("{RECONSTRUCT} --pad 8000"),
        "ctrecon --sinogram stack.npy --size 4096".into(),
        format!("{PROJECT} --views 16384 --bins 65536 --size 8"),
        format!("{PROJECT} --views 6 --bins 8 --size 16384"),
        format!("{RESTORE} --psf box:2000"),
        format!("{BLUR} --psf box:3500"),
    ] {
        limited.refuses(&line, &["needs", "M of memory", "ulimit -v"]);
    }
}

/// The file stops soon after its header, so to decode it would end in another error.
fn a_picture_is_refused_by_its_header() {
    let limited = Limited { mebibytes: 2048, ..Limited::new((1, 1)) };
    let file = fs::File::create(limited.sandbox.path("huge.png")).unwrap();
    let mut encoder = png::Encoder::new(file, 16384, 16384);
    encoder.set_color(png::ColorType::Rgb);
    encoder.write_header().unwrap().write_chunk(png::chunk::IDAT, &[0x78]).unwrap();
    for (flags, cause) in [
        ("--memory 1G", "raise --memory"),
        ("--memory 1G --crop 0,0,8,8", "raise --memory"),
        ("", "ulimit -v"),
    ] {
        let line = format!("deblur huge.png --psf box:3 {flags}");
        limited.refuses(&line, &["huge.png", "M of memory", cause]);
    }
    limited.refuses("deblur simulate huge.png --psf box:3", &["huge.png", "M of memory"]);
    limited.refuses("ctrecon --sinogram huge.png", &["huge.png", "M of memory"]);
}
