//! `--prior adaptive`, in both commands.

use libtest_mimic::Trial;
use ndarray::{Array3, Axis, s, stack};

use crate::cone::balls::{CONE, Cone, F};
use crate::deblur::scenes::{Image, convolve, disk, noisy, pebbles, psnr, shapes, square};
use crate::sandbox::{Sandbox, assert_has, distance, number};

pub fn trials() -> Vec<Trial> {
    trials![
        cloth_comes_out_better_than_with_tv_at_any_lambda,
        it_is_the_default_only_where_no_model_is_named,
        a_drawing_gets_the_result_of_tv,
        the_methods_with_a_partial_inverse_run_it_and_others_refuse,
        its_strength_follows_the_unit,
        bounds_masks_and_poisson_noise_hold_in_it,
        tiles_leave_no_seam,
        the_limit_counts_both_stages,
        the_reference_backend_agrees_in_colour,
        the_gpu_agrees_in_colour: Gpu,
        a_textured_scan_comes_out_better_than_with_tv,
        a_cone_takes_it_slice_by_slice,
    ]
}

/// Waves of two kinds, which TV turns into terraces.
fn cloth(shape: (usize, usize)) -> Image {
    Image::from_shape_fn(shape, |(row, column)| {
        let (y, x) = (row as f32, column as f32);
        0.5 + 0.2 * (0.55 * x + 2.0 * (0.07 * y).sin()).sin() + 0.15 * (0.3 * y - 0.1 * x).sin()
    })
}

/// With `sharp` under `disk(2)` and noise as `in.npy`, and that disk as `psf.npy`.
fn holding(sharp: &Image) -> Sandbox {
    let sandbox = Sandbox::for_deblur();
    sandbox.save("in.npy", &noisy(convolve(sharp, &disk(2.0)), 0.01));
    sandbox.save("psf.npy", &disk(2.0));
    sandbox
}

const JOB: &str = "in.npy --psf psf.npy";

fn cloth_comes_out_better_than_with_tv_at_any_lambda() {
    let sharp = cloth((90, 101));
    let sandbox = holding(&sharp);
    let score = |flags: &str| {
        psnr(&sandbox.restore(&format!("{JOB} --boundary periodic {flags}")).0, &sharp)
    };
    let tv = [3e-4, 1e-3, 2e-3, 4e-3, 1e-2].map(|lambda| score(&format!("--lambda {lambda}")));
    assert!(score("") > tv.into_iter().fold(0.0, f64::max) + 1.0, "{} against {tv:?}", score(""));
    assert_has(&sandbox.stdout(JOB), &["prior adaptive", "85% of the result"]);
}

fn it_is_the_default_only_where_no_model_is_named() {
    let sandbox = holding(&cloth((40, 41)));
    for (flags, prior) in [
        ("", "adaptive"),
        ("--lambda 0.002", "tv"),
        ("--alg frb-pi", "tv"),
        ("--prior tv", "tv"),
        ("--prior adaptive --lambda 0.002", "adaptive"),
    ] {
        let report = sandbox.restore(&format!("{JOB} {flags}")).1;
        assert_eq!(report["prior"], prior, "{flags}");
        assert_eq!(report["adaptive_weight"].is_number(), prior == "adaptive", "{flags}");
    }
}

fn a_drawing_gets_the_result_of_tv() {
    let sharp = shapes((120, 150));
    let sandbox = holding(&sharp);
    let (image, report) = sandbox.restore(JOB);
    assert_eq!(number(&report, "adaptive_share"), 0.0);
    assert!(
        psnr(&image, &sharp) > psnr(&sandbox.restore(&format!("{JOB} --prior tv")).0, &sharp) - 0.1
    );
}

fn the_methods_with_a_partial_inverse_run_it_and_others_refuse() {
    let sandbox = holding(&cloth((40, 41)));
    let restore = |flags: &str| sandbox.restore(&format!("{JOB} {flags}")).0;
    let (expected, tv) = (restore(""), restore("--prior tv"));
    for method in ["frb-pi", "fsdr-pi", "fpihf", "isdr-pi", "orfb-pi", "frb2-pi", "rifbhf-pi"] {
        let off = distance(&restore(&format!("--prior adaptive --alg {method}")), &expected);
        assert!(off < 0.3 * distance(&tv, &expected), "{method} is off by {off}");
    }
    sandbox
        .refuses(&format!("{JOB} --prior adaptive --alg pdhg"), &["--alg pdhg", "partial inverse"]);
}

fn its_strength_follows_the_unit() {
    let sandbox = holding(&cloth((60, 61)));
    let (image, report) = sandbox.restore(JOB);
    sandbox.save("in.npy", &(sandbox.load("in.npy") * 3000.0));
    let (scaled, other) = sandbox.restore(JOB);
    assert!(distance(&(scaled / 3000.0), &image) < 1e-3);
    let ratio = |key| number(&other, key) / number(&report, key);
    assert!(
        (ratio("adaptive_level") / 3000.0 - 1.0).abs() < 0.01
            && (ratio("adaptive_weight") - 1.0).abs() < 0.01
    );
}

fn bounds_masks_and_poisson_noise_hold_in_it() {
    let sharp = cloth((60, 61));
    let (sandbox, mut mask) = (holding(&sharp), Image::ones(sharp.dim()));
    mask.slice_mut(s![20..23, 10..40]).fill(0.0);
    sandbox.save("mask.npy", &mask);
    sandbox.save("in.npy", &(sandbox.load("in.npy") * &mask));
    let job = format!("{JOB} --mask mask.npy --noise poisson --boundary periodic");
    let score = |flags: &str| psnr(&sandbox.restore(&format!("{job} {flags}")).0, &sharp);
    assert!(score("") > score("--prior tv") + 0.5, "{} against {}", score(""), score("--prior tv"));
    let (bounded, _) = sandbox.restore(&format!("{job} --min 0.3 --max 0.7"));
    assert!(bounded.iter().all(|value| (0.3..=0.7).contains(value)));
}

fn tiles_leave_no_seam() {
    let mut sharp = cloth((300, 340));
    // One tile sees only a faint cloth, and on its own would choose another strength.
    sharp.slice_mut(s![..200, ..220]).mapv_inplace(|value| 0.4 + 0.2 * value);
    let sandbox = holding(&sharp);
    let (whole, _) = sandbox.restore(JOB);
    let (tiled, report) = sandbox.restore(&format!("{JOB} --memory 5M"));
    assert!(number(&report, "tiles") >= 4.0, "{report}");
    // A seam would stand out in the error of some row or column, away from the frame.
    let [apart, error] = [&tiled - &whole, &whole - &sharp]
        .map(|difference| difference.slice(s![8..292, 8..332]).pow2());
    for axis in [Axis(0), Axis(1)] {
        let worst = apart.mean_axis(axis).unwrap().fold(0.0, |worst, &x| x.max(worst));
        assert!(worst < 0.1 * error.mean().unwrap(), "{worst} against {:?}", error.mean());
    }
}

fn the_limit_counts_both_stages() {
    let sandbox = holding(&cloth((40, 41)));
    for limit in [1, 2, 7, 60] {
        let (_, report) =
            sandbox.restore(&format!("{JOB} --iterations {limit} --tol 0 --history h.csv"));
        assert_eq!(
            (&report["iterations"], &report["status"]),
            (&limit.into(), &"max-iterations".into())
        );
        assert_eq!(String::from_utf8(sandbox.read("h.csv")).unwrap().lines().count(), limit + 1);
    }
}

fn agrees_in_colour(backend: &str) {
    let sandbox = Sandbox::for_deblur();
    let blurred = |sharp: Image| noisy(convolve(&sharp, &square(3)), 0.01);
    let [red, green] = [blurred(cloth((128, 141))), blurred(pebbles())];
    sandbox.save(
        "in.npy",
        &stack![Axis(2), red, green, 1.0 - &red].slice(s![..40, ..47, ..]).to_owned(),
    );
    let report = sandbox.json(&format!("in.npy --psf box:3 --backend {backend} --compare-cpu"));
    assert!(
        number(&report, "adaptive_share") > 0.5 && number(&report, "cpu_psnr") > 90.0,
        "{report}"
    );
}

fn the_reference_backend_agrees_in_colour() {
    agrees_in_colour("cpu");
}

fn the_gpu_agrees_in_colour() {
    agrees_in_colour("gpu");
}

fn a_textured_scan_comes_out_better_than_with_tv() {
    let (sandbox, mut object) = (Sandbox::new(), cloth((64, 64)));
    for ((row, column), value) in object.indexed_iter_mut() {
        *value *= (29.0 - (row as f32 - 31.5).hypot(column as f32 - 31.5)).clamp(0.0, 3.0) / 3.0;
    }
    sandbox.save("object.npy", &object);
    sandbox.run("simulate --image object.npy --views 48 --bins 64 -o scan.npy").success();
    sandbox.save("scan.npy", &noisy(sandbox.load("scan.npy"), 0.3));
    let score = |prior| psnr(&sandbox.reconstruct(&format!("scan.npy --prior {prior}")).0, &object);
    assert!(score("adaptive") > score("tv") + 0.4, "{} against {}", score("adaptive"), score("tv"));
}

fn a_cone_takes_it_slice_by_slice() {
    let sandbox = Sandbox::new();
    sandbox.save("scan.npy", &Cone::default().scan(F));
    let solve = |prior: &str| -> Array3<f32> {
        let report = sandbox
            .json(&format!("--sinogram scan.npy {CONE} --prior {prior} --backend cpu -o out.npy"));
        assert_eq!(report["adaptive_share"].is_number(), prior == "adaptive");
        sandbox.load_any("out.npy")
    };
    let (adaptive, tv) = (solve("adaptive"), solve("tv"));
    let change = ((&adaptive - &tv).pow2().sum() / tv.pow2().sum()).sqrt();
    assert!((1e-3..0.1).contains(&change), "{change}");
}
