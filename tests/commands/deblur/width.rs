//! The warning of a PSF that is too wide.

use libtest_mimic::Trial;

use super::scenes::{self, Image, convolve, noisy, square};
use crate::sandbox::{Sandbox, assert_has};

const ADVICE: &str = "--psf of another size";
/// The warning does not wait on the solver.
const QUICK: &str = "--iterations 1 --tol 0 --backend cpu";

pub fn trials() -> Vec<Trial> {
    trials![
        a_psf_that_is_too_wide_is_told_at_any_scale,
        the_right_psf_is_not_blamed_for_noise_jpeg_or_clipping,
        it_is_told_once_for_a_stack_and_by_name_in_a_batch,
    ]
}

fn pebbles(blur: usize) -> Image {
    convolve(&scenes::pebbles(), &square(blur))
}

fn warnings(sandbox: &Sandbox, arguments: &str) -> usize {
    sandbox.json(&format!("{arguments} {QUICK}"))["warnings"].to_string().matches(ADVICE).count()
}

fn a_psf_that_is_too_wide_is_told_at_any_scale() {
    let sandbox = Sandbox::for_deblur();
    let picture = noisy(pebbles(5), 0.005);
    for (scale, psf) in [(1.0, "box:8"), (1e-12, "disk:5"), (1e12, "gaussian:4")] {
        sandbox.save("in.npy", &(&picture * scale));
        assert_eq!(warnings(&sandbox, &format!("in.npy --psf {psf}")), 1, "{psf}");
        assert_eq!(warnings(&sandbox, "in.npy --psf box:5"), 0);
    }
}

fn the_right_psf_is_not_blamed_for_noise_jpeg_or_clipping() {
    let (sandbox, picture) = (Sandbox::for_deblur(), pebbles(7));
    for (name, image) in [
        ("clean.png", picture.clone()),
        ("noisy.png", noisy(picture.clone(), 0.1)),
        ("noisy.jpg", noisy(picture.clone(), 0.02)),
        ("clipped.png", &picture * 2.5),
        ("blank.png", &picture * 0.0),
    ] {
        sandbox.save_png(name, &image);
        assert_eq!(warnings(&sandbox, &format!("{name} --psf box:7")), 0, "{name}");
    }
}

fn it_is_told_once_for_a_stack_and_by_name_in_a_batch() {
    let (sandbox, sharper) = (Sandbox::for_deblur(), pebbles(5));
    sandbox.save("right.npy", &pebbles(9));
    sandbox.save_stack("stack.tif", &[sharper.clone(), sharper]);
    let run = sandbox.run(&format!("right.npy stack.tif --psf box:9 -q {QUICK}")).success();
    let stderr = String::from_utf8_lossy(&run.get_output().stderr);
    assert_eq!(stderr.lines().count(), 1, "{stderr}");
    assert_has(&stderr, &["stack.tif", ADVICE]);
}
