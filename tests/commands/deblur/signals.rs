//! Ctrl-C.

use libtest_mimic::Trial;
use serde_json::Value;

use super::scenes::{SHAPE, photograph, read_stack};
use crate::sandbox::Sandbox;
use crate::signals::{interrupt, start_until_warned};

pub fn trials() -> Vec<Trial> {
    trials![ctrl_c_writes_the_partial_name_and_starts_nothing_more]
}

fn ctrl_c_writes_the_partial_name_and_starts_nothing_more() {
    let sandbox = Sandbox::with_photograph();
    let mut pages = [photograph(SHAPE, 0.01), photograph(SHAPE, 0.02)];
    pages[0][[0, 0]] = f32::NAN;
    sandbox.save_stack("a.tif", &pages);
    sandbox.write("a_deblurred.tif", "an older result");
    let endless = "a.tif in.png --psf box:5 --backend cpu --iterations 1000000000 --tol 0 --json";
    let output = interrupt(start_until_warned(&sandbox, endless));
    assert_eq!(output.status.code(), Some(130));
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(report["status"], "interrupted");
    assert_eq!(report["results"][0]["output"], "a_deblurred.partial.tif");

    let partial = read_stack(sandbox.path("a_deblurred.partial.tif"));
    assert!(partial[0].iter().all(|value| value.is_finite()));
    assert_eq!(partial.len(), 1);
    assert_eq!(sandbox.read("a_deblurred.tif"), b"an older result");
    let files =
        ["a.tif", "a_deblurred.partial.tif", "a_deblurred.tif", "in.npy", "in.png", "sharp.npy"];
    assert_eq!(sandbox.files(), files);
}
