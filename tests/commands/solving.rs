//! The model, the solver and the devices.

use libtest_mimic::Trial;
use ndarray::{Array2, s};
use serde_json::json;

use crate::sandbox::{Sandbox, assert_has, distance, number};

pub fn trials() -> Vec<Trial> {
    trials![
        the_sample_needs_no_flags,
        the_default_stop_is_within_tol_of_the_minimiser,
        the_automatic_lambda_is_near_the_best,
        every_algorithm_finds_the_disc,
        the_objective_is_that_of_each_prior,
        poisson_noise_weights_a_ray_by_what_it_transmits,
        the_chosen_lambda_repeats_the_run,
        bounds_hold_and_can_be_lifted,
        tol_0_runs_to_the_limit_with_no_warning,
        missing_samples_get_no_weight,
        the_cpu_agrees_with_the_reference,
        the_gpu_agrees_with_the_reference: Gpu,
    ]
}

fn with_sample() -> Sandbox {
    let sandbox = Sandbox::new();
    for name in ["head.tif", "head.toml"] {
        sandbox.copy(format!("assets/{name}"), name);
    }
    sandbox
}

fn the_sample_needs_no_flags() {
    let sandbox = with_sample();
    sandbox
        .run("simulate --phantom shepp-logan --views 1 --bins 256 -o view.npy --truth truth.tif")
        .success();
    for flags in ["", "--alg frb-pi"] {
        let report = sandbox.json(&format!("--sinogram head.tif {flags} --reference truth.tif"));
        assert_eq!(report["status"], "converged");
        assert_eq!(report["warnings"], json!([]));
        assert!(number(&report, "psnr") > 30.0, "{report}");
    }
}

/// The minimiser is another method's, run far past the default stop.
fn the_default_stop_is_within_tol_of_the_minimiser() {
    let sandbox = with_sample();
    let scan = "head.tif --bin 2 --size 128 --pixel-size 0.03125";
    let minimiser =
        sandbox.reconstruct(&format!("{scan} --alg frb-pi --tol 0 --iterations 1500")).0;
    for (flags, tolerance) in [("", 4e-3), ("--tol 1e-3", 1e-3)] {
        let error = distance(&sandbox.reconstruct(&format!("{scan} {flags}")).0, &minimiser);
        assert!((tolerance / 10.0..tolerance).contains(&error), "{error} for {tolerance}");
    }
}

fn the_automatic_lambda_is_near_the_best() {
    let sandbox = Sandbox::new();
    let truth = "--views 1 --bins 128 --truth truth.npy -o unused.npy";
    sandbox.run(&format!("simulate --phantom shepp-logan {truth}")).success();
    for (views, photons) in [(30, 3e3), (90, 3e2), (60, 3e4)] {
        // Like a real object, it has detail finer than the pixels that are solved for.
        let scan = format!("--views {views} --bins 384 --photons {photons} -o scan.npy");
        sandbox.run(&format!("simulate --phantom shepp-logan {scan}")).success();
        let run = |lambda: &str| {
            sandbox
                .reconstruct(&format!("scan.npy --bin 3 --size 128 --pixel-size 3 --reference truth.npy --lambda {lambda}"))
                .1
        };
        let automatic = run("auto");
        for factor in [0.25, 0.5, 2.0, 4.0] {
            let other = run(&(factor * number(&automatic, "lambda")).to_string());
            let gain = number(&other, "psnr") - number(&automatic, "psnr");
            assert!(gain < 1.0, "{scan}: {factor} times λ gains {gain} dB");
        }
    }
}

fn every_algorithm_finds_the_disc() {
    let sandbox = Sandbox::with_scan();
    for algorithm in ["frb-pi", "fsdr-pi", "spingarn"] {
        let report = sandbox.finds_the_disc(&format!("scan.npy --alg {algorithm}"));
        assert_eq!([&report["algorithm"], &report["status"]], [algorithm, "converged"]);
    }
    assert_ne!(sandbox.finds_the_disc("scan.npy --alg auto")["algorithm"], "auto");
}

/// The differences to the right and downward, zero at the far edges.
fn differences(image: &Array2<f32>) -> impl Iterator<Item = (f32, f32)> {
    image.indexed_iter().map(|((row, column), value)| {
        let step = |to| image.get(to).map_or(0.0, |next: &f32| next - value);
        (step((row, column + 1)), step((row + 1, column)))
    })
}

fn the_objective_is_that_of_each_prior() {
    let sandbox = Sandbox::with_scan();
    for prior in ["tv", "tv-aniso", "l1"] {
        let flags = format!("--prior {prior} --lambda 3 --detector-pitch 0.5");
        let (image, report) = sandbox.reconstruct(&format!("scan.npy {flags}"));
        let penalty: f32 = match prior {
            "tv" => differences(&image).map(|(x, y)| x.hypot(y)).sum(),
            "tv-aniso" => differences(&image).map(|(x, y)| x.abs() + y.abs()).sum(),
            _ => image.abs().sum(),
        };
        sandbox
            .run("simulate --image out.npy --views 30 --bins 48 --detector-pitch 0.5 -o fit.npy")
            .success();
        let misfit = (sandbox.load("fit.npy") - sandbox.load("scan.npy")).pow2().sum();
        let objective = f64::from(0.5 * misfit + 3.0 * penalty);
        assert!(
            (number(&report, "objective") / objective - 1.0).abs() < 1e-3,
            "{objective}: {report}"
        );
    }
}

fn the_chosen_lambda_repeats_the_run() {
    let sandbox = with_sample();
    let (first, report) = sandbox.reconstruct("head.tif --lambda auto --iterations 20");
    let lambda = number(&report, "lambda");
    let (second, _) = sandbox.reconstruct(&format!("head.tif --lambda {lambda} --iterations 20"));
    assert!(lambda > 0.0 && distance(&second, &first) < 1e-5);
}

fn bounds_hold_and_can_be_lifted() {
    let sandbox = Sandbox::with_scan();
    sandbox.save("negative.npy", &-sandbox.load("scan.npy"));
    let extremes = |arguments: &str| {
        let (image, _) = sandbox.reconstruct(&format!("{arguments} --lambda 1 --iterations 200"));
        [f32::min, f32::max].map(|pick| image.iter().copied().reduce(pick).unwrap())
    };
    assert_eq!(extremes("scan.npy --min 0.125 --max 0.5"), [0.125, 0.5]);
    assert_eq!(extremes("negative.npy --min 0")[0], 0.0);
    assert_eq!(extremes("negative.npy --min -5e-1")[0], -0.5);
    assert!(extremes("negative.npy --min none --max none")[0] < -0.95);
}

fn tol_0_runs_to_the_limit_with_no_warning() {
    let sandbox = Sandbox::with_scan();
    let (_, exact) = sandbox.reconstruct("scan.npy --iterations 700 --tol 0");
    assert_eq!((&exact["iterations"], &exact["warnings"]), (&json!(700), &json!([])));
}

fn missing_samples_get_no_weight() {
    let sandbox = Sandbox::with_scan();
    let mut scan = sandbox.load("scan.npy");
    scan.slice_mut(s![.., 20]).fill(f32::NAN);
    scan[[3, 30]] = f32::INFINITY;
    sandbox.save("scan.npy", &scan);
    assert_has(&sandbox.finds_the_disc("scan.npy")["warnings"].to_string(), &["31 of 1440"]);
}

fn agrees_with_the_reference(backend: &str) {
    let sandbox = with_sample();
    for algorithm in ["auto", "frb-pi", "fsdr-pi"] {
        let flags = format!("--backend {backend} --alg {algorithm} --iterations 100 --tol 0");
        let report = sandbox.json(&format!("--sinogram head.tif --every 3 {flags} --compare-cpu"));
        assert_eq!(report["backend"], backend);
        // Single precision cannot equal double.
        assert!((70.0..200.0).contains(&number(&report, "cpu_psnr")), "{report}");
        assert!(number(&report, "cpu_snr") < number(&report, "cpu_psnr"), "{report}");
    }
}

fn the_cpu_agrees_with_the_reference() {
    agrees_with_the_reference("cpu");
}

fn the_gpu_agrees_with_the_reference() {
    agrees_with_the_reference("gpu");
}

fn poisson_noise_weights_a_ray_by_what_it_transmits() {
    let sandbox = Sandbox::with_scan();
    let scan = sandbox.load("scan.npy") / 10.0;
    sandbox.save("thin.npy", &scan);
    let (_, report) = sandbox.reconstruct("thin.npy --noise poisson --lambda 0 --iterations 3");
    sandbox.run("simulate --image out.npy --views 30 --bins 48 -o fit.npy").success();
    let misfit = ((sandbox.load("fit.npy") - &scan).pow2() * (-scan).exp()).sum();
    let objective = f64::from(0.5 * misfit);
    assert!((number(&report, "objective") / objective - 1.0).abs() < 1e-3, "{objective}: {report}");
}
