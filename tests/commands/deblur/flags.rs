//! Each flag does what it says.

use image::ColorType;
use libtest_mimic::Trial;
use ndarray::{Array3, Axis, s, stack};
use rand_distr::{Distribution, Poisson};

use super::scenes::{
    Image, SHAPE, assert_close, convolve, noisy, photograph, points, psnr, random, read_grey,
    read_stack, shapes, square,
};
use crate::sandbox::{Sandbox, assert_has, number};

pub fn trials() -> Vec<Trial> {
    trials![
        devices_are_listed_without_an_input,
        the_summary_and_json_state_every_automatic_choice,
        every_method_and_tv_prior_sharpens,
        wiener_is_direct,
        l1_empties_the_sky,
        poisson_noise_suits_counts,
        the_noise_level_sets_lambda,
        bounds_hold_and_negative_data_gets_a_warning,
        masked_and_missing_pixels_are_filled_in,
        linear_light_undoes_the_srgb_curve,
        depth_and_quality_shape_the_file,
        integers_are_clamped_to_their_range,
        a_psf_may_be_a_picture,
        the_objective_is_that_of_each_prior,
        a_crop_matches_that_part_of_the_whole,
        the_reference_scores_the_file_as_written,
        colour_is_restored_and_scored,
        history_has_a_row_an_iteration,
        the_gpu_agrees_with_the_reference_backend: Gpu,
    ]
}

fn devices_are_listed_without_an_input() {
    let sandbox = Sandbox::for_deblur();
    assert!(sandbox.json("--list-devices")["devices"].is_array());
}

fn the_summary_and_json_state_every_automatic_choice() {
    let sandbox = Sandbox::with_photograph();
    let report = sandbox.json("in.png --psf box:5 --threads 1");
    for key in ["algorithm", "backend", "device", "iterations", "seconds", "objective", "lambda"] {
        assert!(!report[key].is_null(), "{key}");
    }
    assert_eq!([&report["status"], &report["output"]], ["converged", "in_deblurred.png"]);
    assert_eq!(report["warnings"], serde_json::json!([]));
    let [algorithm, device] = ["algorithm", "device"].map(|key| report[key].as_str().unwrap());
    let words =
        [algorithm, device, "box:5", "boundary unknown", "(auto, for noise", "in_deblurred.png"];
    assert_has(&sandbox.stdout("in.png --psf box:5 --threads 1"), &words);
    sandbox.run("in.png --psf box:5 -q").success().stdout("").stderr("");
}

fn every_method_and_tv_prior_sharpens() {
    let sandbox = Sandbox::with_photograph();
    for flags in ["--alg frb-pi", "--alg fsdr-pi", "--alg spingarn", "--prior tv-aniso"] {
        let (image, _) = sandbox.restore(&format!("in.npy --psf box:5 {flags}"));
        assert!(psnr(&image, &shapes(SHAPE)) > 35.0, "{flags}");
    }
}

fn wiener_is_direct() {
    let sandbox = Sandbox::with_photograph();
    let (image, report) = sandbox.restore("in.npy --psf box:5 --alg wiener --compare-cpu");
    assert!(report["algorithm"] == "wiener" && report["iterations"] == 0, "{report}");
    assert!(psnr(&image, &shapes(SHAPE)) > psnr(&sandbox.load("in.npy"), &shapes(SHAPE)) + 3.0);
    assert!(number(&report, "cpu_psnr") >= 70.0);
}

fn l1_empties_the_sky() {
    let sandbox = Sandbox::for_deblur();
    let stars = points(&[([20, 30], 100.0), ([22, 32], 60.0)]);
    sandbox.save("in.npy", &noisy(convolve(&stars, &square(5)), 0.02));
    let (image, _) = sandbox.restore("in.npy --psf box:5 --prior l1");
    assert_close(&image, &stars, 2.0);
    assert!(image.iter().filter(|&&light| light > 0.02).count() < image.len() / 20);
}

fn poisson_noise_suits_counts() {
    let sandbox = Sandbox::for_deblur();
    let (sharp, mut random) = (shapes(SHAPE) * 2000.0, random());
    let counts =
        convolve(&sharp, &square(5)).mapv(|mean| Poisson::new(mean).unwrap().sample(&mut random));
    sandbox.save("in.npy", &counts);
    let (image, report) = sandbox.restore("in.npy --psf box:5 --noise poisson");
    assert_eq!(report["noise"], "poisson");
    assert!(psnr(&image, &sharp) > psnr(&counts, &sharp) + 3.0);
    assert_ne!(
        image,
        sandbox.restore(&format!("in.npy --psf box:5 --lambda {}", report["lambda"])).0
    );
}

fn the_noise_level_sets_lambda() {
    let sandbox = Sandbox::with_photograph();
    let run =
        |flags: &str| sandbox.restore(&format!("in.npy --psf box:5 --iterations 1 {flags}")).1;
    let (estimated, told) = (run(""), run("--noise-sigma 0.02"));
    assert!((number(&estimated, "noise_sigma") / 0.002 - 1.0).abs() < 0.4, "{estimated}");
    assert!((number(&told, "noise_sigma") - 0.02).abs() < 1e-6);
    assert!(number(&told, "lambda") > 5.0 * number(&estimated, "lambda"));
}

fn bounds_hold_and_negative_data_gets_a_warning() {
    let sandbox = Sandbox::with_photograph();
    let (image, _) = sandbox.restore("in.npy --psf box:5 --min 0.25 --max 0.5 --iterations 30");
    assert!(image.iter().all(|value| (0.25..=0.5).contains(value)));

    sandbox.save("signed.npy", &(sandbox.load("in.npy") - 0.3));
    let (_, report) = sandbox.restore("signed.npy --psf box:5 --iterations 30");
    assert_has(&report["warnings"].to_string(), &["negative", "--min none"]);
    let (image, report) = sandbox.restore("signed.npy --psf box:5 --min none");
    assert!(psnr(&image, &(shapes(SHAPE) - 0.3)) > 35.0 && report["warnings"][0].is_null());

    sandbox.save("dark.npy", &noisy(Image::zeros(SHAPE), 0.01));
    let (_, report) = sandbox.restore("dark.npy --psf box:5 --iterations 5 --tol 0");
    assert!(report["warnings"][0].is_null(), "noise about zero is not negative light: {report}");
}

fn masked_and_missing_pixels_are_filled_in() {
    let sandbox = Sandbox::with_photograph();
    let scratched = |mut image: Image, value| {
        image.row_mut(15).fill(value);
        image
    };
    sandbox.save_png("mask.png", &scratched(Image::ones(SHAPE), 0.0));
    sandbox.save("scratched.npy", &scratched(sandbox.load("in.npy"), 5.0));
    sandbox.save("holed.npy", &scratched(sandbox.load("in.npy"), f32::NAN));
    let (image, _) = sandbox.restore("scratched.npy --psf box:5 --mask mask.png");
    assert!(psnr(&image, &shapes(SHAPE)) > 35.0);
    let (image, report) = sandbox.restore("holed.npy --psf box:5");
    assert!(psnr(&image, &shapes(SHAPE)) > 35.0);
    assert_has(&report["warnings"].to_string(), &["59 ", "NaN"]);
}

fn linear_light_undoes_the_srgb_curve() {
    let sandbox = Sandbox::for_deblur();
    let encode = |light: Image| light.mapv(|light| 1.055 * light.powf(1.0 / 2.4) - 0.055);
    sandbox.save("in.npy", &encode(photograph(SHAPE, 0.001)));
    let [linear, plain] = ["--linear-light", ""].map(|flag| {
        let (image, _) = sandbox.restore(&format!("in.npy --psf box:5 --lambda 2e-4 {flag}"));
        psnr(&image, &encode(shapes(SHAPE)))
    });
    assert!(linear > 38.0 && linear > plain + 5.0, "{linear} and {plain}");
}

fn depth_and_quality_shape_the_file() {
    let sandbox = Sandbox::with_photograph();
    let run = |flags: &str| sandbox.json(&format!("in.png --psf box:5 --backend cpu {flags}"));
    let (exact, _) = sandbox.restore("in.png --psf box:5");
    for (flag, colour, step) in
        [("", ColorType::L8, 255.0), ("--depth 16", ColorType::L16, 65535.0)]
    {
        run(&format!("{flag} -o out.png"));
        assert_eq!(image::open(sandbox.path("out.png")).unwrap().color(), colour);
        assert_close(&read_grey(sandbox.path("out.png")), &exact, 0.51 / step);
    }
    run("--depth 32 -o out.tif");
    assert_eq!(read_stack(sandbox.path("out.tif")), [exact]);

    let [low, high, default] = ["--quality 20", "--quality 95", ""].map(|flag| {
        run(&format!("{flag} -o out.jpg"));
        sandbox.read("out.jpg")
    });
    assert!(low.len() < high.len() && default == high);
}

fn a_crop_matches_that_part_of_the_whole() {
    let sandbox = Sandbox::for_deblur();
    sandbox.save("in.npy", &photograph((160, 200), 0.005));
    sandbox.save("sharp.npy", &shapes((160, 200)));
    let flags = "in.npy --psf box:5 --lambda 0.001 --tol 5e-4";
    let (whole, _) = sandbox.restore(flags);
    for (x, y) in [(63, 52), (0, 0), (170, 140)] {
        let (part, report) =
            sandbox.restore(&format!("{flags} --crop {x},{y},30,20 --reference sharp.npy"));
        assert!(psnr(&part, &whole.slice(s![y..y + 20, x..x + 30]).to_owned()) > 50.0, "{x},{y}");
        assert!(number(&report, "snr") > 20.0, "{report}");
    }
}

fn the_reference_scores_the_file_as_written() {
    let sandbox = Sandbox::with_photograph();
    sandbox.save_png("sharp.png", &shapes(SHAPE));
    let report = sandbox.json("in.png --psf box:5 --reference sharp.png -o out.png");
    let expected = psnr(&read_grey(sandbox.path("out.png")), &read_grey(sandbox.path("sharp.png")));
    assert!((number(&report, "psnr") - expected).abs() < 1e-3, "{report} against {expected}");
    assert!(number(&report, "ssim") > 0.95);
}

fn colour_is_restored_and_scored() {
    let sandbox = Sandbox::for_deblur();
    let tint = |grey: Image| {
        let colour = stack![Axis(2), grey, 1.0 - &grey, 0.5 * &grey];
        colour.as_standard_layout().into_owned()
    };
    let sharp = tint(shapes(SHAPE));
    sandbox.save("sharp.npy", &sharp);
    sandbox.save("in.npy", &tint(photograph(SHAPE, 0.002)));
    let report = sandbox.json("in.npy --psf box:5 --reference sharp.npy");
    let image: Array3<f32> = sandbox.load_any("in_deblurred.npy");
    let error = f64::from((image - sharp).pow2().mean().unwrap());
    let expected = 10.0 * (0.85 * 0.85 / error).log10();
    assert!(expected > 35.0 && (number(&report, "psnr") - expected).abs() < 0.01, "{report}");
}

fn history_has_a_row_an_iteration() {
    let sandbox = Sandbox::with_photograph();
    let (_, report) = sandbox.restore("in.npy --psf box:5 --iterations 7 --tol 0 --history h.csv");
    assert!(report["iterations"] == 7 && report["status"] == "max-iterations");
    let history = String::from_utf8(sandbox.read("h.csv")).unwrap();
    assert!(history.starts_with("iteration,seconds,objective,change\n1,"));
    assert_eq!(history.lines().count(), 8);
}

fn the_gpu_agrees_with_the_reference_backend() {
    let sandbox = Sandbox::with_photograph();
    let report =
        sandbox.json("in.npy --psf box:5 --backend gpu --compare-cpu --reference sharp.npy");
    assert_eq!(report["backend"], "gpu");
    assert!(number(&report, "cpu_psnr") >= 70.0 && number(&report, "psnr") > 32.0, "{report}");
}

fn integers_are_clamped_to_their_range() {
    let sandbox = Sandbox::for_deblur();
    let wide = shapes(SHAPE) * 3.0 - 1.0;
    sandbox.save("in.npy", &wide);
    sandbox.json("in.npy --psf box:1 --lambda 0 --min none --depth 8 -o out.png");
    assert_eq!(image::open(sandbox.path("out.png")).unwrap().color(), ColorType::L8);
    assert_close(&read_grey(sandbox.path("out.png")), &wide.clamp(0.0, 1.0), 1.0 / 255.0);
}

fn a_psf_may_be_a_picture() {
    let sandbox = Sandbox::with_photograph();
    let psf = ndarray::array![[1.0, 0.4, 0.0], [0.0, 0.2, 0.2]];
    sandbox.save("psf.npy", &psf);
    sandbox.save_png("psf.png", &psf);
    let [picture, array] = ["psf.png", "psf.npy"]
        .map(|name| sandbox.restore(&format!("in.npy --psf {name} --iterations 3")).0);
    assert_close(&picture, &array, 1e-4);
}

fn the_objective_is_that_of_each_prior() {
    let sandbox = Sandbox::with_photograph();
    for prior in ["tv", "tv-aniso", "l1"] {
        let model = format!("--psf box:5 --boundary periodic --prior {prior} --lambda 0.01");
        let (image, report) =
            sandbox.restore(&format!("in.npy {model} --background none --iterations 5"));
        let penalty = image.indexed_iter().map(|((row, column), &value)| {
            let down = image[[(row + 1) % SHAPE.0, column]] - value;
            let right = image[[row, (column + 1) % SHAPE.1]] - value;
            match prior {
                "tv" => down.hypot(right),
                "tv-aniso" => down.abs() + right.abs(),
                _ => value.abs(),
            }
        });
        let misfit = (convolve(&image, &square(5)) - sandbox.load("in.npy")).pow2().sum();
        let objective = f64::from(0.5 * misfit + 0.01 * penalty.sum::<f32>());
        let ratio = number(&report, "objective") / objective;
        assert!((ratio - 1.0).abs() < 1e-3, "{objective}: {report}");
    }
}
