//! Several inputs, and stacks.

use libtest_mimic::Trial;
use serde_json::Value;

use super::scenes::{Image, SHAPE, assert_close, photograph, psnr, read_grey, read_stack, shapes};
use crate::sandbox::{Sandbox, assert_has, number};

pub fn trials() -> Vec<Trial> {
    trials![
        several_inputs_go_to_a_folder,
        one_bad_file_does_not_stop_the_rest,
        clashing_names_are_refused_before_any_work,
        the_pages_of_a_stack_share_one_lambda,
    ]
}

fn several_inputs_go_to_a_folder() {
    let sandbox = Sandbox::with_photograph();
    let report = sandbox.json("in.png in.npy --psf box:5 -o new");
    assert!(report["status"] == "converged" && report["failed"] == 0, "{report}");
    assert_eq!(report["results"][1]["input"], "in.npy");
    let output = |index: usize| report["results"][index]["output"].as_str().unwrap();
    assert!(psnr(&read_grey(sandbox.path(output(0))), &shapes(SHAPE)) > 35.0);
    assert!(psnr(&sandbox.load(output(1)), &shapes(SHAPE)) > 35.0);
    assert_eq!(sandbox.path(output(1)), sandbox.path("new/in_deblurred.npy"));

    assert_has(&sandbox.stdout("in.png in.npy --psf box:5"), &["in_deblurred.png", "2 of 2"]);
    sandbox.json("in.png --psf box:5 -o single/");
    assert!(sandbox.path("single/in_deblurred.png").exists());
}

fn one_bad_file_does_not_stop_the_rest() {
    let sandbox = Sandbox::with_photograph();
    sandbox.write("cut.png", &sandbox.read("in.png")[..100]);
    sandbox.write("notes.doc", "no picture");
    let run = sandbox.run("cut.png missing.png notes.doc in.png --psf box:5 --json").code(2);
    assert_has(
        &String::from_utf8_lossy(&run.get_output().stderr),
        &["cut.png", "missing.png", "notes.doc"],
    );
    let report: Value = serde_json::from_slice(&run.get_output().stdout).unwrap();
    assert_eq!(report["failed"], 3);
    assert_has(report["results"][0]["error"].as_str().unwrap(), &["cut.png"]);
    assert_eq!(report["results"][3]["status"], "converged");
    assert!(
        sandbox.path("in_deblurred.png").exists() && !sandbox.path("cut_deblurred.png").exists()
    );
}

fn clashing_names_are_refused_before_any_work() {
    let sandbox = Sandbox::with_photograph();
    sandbox.write("other/in.png", sandbox.read("in.png"));
    sandbox.refuses(
        "in.npy in.png other/in.png --psf box:5 -o new",
        &["two outputs", "in_deblurred.png"],
    );
    sandbox.refuses("in.npy in.png --psf box:5 -o out.png", &["out.png", "folder"]);
    sandbox.refuses("in.npy in.png --psf box:5 --history h.csv", &["--history", "one input"]);
    sandbox.write("in_deblurred.png", sandbox.read("in.png"));
    sandbox.refuses("in.npy in.png in_deblurred.png --psf box:5", &["replace the input"]);
}

fn the_pages_of_a_stack_share_one_lambda() {
    let sandbox = Sandbox::for_deblur();
    let pages = [Image::zeros(SHAPE), photograph(SHAPE, 0.002), photograph(SHAPE, 0.02)];
    sandbox.save_stack("stack.tif", &pages);
    let report = sandbox.json("stack.tif --psf box:5 --backend cpu --history h.csv");
    assert_eq!(report["pages"], 3);
    let restored = read_stack(sandbox.path("stack_deblurred.tif"));
    assert!(restored.len() == 3 && psnr(&restored[1], &shapes(SHAPE)) > 35.0);
    let history = String::from_utf8(sandbox.read("h.csv")).unwrap();
    assert!(history.contains("change,page\n") && history.ends_with(",3\n"));

    sandbox.save("last.npy", &pages[2]);
    let (alone, _) = sandbox
        .restore(&format!("last.npy --psf box:5 --prior adaptive --lambda {}", report["lambda"]));
    assert_close(&restored[2], &alone, 0.01);

    let again = "stack.tif --psf box:5 --backend cpu --reference stack_deblurred.tif -o again.tif";
    assert!(number(&sandbox.json(again), "psnr") > 100.0);
    sandbox.refuses("stack.tif --psf box:5 -o out.png", &["out.png"]);
    sandbox.refuses("stack.tif --psf box:5 --reference last.npy", &["--reference", "page"]);
}
