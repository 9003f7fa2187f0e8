//! `ctrecon simulate`.

use libtest_mimic::Trial;
use ndarray::Array2;

use crate::sandbox::{Disc, Sandbox, assert_has, distance, even_angles, number};

pub fn trials() -> Vec<Trial> {
    trials![
        an_image_projects_to_its_chords,
        the_sinogram_reconstructs_with_no_flags,
        the_seed_fixes_the_noise,
        a_starved_scan_gets_a_warning,
        a_geometry_file_that_is_an_input_is_kept,
        only_its_own_geometry_file_is_replaced,
        bad_requests_are_refused,
    ]
}

const FAN: &str = "--source-origin 60 --source-detector 120 --detector-pitch 2";

fn an_image_projects_to_its_chords() {
    let sandbox = Sandbox::with_scan();
    let run = "simulate --image disc.npy --views 30 --bins 48 -o made.npy";
    sandbox.run(&format!("{run} --backend reference")).success();
    assert!(distance(&sandbox.load("made.npy"), &sandbox.load("scan.npy")) < 0.03);
    sandbox.run(&format!("{run} {FAN}")).success();
    assert!(distance(&sandbox.load("made.npy"), &Disc::fan_scan(&even_angles(0.0, 360.0))) < 0.03);
}

fn the_sinogram_reconstructs_with_no_flags() {
    let sandbox = Sandbox::with_scan();
    sandbox.write_list("angles.txt", even_angles(10.0, 300.0).into_iter().map(f64::to_radians));
    for views in
        ["--views 30 --arc -300 --first-angle 7 --endpoint", "--angles angles.txt --angle-unit rad"]
    {
        let flags = format!("{views} {FAN} --bins 60 --center 27");
        sandbox.run(&format!("simulate --image disc.npy {flags} -o made.tif")).success();
        sandbox.finds_the_disc("made.tif");
    }
}

fn the_seed_fixes_the_noise() {
    let sandbox = Sandbox::new();
    let simulate = |flags: &str| {
        let report = sandbox
            .json(&format!("simulate --phantom shepp-logan --views 20 --bins 64 {flags} -o s.npy"));
        assert_eq!(report["warnings"].to_string(), "[]");
        assert_eq!(number(&report["geometry"], "size"), 64.0);
        sandbox.load("s.npy")
    };
    let (clean, noisy) = (simulate(""), simulate("--photons 1e4 --seed 1"));
    assert_eq!(noisy, simulate("--photons 10000 --seed 1"));
    assert_ne!(noisy, simulate("--photons 1e4 --seed 2"));
    let gain = distance(&noisy, &clean) / distance(&simulate("--photons 1e6"), &clean);
    assert!((8.0..12.0).contains(&gain), "100 times the photons cut the noise {gain} times");
}

fn a_starved_scan_gets_a_warning() {
    let run = "simulate --image disc.npy --views 4 --bins 48 --photons 1000 -o made.npy";
    assert_has(&Sandbox::with_scan().json(run)["warnings"].to_string(), &["no photon"]);
}

fn a_geometry_file_that_is_an_input_is_kept() {
    let sandbox = Sandbox::with_scan();
    sandbox.write("rig.toml", "arc = 200 # mine");
    let report = sandbox
        .json("simulate --image disc.npy --views 30 --bins 48 --geometry rig.toml -o rig.npy");
    assert_has(&report["warnings"].to_string(), &["rig.toml is not written"]);
    assert_eq!(sandbox.read("rig.toml"), b"arc = 200 # mine");
    sandbox.finds_the_disc("rig.npy");
}

fn only_its_own_geometry_file_is_replaced() {
    let sandbox = Sandbox::new();
    let simulate = |arc: u32| {
        let run = format!("simulate --phantom shepp-logan --views 4 --bins 8 --arc {arc} -o a.npy");
        let warnings = sandbox.json(&run)["warnings"].to_string();
        (String::from_utf8(sandbox.read("a.toml")).unwrap(), warnings)
    };
    simulate(100);
    let (own, warnings) = simulate(200);
    assert!(own.contains("arc = 200") && warnings == "[]", "{own}{warnings}");
    for text in ["center = 3.2".into(), own.replace("arc = 200", "arc = 201")] {
        sandbox.write("a.toml", &text);
        let (kept, warnings) = simulate(300);
        assert_eq!(kept, text);
        assert_has(&warnings, &["a.toml is not written"]);
    }
}

fn bad_requests_are_refused() {
    let sandbox = Sandbox::with_scan();
    sandbox.write_list("few.txt", [0.0, 60.0, 120.0]);
    sandbox.save("void.npy", &Array2::from_elem((4, 4), f32::NAN));
    for (flags, cause) in [
        ("--views 4 -o a.npy", "--phantom"),
        ("--phantom shepp-logan --image disc.npy --views 4 -o a.npy", "--image"),
        ("--phantom shepp-logan -o a.npy", "--views or --angles"),
        ("--phantom shepp-logan --views 4 --angles few.txt -o a.npy", "3 angles"),
        ("--phantom shepp-logan --views 99999999999 -o a.npy", "--views"),
        ("--phantom shepp-logan --views 4 --photons 0 -o a.npy", "--photons"),
        ("--image scan.npy --views 4 -o a.npy", "square"),
        ("--image void.npy --views 4 -o a.npy", "NaN"),
        ("--image disc.npy --views 4 --size 9 -o a.npy", "--size"),
        ("--image disc.npy --views 4 -o disc.npy", "replace the input"),
        ("--image disc.npy --views 4 -o a.npy --truth a.npy", "two outputs"),
    ] {
        sandbox.refuses(&format!("simulate --bins 8 {flags}"), &[cause]);
    }
}
