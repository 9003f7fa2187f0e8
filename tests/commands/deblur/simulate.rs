//! `deblur simulate`.

use libtest_mimic::Trial;
use ndarray::array;

use super::scenes::{Image, SHAPE, assert_close, convolve, psnr, shapes};
use crate::sandbox::Sandbox;

pub fn trials() -> Vec<Trial> {
    trials![it_convolves, the_noise_follows_its_sigma_and_seed, every_kind_of_psf_is_undone]
}

fn blur(sandbox: &Sandbox, flags: &str) -> Image {
    sandbox.json(&format!("simulate sharp.npy {flags} -o blurred.npy"));
    sandbox.load("blurred.npy")
}

fn it_convolves() {
    let sandbox = Sandbox::with_photograph();
    let psf = array![[0.5, 0.2, 0.0, 0.0], [0.0, 0.1, 0.1, 0.1]];
    sandbox.save("psf.npy", &psf);
    let blurred = blur(&sandbox, "--psf psf.npy --boundary periodic");
    assert_close(&blurred, &convolve(&shapes(SHAPE), &psf), 1e-5);
}

fn the_noise_follows_its_sigma_and_seed() {
    let sandbox = Sandbox::with_photograph();
    let [first, again, other] = [1, 1, 2]
        .map(|seed| blur(&sandbox, &format!("--psf box:3 --noise-sigma 0.05 --seed {seed}")));
    assert!(first == again && first != other);
    let noise = first - blur(&sandbox, "--psf box:3");
    assert!((noise.std(0.0) - 0.05).abs() < 0.003 && noise.mean().unwrap().abs() < 0.003);
}

fn every_kind_of_psf_is_undone() {
    let sandbox = Sandbox::with_photograph();
    for psf in ["gaussian:1.5", "gaussian:2,7", "box:4", "disk:2.5", "motion:9,-30"] {
        let blurred = blur(&sandbox, &format!("--psf {psf} --noise-sigma 0.002"));
        let (image, _) = sandbox.restore(&format!("blurred.npy --psf {psf}"));
        let gain = psnr(&image, &shapes(SHAPE)) - psnr(&blurred, &shapes(SHAPE));
        assert!(gain > 6.0, "{psf}: {gain} dB");
    }
}
