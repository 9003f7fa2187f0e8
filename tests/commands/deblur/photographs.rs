//! Quality on third-party pictures.

use libtest_mimic::Trial;
use ndarray::s;

use super::scenes::{
    Image, aligned_psnr, best_psnr, convolve, noisy, psnr, read_grey, read_stack, square,
};
use crate::needs::{Need, data, trial};
use crate::sandbox::{Sandbox, norm, number};

pub fn trials() -> Vec<Trial> {
    let mut trials = trials![cameraman_gains_8_5_db: Data, saturn_comes_out_sharper: Data];
    trials.extend(["frb-pi", "fsdr-pi"].map(|algorithm| {
        let name = format!("deblur::photographs::levin_averages_34_4_db::{algorithm}");
        trial(name, [Need::Data], move || levin_averages_34_4_db(algorithm))
    }));
    trials.extend(trials![levin_averages_34_7_db_by_default: Data, barbara_reaches_18_3_db: Data]);
    trials.extend(trials![levin_averages_32_db_with_no_psf: Data, defocused_print_is_found: Data]);
    let name = "deblur::photographs::levin_agrees_with_the_reference_backend";
    trials.push(trial(name.into(), [Need::Data], levin_agrees_with_the_reference_backend));
    trials
}

fn restore_levin(scene: &str, psf: &str, flags: &str) -> (Image, serde_json::Value) {
    let sandbox = Sandbox::for_deblur();
    sandbox.copy(data(&format!("levin/blurred{scene}_{psf}.png")), "in.png");
    sandbox.copy(data(&format!("levin/psf{psf}.tif")), "psf.tif");
    let report = sandbox.json(&format!("in.png --psf psf.tif --backend cpu {flags}"));
    assert!(!report["warnings"].to_string().contains("--psf"), "{report}");
    (read_grey(sandbox.path("in_deblurred.png")), report)
}

fn levin_mean(flags: &str) -> f64 {
    let offsets = std::fs::read_to_string(data("levin/offsets.csv")).unwrap();
    let score = |line: &str| {
        let [scene, psf, down, right] = line.split(',').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        let (image, _) = restore_levin(scene, psf, flags);
        let sharp = read_grey(data(&format!("levin/sharp{scene}.png")));
        aligned_psnr(&image, &sharp, down.parse().unwrap(), right.parse().unwrap())
    };
    let scores: Vec<_> = offsets.lines().skip(1).map(score).collect();
    assert_eq!(scores.len(), 16);
    scores.iter().sum::<f64>() / 16.0
}

fn levin_averages_34_4_db(algorithm: &str) {
    let mean = levin_mean(&format!("--lambda 0.0004 --alg {algorithm}"));
    assert!(mean >= 34.4, "{mean} dB");
}

fn levin_averages_34_7_db_by_default() {
    let mean = levin_mean("");
    assert!(mean >= 34.7, "{mean} dB");
}

/// The figure of the best classical method, by Wen, Ying, Liu, Liu and Truong (IEEE TCSVT 31, 2021).
fn levin_averages_32_db_with_no_psf() {
    let score = |index: usize| {
        let (sandbox, scene, psf) = (Sandbox::for_deblur(), 1 + index / 8, 1 + index % 8);
        sandbox.copy(data(&format!("levin/blurred{scene}_{psf}.png")), "in.png");
        let sharp = read_grey(data(&format!("levin/sharp{scene}.png")));
        best_psnr(&sandbox.restore("in.png").0, &sharp)
    };
    let scores: Vec<_> = (0..16).map(score).collect();
    assert!(scores.iter().sum::<f64>() >= 16.0 * 32.0, "{scores:?}");
    assert!(scores.iter().all(|&score| score >= 26.0), "{scores:?}");
}

/// The radius is about 9.5. Under a λ of 0.0005 it is buried in grain.
fn defocused_print_is_found() {
    let sandbox = Sandbox::for_deblur();
    sandbox.copy(data("photos/blurred/text_defocus.jpg"), "in.jpg");
    let report = sandbox.json("in.jpg --psf disk:auto --iterations 1 --backend cpu");
    let radius = report["psf_estimate"].as_str().unwrap().strip_prefix("disk:").unwrap();
    assert!((radius.parse::<f64>().unwrap() - 9.5).abs() < 1.0, "{report}");
    assert!((0.0005..0.004).contains(&number(&report, "lambda")), "{report}");
}

fn barbara_reaches_18_3_db() {
    let sandbox = Sandbox::for_deblur();
    let sharp = read_grey(data("classic/barbara.png")) * 255.0;
    sandbox.save("in.npy", &noisy(convolve(&sharp, &square(9)), 1.5));
    let (image, _) = sandbox.restore("in.npy --psf box:9 --boundary periodic");
    let snr = 20.0 * (norm(&sharp) / norm(&(&image - &sharp))).log10();
    assert!(snr >= 18.3, "{snr} dB");
}

fn levin_agrees_with_the_reference_backend() {
    let (_, report) = restore_levin("1", "1", "--lambda 0.0004 --compare-cpu");
    assert!(number(&report, "cpu_psnr") >= 70.0, "{report}");
}

fn cameraman_gains_8_5_db() {
    let sandbox = Sandbox::for_deblur();
    let sharp = read_grey(data("classic/cameraman.png")) * 255.0;
    let blurred = noisy(convolve(&sharp, &square(9)), 0.308_f32.sqrt());
    sandbox.save("in.npy", &blurred);
    let gains = [0.005, 0.01, 0.02].map(|lambda| {
        let (image, _) =
            sandbox.restore(&format!("in.npy --psf box:9 --boundary periodic --lambda {lambda}"));
        psnr(&image, &sharp) - psnr(&blurred, &sharp)
    });
    println!("{gains:.2?} dB");
    assert!(gains.iter().any(|&gain| gain >= 8.5), "{gains:?}");
}

fn saturn_comes_out_sharper() {
    let sandbox = Sandbox::for_deblur();
    sandbox.copy(data("saturn/saturn.tif"), "saturn.tif");
    sandbox.copy(data("saturn/saturn_psf.tif"), "psf.tif");
    let (image, _) = sandbox.restore("saturn.tif --psf psf.tif");
    let blurred = read_stack(sandbox.path("saturn.tif")).remove(0);
    assert!(image.iter().all(|value| value.is_finite()));
    assert!((image.sum() / blurred.sum() - 1.0).abs() < 0.02);

    // Smoothing first keeps amplified noise from passing for sharpness.
    let steepness = |image: &Image| {
        let smooth = convolve(image, &square(5));
        norm(&(&smooth.slice(s![1.., ..]) - &smooth.slice(s![..-1, ..])))
    };
    let gain = steepness(&image) / steepness(&blurred);
    assert!(gain > 1.5, "{gain}");
}
