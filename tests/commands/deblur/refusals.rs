//! Bad arguments and bad files.

use libtest_mimic::Trial;

use super::scenes::{Image, SHAPE};
use crate::sandbox::Sandbox;

pub fn trials() -> Vec<Trial> {
    trials![bad_flags, bad_psfs, bad_files, no_input_is_replaced]
}

fn bad_flags() {
    let sandbox = Sandbox::with_photograph();
    sandbox.refuses("", &["Examples:"]);
    for flag in [
        "--crop 1,2,3",
        "--crop 0,0,0,5",
        "--crop 50,0,10,5",
        "--crop 18446744073709551615,0,10,5",
        "--depth 12",
        "--depth 32",
        "--quality 0",
        "--quality 101",
        "--noise-sigma -1",
        "--noise-sigma nan",
        "--noise laplace",
        "--boundary mirror",
        "--memory lots",
        "--memory 1K",
        "--lambda -1",
    ] {
        sandbox.refuses(&format!("in.png --psf box:5 {flag}"), &[flag.split(' ').next().unwrap()]);
    }
}

fn bad_psfs() {
    let sandbox = Sandbox::with_photograph();
    sandbox.save("zero.npy", &Image::zeros((3, 3)));
    sandbox.save("nan.npy", &Image::from_elem((3, 3), f32::NAN));
    for spec in
        ["gaussian:0", "gaussian:x", "box:-3", "motion:5,x", "disk:1e12", "zero.npy", "nan.npy"]
    {
        sandbox.refuses(&format!("in.png --psf {spec}"), &[spec]);
    }
    sandbox.refuses("in.png --psf gauss:2", &["gauss:2", "gaussian:SIGMA"]);
}

fn bad_files() {
    let sandbox = Sandbox::with_photograph();
    sandbox.save("small.npy", &Image::ones((4, 4)));
    sandbox.save("nan.npy", &Image::from_elem(SHAPE, f32::NAN));
    sandbox.save_png("black.png", &Image::zeros(SHAPE));
    sandbox.refuses("missing.png --psf box:5", &["missing.png"]);
    sandbox.refuses("missing.png --psf box:5 -o new/", &["missing.png"]);
    sandbox.refuses("nan.npy --psf box:5", &["nan.npy"]);
    sandbox.refuses("in.png --psf box:5 --mask small.npy", &["--mask small.npy", "4 × 4"]);
    sandbox.refuses("in.png --psf box:5 --mask black.png", &["--mask black.png"]);
    sandbox.refuses("in.png --psf box:5 --reference small.npy", &["--reference small.npy"]);
    sandbox.refuses("in.png --psf box:5 -o out.gif", &["out.gif"]);
    sandbox.refuses("in.png --psf box:5 -o nowhere/out.png", &["nowhere"]);
}

fn no_input_is_replaced() {
    let sandbox = Sandbox::with_photograph();
    for flags in [
        "in.npy --psf box:5",
        "in.png --psf in.npy",
        "in.png --psf box:5 --mask in.npy",
        "in.png --psf box:5 --reference in.npy",
        "simulate in.npy --psf box:5",
        "simulate in.png --psf in.npy",
    ] {
        sandbox.refuses(&format!("{flags} -o in.npy"), &["replace the input"]);
    }
}
