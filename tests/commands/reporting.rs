//! Output files, the summary and the scores.

use std::fs::File;

use libtest_mimic::Trial;
use tiff::decoder::{Decoder, DecodingResult, ifd};
use tiff::tags::Tag;

use crate::sandbox::{BINS, Sandbox, assert_has, distance, norm, number};

pub fn trials() -> Vec<Trial> {
    trials![
        the_default_output_is_a_tiff_in_the_current_folder,
        a_png_is_a_preview,
        the_summary_states_every_automatic_choice,
        json_has_the_promised_keys,
        quiet_prints_nothing,
        history_has_a_row_an_iteration,
        a_reference_is_scored_by_its_range_or_its_full_scale,
        a_perfect_score_is_still_a_json_number,
    ]
}

fn the_default_output_is_a_tiff_in_the_current_folder() {
    let sandbox = Sandbox::with_scan();
    sandbox.write("raw/day.1.npy", sandbox.read("scan.npy"));
    sandbox.run("--sinogram scan.npy --alg fbp -o day.1_recon.tif").success();
    let flags = "raw/day.1.npy --detector-pitch 0.25 --iterations 5";
    let report = sandbox.json(&format!("--sinogram {flags} --backend cpu"));
    assert_eq!(report["output"], "day.1_recon.tif");

    let mut tiff = Decoder::new(File::open(sandbox.path("day.1_recon.tif")).unwrap()).unwrap();
    let Ok(ifd::Value::Rational(pixels, length)) = tiff.get_tag(Tag::XResolution) else { panic!() };
    assert_eq!(f64::from(length) / f64::from(pixels), 0.25);
    let Ok(DecodingResult::F32(values)) = tiff.read_image() else { panic!("not floats") };
    assert_eq!(values, sandbox.reconstruct(flags).0.as_slice().unwrap());
}

fn a_png_is_a_preview() {
    let sandbox = Sandbox::with_scan();
    sandbox.run("--sinogram scan.npy --lambda 1 --output out.png").success();
    let preview = image::open(sandbox.path("out.png")).unwrap().into_luma8();
    assert!(preview[(30, 19)].0[0] > 220 && preview[(5, 40)].0[0] < 10);
}

fn the_summary_states_every_automatic_choice() {
    let sandbox = Sandbox::with_scan();
    let report = sandbox.json("--sinogram scan.npy");
    let summary = sandbox.stdout("--sinogram scan.npy");
    let [algorithm, device] = ["algorithm", "device"].map(|key| report[key].as_str().unwrap());
    assert_has(&summary, &[&format!("{algorithm} (auto)"), device, "parallel", "0° to 174°"]);
    assert_has(&summary, &["center 23.5", "48 × 48", "pixel-size 1", "scan_recon.tif"]);
    let lambda = summary.lines().find_map(|line| line.strip_prefix("lambda")).unwrap();
    let lambda: f64 = lambda.split_whitespace().next().unwrap().parse().unwrap();
    assert!((lambda - number(&report, "lambda")).abs() <= 1e-5 * lambda);
}

fn json_has_the_promised_keys() {
    let report = Sandbox::with_scan().json("--sinogram scan.npy -q");
    for key in ["algorithm", "backend", "device", "status", "output"] {
        assert!(report[key].is_string(), "{key} in {report}");
    }
    for key in ["iterations", "seconds", "objective", "lambda", "center"] {
        assert!(number(&report, key) >= 0.0, "{key} in {report}");
    }
    assert!(report["warnings"].is_array());
}

fn quiet_prints_nothing() {
    let sandbox = Sandbox::with_scan();
    sandbox
        .run("--sinogram scan.npy --lambda 1 --backend cpu --quiet")
        .success()
        .stdout("")
        .stderr("");
    assert!(sandbox.path("scan_recon.tif").exists());
}

fn history_has_a_row_an_iteration() {
    let sandbox = Sandbox::with_scan();
    let (_, report) = sandbox.reconstruct("scan.npy --iterations 40 --tol 0 --history h.csv");
    let text = String::from_utf8(sandbox.read("h.csv")).unwrap();
    let mut lines = text.lines();
    assert_eq!(lines.next(), Some("iteration,seconds,objective,change"));
    let rows: Vec<Vec<f64>> =
        lines.map(|line| line.split(',').map(|cell| cell.parse().unwrap()).collect()).collect();
    assert!(rows.iter().map(|row| row[0]).eq((1..=40).map(f64::from)));
    assert!(rows.is_sorted_by_key(|row| row[1]));
    assert!((rows[39][2] / number(&report, "objective") - 1.0).abs() < 1e-5);
}

fn a_reference_is_scored_by_its_range_or_its_full_scale() {
    let sandbox = Sandbox::with_scan();
    let reference = sandbox.load("disc.npy").round() * 2.0 + 1.0;
    sandbox.save("floats.npy", &reference);
    sandbox.save("bytes.npy", &reference.mapv(|value| value as u8));
    for (name, peak) in [("floats.npy", 2.0), ("bytes.npy", 255.0)] {
        let (image, report) = sandbox.reconstruct(&format!("scan.npy --reference {name}"));
        let psnr = 20.0 * (peak * BINS as f64 / norm(&(&image - &reference))).log10();
        let snr = -20.0 * distance(&image, &reference).log10();
        assert!((number(&report, "psnr") - psnr).abs() < 1e-4, "{psnr}: {report}");
        assert!((number(&report, "snr") - snr).abs() < 1e-4, "{snr}: {report}");
        assert!((0.0..1.0).contains(&number(&report, "ssim")), "{report}");
    }
}

fn a_perfect_score_is_still_a_json_number() {
    let sandbox = Sandbox::with_scan();
    let run = "--sinogram scan.npy --backend reference --threads 1 --iterations 30";
    sandbox.run(&format!("{run} -o first.tif")).success();
    let report = sandbox.json(&format!("{run} --reference first.tif --compare-cpu"));
    assert_eq!(["psnr", "snr", "cpu_psnr", "cpu_snr"].map(|key| number(&report, key)), [999.0; 4]);
}
