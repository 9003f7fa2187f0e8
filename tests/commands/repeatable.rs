//! The same command on the same backend gives the same bytes, with any number of threads.

use libtest_mimic::Trial;
use ndarray::Array3;

use crate::sandbox::{DEBLUR, Sandbox};

pub fn trials() -> Vec<Trial> {
    trials![on_the_cpu, on_the_reference_backend, on_the_gpu: Gpu]
}

fn on_the_cpu() {
    both_commands("cpu");
}

fn on_the_reference_backend() {
    both_commands("reference");
}

fn on_the_gpu() {
    both_commands("gpu");
}

fn both_commands(backend: &str) {
    let solver = format!("--backend {backend} --iterations 16");
    let sandbox = Sandbox::with_scan();
    let raw = sandbox.save_counts(&(sandbox.load("scan.npy") / 20.0));
    repeats(&sandbox, &format!("--sinogram {raw} {solver}"), "a.npy");
    repeats(&sandbox, &format!("--sinogram {raw} --size 75 --projector fourier {solver}"), "a.npy");
    let simulate = "simulate --phantom shepp-logan --views 20 --bins 32 --photons 1e4";
    repeats(&sandbox, &format!("{simulate} --backend {backend}"), "s.tif");
    repeats(&Sandbox::with_stack(6), &format!("--sinogram stack.npy {solver}"), "a.tif");

    let sandbox = Sandbox::running(DEBLUR);
    let speckle = |(row, col, _)| ((row * row + 7 * col * col + row * col) % 101) as f32 / 101.0;
    sandbox.save("wide.npy", &Array3::from_shape_fn((12, 400, 3), speckle));
    let tiled = format!("wide.npy --psf disk:1 --memory 1M {solver}");
    assert!(repeats(&sandbox, &tiled, "a.npy")["tiles"].as_u64() > Some(1));
}

/// Returns the report.
#[track_caller]
fn repeats(sandbox: &Sandbox, arguments: &str, output: &str) -> serde_json::Value {
    let [one, many] = [1, 5].map(|threads| {
        let mut report = sandbox.json(&format!("{arguments} --threads {threads} -o {output}"));
        report.as_object_mut().unwrap().retain(|key, _| key != "seconds" && key != "device");
        (report, sandbox.read(output))
    });
    assert_eq!(one.0, many.0);
    assert!(one.1 == many.1, "{arguments}");
    one.0
}
