//! `--self-test`, in a form to paste into a report.

use std::env::consts::{ARCH, OS};
use std::time::Instant;

use serde_json::json;

use super::Summary;
use crate::backend::SelfTest;
use crate::error::Result;

/// The most failed cases that the text lists.
const LISTED: usize = 8;

/// Also gives whether every kernel passed.
pub fn self_test(adapter: Option<&str>) -> Result<(Summary, bool)> {
    let began = Instant::now();
    let SelfTest { adapter, details, largest_buffer_bytes, cpu, errors, failures, times } =
        SelfTest::run(adapter)?;
    let mut summary = Summary::default();
    let version = format!("{} on {OS}, {ARCH}", env!("CARGO_PKG_VERSION"));
    for (key, text) in
        [("version", version), ("device", adapter), ("driver", details), ("cpu", cpu)]
    {
        summary.line(key, &text);
        summary.key(key, text);
    }
    summary.line("buffers", format!("up to {} MiB", largest_buffer_bytes >> 20));
    for (kernel, error) in &errors {
        summary.line("error", format!("{error:.0e} in {kernel}"));
    }
    failures.iter().take(LISTED).for_each(|case| summary.line("FAILED", case));
    let races = [
        ("projecting", times.map(|work| work.projecting)),
        ("filtering", times.map(|work| work.filtering)),
    ];
    for (name, [gpu, cpu]) in races {
        let text = format!(
            "{:.1} ms against the CPU's {:.1} ms, for 4 slices of 512²",
            1e3 * gpu,
            1e3 * cpu
        );
        summary.line(name, text);
        summary.key(name, json!({ "gpu_seconds": gpu, "cpu_seconds": cpu }));
    }
    let (passed, seconds) = (failures.is_empty(), began.elapsed().as_secs_f64());
    let verdict = if passed { "passed".into() } else { format!("{} cases failed", failures.len()) };
    summary.line("self-test", format!("{verdict}, in {seconds:.0} s"));
    summary.key("errors", json!(errors));
    summary.key("failures", failures);
    summary.key("passed", passed);
    summary.key("seconds", seconds);
    Ok((summary, passed))
}
