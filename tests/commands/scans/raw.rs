//! The flags that prepare a scan.

use std::path::Path;

use libtest_mimic::Trial;
use ndarray::{Array2, s};

use super::shapes::{FLAT, Scanner, ring_mean};
use crate::sandbox::{Sandbox, assert_has, distance, number};

pub fn trials() -> Vec<Trial> {
    trials![
        counts_give_the_image_of_their_line_integrals,
        counts_with_no_flat_are_recognised,
        a_strong_dark_current_is_taken_off,
        counts_lose_their_stripes_and_drift_unless_that_is_turned_off,
        holes_in_counts_flats_and_darks_are_masked,
        a_file_can_give_its_layout_and_tell_of_a_flip,
        bins_can_be_averaged_and_flipped,
        a_geometry_file_takes_the_same_keys,
        bad_flags_are_refused,
    ]
}

fn sinogram() -> Array2<f32> {
    Scanner::centred(40, 48).discs(&[[0.0, 0.0, 14.0, 0.03], [6.0, 4.0, 4.0, 0.03]])
}

fn counts_give_the_image_of_their_line_integrals() {
    let sandbox = Sandbox::new();
    sandbox.save("scan.npy", &sinogram());
    sandbox.save("lit.npy", &sinogram().mapv(|depth| FLAT * (-depth).exp()));
    let (expected, _) = sandbox.reconstruct("scan.npy --alg fbp");
    for files in [sandbox.save_counts(&sinogram()), "lit.npy --log"] {
        let (image, report) = sandbox.reconstruct(&format!("{files} --alg fbp --rings off"));
        assert!((number(&report, "center") - 23.5).abs() < 0.1, "{report}");
        assert!(distance(&image, &expected) < 0.03, "{files}");
    }
    let (image, report) = sandbox.reconstruct("lit.npy --log --noise poisson --tol 0.01");
    assert_eq!(report["noise"], "poisson");
    assert!((ring_mean(&image, 0.0, 3.0) / 0.03 - 1.0).abs() < 0.05);
}

fn counts_with_no_flat_are_recognised() {
    let sandbox = Sandbox::new();
    sandbox.save_counts(&sinogram());
    let (image, report) = sandbox.reconstruct("raw.npy --alg fbp");
    assert!(report["log"] == true && report["warnings"] == serde_json::json!([]), "{report}");
    assert!((ring_mean(&image, 0.0, 3.0) / 0.03 - 1.0).abs() < 0.05);
    assert_eq!(sandbox.reconstruct("raw.npy --alg fbp --log=false").1["log"], false);
}

fn holes_in_counts_flats_and_darks_are_masked() {
    let sandbox = Sandbox::new();
    let command = format!("{} --alg fbp --rings off", sandbox.save_counts(&sinogram()));
    let (expected, _) = sandbox.reconstruct(&command);
    let holes = [("raw.npy", f32::NAN), ("flat.npy", f32::INFINITY), ("dark.npy", -f32::INFINITY)];
    for (bin, (name, hole)) in (2..).step_by(2).zip(holes) {
        let mut frames = sandbox.load(name);
        frames.column_mut(bin).fill(hole);
        sandbox.save(name, &frames);
    }
    let (image, report) = sandbox.reconstruct(&command);
    assert_has(&report["warnings"].to_string(), &["120 of 1920", "NaN"]);
    assert!(distance(&image, &expected) < 0.01);
}

fn a_file_can_give_its_layout_and_tell_of_a_flip() {
    let sandbox = Sandbox::new();
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures");
    for name in ["layouts.h5", "virtual.nx", "frames.h5"] {
        sandbox.copy(fixtures.join(name), name);
    }

    let (volume, _) = sandbox.volume("layouts.h5 --dataset sinograms/data --alg fbp");
    assert_eq!(volume.dim().0, 4);
    let warns = |flag| {
        sandbox.volume(&format!("virtual.nx --alg fbp {flag}")).1["warnings"]
            .to_string()
            .contains("flipped")
    };
    assert!(warns("") && !warns("--flip-detector"));
}

fn bins_can_be_averaged_and_flipped() {
    let sandbox = Sandbox::new();
    sandbox.save("scan.npy", &sinogram());
    sandbox.save("flipped.npy", &sinogram().slice(s![.., ..;-1]).to_owned());
    let (expected, _) = sandbox.reconstruct("scan.npy --alg fbp");
    assert_eq!(sandbox.reconstruct("flipped.npy --flip-detector --alg fbp").0, expected);
    let (binned, _) = sandbox.reconstruct("scan.npy --bin 2 --alg fbp");
    assert_eq!(binned.dim(), (24, 24));
    assert!((ring_mean(&binned, 0.0, 1.0) / 0.03 - 1.0).abs() < 0.05);
}

fn a_geometry_file_takes_the_same_keys() {
    let sandbox = Sandbox::new();
    sandbox.save_counts(&sinogram());
    let flags = "--log --center auto --bin 2 --flip-detector --rings off --pad 3";
    let (expected, _) = sandbox.reconstruct(&format!("raw.npy {flags} --alg fbp"));
    let keys = "log = true\ncenter = 'auto'\nbin = 2\nflip_detector = true\nrings = 'off'\npad = 3";
    sandbox.write("raw.toml", keys);
    let (image, report) = sandbox.reconstruct("raw.npy --alg fbp");
    assert_eq!((image, number(&report, "pad")), (expected, 3.0));
}

fn bad_flags_are_refused() {
    let sandbox = Sandbox::new();
    sandbox.save_counts(&sinogram());
    sandbox.save("narrow.npy", &Array2::from_elem((1, 7), FLAT));
    for (flags, words) in [
        ("--flat absent.npy", &["--flat", "absent.npy"][..]),
        ("--flat narrow.npy", &["flat", "7"]),
        ("--flat flat.npy -o flat.npy", &["replace the input"]),
        ("--center middle", &["--center", "auto"]),
        ("--pad -1", &["--pad", "auto"]),
        ("--bin 0", &["--bin"]),
    ] {
        sandbox.refuses(&format!("--sinogram raw.npy {flags}"), words);
    }
    sandbox.refuses(
        "simulate --phantom shepp-logan --views 4 --bins 8 --center auto -o s.npy",
        &["--center"],
    );
}

fn a_strong_dark_current_is_taken_off() {
    let sandbox = Sandbox::new();
    let command = format!("{} --alg fbp", sandbox.save_counts(&sinogram()));
    let (expected, _) = sandbox.reconstruct(&command);
    for name in ["raw.npy", "flat.npy", "dark.npy"] {
        sandbox.save(name, &(sandbox.load(name) + FLAT));
    }
    assert!(distance(&sandbox.reconstruct(&command).0, &expected) < 1e-3);
}

fn counts_lose_their_stripes_and_drift_unless_that_is_turned_off() {
    let sandbox = Sandbox::new();
    let run = |sinogram: &Array2<f32>, flags: &str| {
        let files = sandbox.save_counts(sinogram);
        sandbox.reconstruct(&format!("{files} --alg fbp --center 23.5 {flags}")).0
    };
    let (clean, mut striped) = (run(&sinogram(), ""), sinogram());
    striped.column_mut(20).mapv_inplace(|depth| depth + 0.2);
    for (spoilt, flag) in [(striped, "--rings"), (sinogram() + 0.1, "--air")] {
        let [default, auto, off] = [String::new(), format!("{flag} auto"), format!("{flag} off")]
            .map(|flags| distance(&run(&spoilt, &flags), &clean));
        assert!(default == auto && auto < 0.25 * off, "{flag}: {default}, {auto} and {off}");
    }
}
