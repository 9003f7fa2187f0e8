//! The report among the other files of a run.

use libtest_mimic::Trial;
use serde_json::Value;

use super::page::QUICK;
use crate::deblur::scenes::{SHAPE, photograph};
use crate::sandbox::{Sandbox, assert_has};
use crate::signals::{interrupt, start_until_warned};

pub fn trials() -> Vec<Trial> {
    trials![
        the_result_is_the_same_with_a_report,
        a_report_that_cannot_be_written_is_refused_before_the_solve,
        an_interrupted_run_reports_under_the_partial_name,
    ]
}

fn the_result_is_the_same_with_a_report() {
    for (sandbox, input) in [
        (Sandbox::with_scan(), "--sinogram scan.npy"),
        (Sandbox::with_stack(5), "--sinogram stack.npy"),
        (Sandbox::with_photograph(), "in.png --psf box:5"),
    ] {
        let arguments = format!("{input} --backend cpu --tol 0.05");
        sandbox.stdout(&format!("{arguments} -o plain.npy"));
        let summary = sandbox.json(&format!("{arguments} -o out.npy --report r.html"));
        assert_eq!(summary["report"], "r.html");
        assert!(sandbox.read("out.npy") == sandbox.read("plain.npy"), "{input}");
    }
}

fn a_report_that_cannot_be_written_is_refused_before_the_solve() {
    for (sandbox, flags, input) in [
        (Sandbox::with_scan(), "--sinogram", "scan.npy"),
        (Sandbox::with_photograph(), "--psf box:5", "in.png"),
    ] {
        let run = |report: &str| format!("{flags} {input} {QUICK} -o out.npy --report {report}");
        sandbox.refuses(&run("gone/r.html"), &["gone/r.html", "does not exist"]);
        sandbox.refuses(&run(input), &["ends in .html"]);
        sandbox.refuses(&run("r.html --history r.html"), &["two outputs"]);
    }
}

fn an_interrupted_run_reports_under_the_partial_name() {
    let (scan, photographs) = (Sandbox::with_scan(), Sandbox::with_photograph());
    for (sandbox, mut holed, input) in [
        (&scan, scan.load("scan.npy"), "--sinogram holed.npy"),
        (&photographs, photograph(SHAPE, 0.01), "holed.npy in.png --psf box:5"),
    ] {
        holed[[0, 0]] = f32::NAN;
        sandbox.save("holed.npy", &holed);
        sandbox.write("r.html", "an older report");
        let endless = "--backend cpu --iterations 1000000000 --tol 0 --json --report r.html";
        let output = interrupt(start_until_warned(sandbox, &format!("{input} {endless}")));
        assert_eq!(output.status.code(), Some(130));
        let summary: Value = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!(summary["report"], "r.partial.html");
        assert_has(&sandbox.page("r.partial.html").0, &["Interrupted:", "alt=\"Result"]);
        assert_eq!(sandbox.read("r.html"), b"an older report");
    }
}
