//! The default λ on what cameras really write, and with a PSF that is not quite right.

use image::codecs::jpeg::JpegEncoder;
use image::{ExtendedColorType, ImageEncoder};
use libtest_mimic::Trial;
use ndarray::s;

use super::scenes::{Image, convolve, disk, noisy, pebbles, psnr, shake, square};
use crate::sandbox::{Sandbox, assert_has};

pub fn trials() -> Vec<Trial> {
    trials![
        smoothed_grain_is_not_amplified,
        a_radius_that_is_too_large_does_not_ring_and_gets_advice,
        lamps_that_a_jpeg_has_clipped_leave_no_ghosts,
        hot_pixels_do_not_wreck_the_rest,
        errors_in_the_highlights_do_not_flatten_the_shadows,
    ]
}

fn save_jpeg(sandbox: &Sandbox, image: &Image) {
    let levels: Vec<_> = image.iter().map(|value| (255.0 * value).round() as u8).collect();
    let ((rows, columns), mut file) = (image.dim(), Vec::new());
    let encoder = JpegEncoder::new_with_quality(&mut file, 90);
    encoder.write_image(&levels, columns as u32, rows as u32, ExtendedColorType::L8).unwrap();
    sandbox.write("in.jpg", file);
}

/// The dB that the automatic λ loses to the best of a few λ.
fn loss(sandbox: &Sandbox, arguments: &str, sharp: &Image) -> f64 {
    let score = |lambda: &str| {
        let (image, _) = sandbox.restore(&format!("{arguments} --prior tv --lambda {lambda}"));
        psnr(&image.mapv(|value| value.min(1.0)), sharp)
    };
    ["1e-4", "3e-4", "1e-3", "3e-3", "1e-2"].map(score).into_iter().fold(0.0, f64::max)
        - score("auto")
}

fn smoothed_grain_is_not_amplified() {
    let (sandbox, sharp) = (Sandbox::for_deblur(), pebbles());
    let grain = convolve(&convolve(&noisy(&sharp * 0.0, 0.03), &square(3)), &square(4));
    save_jpeg(&sandbox, &(convolve(&sharp, &disk(6.0)) + grain));
    let loss = loss(&sandbox, "in.jpg --psf disk:6", &sharp);
    assert!(loss < 1.0, "{loss} dB");
}

fn a_radius_that_is_too_large_does_not_ring_and_gets_advice() {
    let (sandbox, sharp) = (Sandbox::for_deblur(), pebbles());
    sandbox.save_png("in.png", &noisy(convolve(&sharp, &disk(5.0)), 0.002));
    let loss = loss(&sandbox, "in.png --psf disk:5.5", &sharp);
    assert!(loss < 1.0, "{loss} dB");

    let warnings = |psf| sandbox.restore(&format!("in.png --psf {psf}")).1["warnings"].to_string();
    let advice = warnings("disk:6");
    assert_has(&advice, &["disk:6 fits the picture badly"]);
    let radius = advice.split("try --psf disk:").nth(1).unwrap().split('"').next().unwrap();
    assert!((radius.parse::<f64>().unwrap() - 5.0).abs() < 0.15, "{advice}");
    assert_eq!(warnings("disk:5"), "[]");
}

fn lamps_that_a_jpeg_has_clipped_leave_no_ghosts() {
    let (sandbox, mut light) = (Sandbox::for_deblur(), 0.08 * pebbles().pow2());
    for (row, column) in [(30, 30), (35, 100), (90, 60)] {
        light.slice_mut(s![row..row + 5, column..column + 5]).fill(12.0);
    }
    let srgb = |light: &Image| {
        let curve =
            |x: f32| if x < 0.003_130_8 { 12.92 * x } else { 1.055 * x.powf(1.0 / 2.4) - 0.055 };
        light.mapv(|x| curve(x.min(1.0)))
    };
    let psf = convolve(&shake(), &disk(0.8));
    sandbox.save("psf.npy", &psf);
    save_jpeg(&sandbox, &noisy(srgb(&convolve(&light, &psf)), 0.004));
    let (image, _) = sandbox.restore("in.jpg --psf psf.npy --linear-light");
    let score = psnr(&image.mapv(|value| value.min(1.0)), &srgb(&light));
    assert!(score >= 26.0, "{score} dB");
}

fn hot_pixels_do_not_wreck_the_rest() {
    let (sandbox, sharp) = (Sandbox::for_deblur(), pebbles());
    let mut picture = noisy(convolve(&sharp, &disk(3.0)), 0.004);
    (1..6).for_each(|n| picture[[20 * n, 131 - 23 * n]] = 0.95);
    sandbox.save_png("in.png", &picture);
    let loss = loss(&sandbox, "in.png --psf disk:3", &sharp);
    assert!(loss < 1.0, "{loss} dB");
}

fn errors_in_the_highlights_do_not_flatten_the_shadows() {
    let (sandbox, mut sharp) = (Sandbox::for_deblur(), pebbles());
    sharp.slice_mut(s![.., ..90]).mapv_inplace(|value| 0.3 * value);
    // The blur is far smaller than is said, so nothing can be gained, and little should be lost.
    let picture = noisy(convolve(&sharp, &disk(3.0)), 0.004);
    sandbox.save_png("in.png", &picture);
    let (image, _) = sandbox.restore("in.png --psf disk:5 --linear-light");
    let [before, after] = [picture, image].map(|image| {
        let shadows = s![.., 10..80];
        psnr(&image.slice(shadows).to_owned(), &sharp.slice(shadows).to_owned())
    });
    assert!(after > before - 2.0, "{after} dB against {before}");
}
