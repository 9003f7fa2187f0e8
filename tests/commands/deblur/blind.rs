//! `deblur` with no PSF given.

use libtest_mimic::Trial;

use super::scenes::{
    assert_close, best_psnr, convolve, disk, noisy, pebbles, read_grey, read_stack, shake, square,
};
use crate::sandbox::{Sandbox, assert_has};

pub fn trials() -> Vec<Trial> {
    trials![
        a_shake_is_undone_and_its_psf_can_be_used_again,
        a_sharp_or_unreadable_picture_comes_back_as_it_was,
        each_page_has_its_own_blur,
        a_file_named_auto_is_still_a_psf,
        flags_that_contradict_an_estimate_are_refused,
    ]
}

fn a_shake_is_undone_and_its_psf_can_be_used_again() {
    let (sandbox, blurred) = (Sandbox::for_deblur(), noisy(convolve(&pebbles(), &shake()), 0.003));
    sandbox.save_png("in.png", &blurred);
    let (image, report) = sandbox.restore("in.png --save-psf psf.tif --report page.html");
    assert_eq!([&report["psf"], &report["psf_estimate"]], ["auto", "free"]);
    assert_eq!(report["saved_psf"], "psf.tif");
    let gain = best_psnr(&image, &pebbles()) - best_psnr(&blurred, &pebbles());
    assert!(gain > 4.0, "{gain} dB");
    assert_has(&String::from_utf8_lossy(&sandbox.read("page.html")), &["<h3>PSF</h3>"]);

    let again = format!(
        "in.png --psf psf.tif --prior adaptive --lambda {} --save-psf psf.png",
        report["lambda"]
    );
    assert_close(&sandbox.restore(&again).0, &image, 1e-3);
    let taps = read_stack(sandbox.path("psf.tif")).remove(0);
    let shown = read_grey(sandbox.path("psf.png"));
    assert_close(&(&shown / shown.sum()), &taps, 1e-4);
}

fn a_sharp_or_unreadable_picture_comes_back_as_it_was() {
    let sandbox = Sandbox::with_photograph();
    sandbox.save_png("sharp.png", &noisy(pebbles(), 0.003));
    for (name, estimate, word) in
        [("sharp", "sharp", "sharp already"), ("in", "not-found", "no blur")]
    {
        let report = sandbox.json(&format!("{name}.png -o out.png"));
        assert_eq!(report["psf_estimate"], estimate);
        assert_has(&report["warnings"].to_string(), &[word, "left as it is"]);
        assert_eq!(
            read_grey(sandbox.path("out.png")),
            read_grey(sandbox.path(&format!("{name}.png")))
        );
    }
}

fn each_page_has_its_own_blur() {
    let sandbox = Sandbox::for_deblur();
    let pages = [3.0, 6.0].map(|radius| noisy(convolve(&pebbles(), &disk(radius)), 0.003));
    sandbox.save_stack("in.tif", &pages);
    sandbox.save("last.npy", &pages[1]);
    sandbox.json("in.tif --psf disk:auto --backend cpu -o out.tif");
    let (alone, report) = sandbox.restore("last.npy --psf disk:auto");
    assert_has(report["psf_estimate"].as_str().unwrap(), &["disk:"]);
    assert_eq!(read_stack(sandbox.path("out.tif"))[1], alone);
    sandbox.refuses("in.tif --save-psf psf.npy", &["--save-psf", "2 pages"]);
}

fn a_file_named_auto_is_still_a_psf() {
    let sandbox = Sandbox::with_photograph();
    sandbox.save("box.npy", &square(5));
    sandbox.copy(sandbox.path("box.npy"), "auto");
    assert_eq!(sandbox.restore("in.npy --psf auto").0, sandbox.restore("in.npy --psf box.npy").0);
    assert_eq!(sandbox.restore("in.npy").1["psf_estimate"], "not-found");
}

fn flags_that_contradict_an_estimate_are_refused() {
    let sandbox = Sandbox::with_photograph();
    sandbox.refuses("in.png --psf box:5 --psf-size 9", &["--psf-size"]);
    sandbox.refuses("in.png --psf-size 2", &["--psf-size", "3 to 255"]);
    sandbox.refuses("in.png --save-psf psf.xyz", &["psf.xyz"]);
    sandbox.refuses("in.png --save-psf in.png", &["in.png"]);
    sandbox.refuses("in.png in.npy --save-psf psf.npy", &["--save-psf", "one input"]);
    sandbox.refuses("simulate in.png -o out.png", &["--psf is missing"]);
}
