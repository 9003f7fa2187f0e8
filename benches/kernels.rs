//! Times each kernel on the CPU and on the best GPU adapter, at 512² with 360 views of 768 bins.
//!
//! `cargo bench --bench kernels` runs Criterion. With `-- --summary` it prints the headline
//! figures as one JSON object instead, with times in seconds.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use criterion::{Criterion, SamplingMode};
use resolvent::ct::{Geometry, Reconstructor};
use resolvent::{BackendKind, Device, Result, bench};
use serde_json::{Value, json};

fn main() -> Result<()> {
    let geometry = bench::scan(512, 360);
    let has_gpu = !Device::adapters().is_empty();
    let gpu = has_gpu.then(|| Device::open(BackendKind::Gpu, None)).transpose()?;
    if std::env::args().any(|argument| argument == "--summary") {
        println!("{}", summary(gpu.as_ref(), &geometry)?);
        return Ok(());
    }
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(500))
        .measurement_time(Duration::from_secs(2))
        .configure_from_args();
    time_kernels(&mut criterion, "cpu", &Device::cpu(), &geometry);
    if let Some(gpu) = gpu {
        time_kernels(&mut criterion, &format!("gpu {}", gpu.name()), &gpu, &geometry);
    }
    criterion.final_summary();
    Ok(())
}

fn time_kernels(criterion: &mut Criterion, title: &str, device: &Device, geometry: &Geometry) {
    let mut group = criterion.benchmark_group(title);
    group.sampling_mode(SamplingMode::Flat);
    for (name, run) in bench::kernels(device, geometry) {
        group.bench_function(name, |bencher| {
            bencher.iter_custom(|calls| time(|| run(calls)).expect("the device failed"));
        });
    }
    group.finish();
}

fn summary(gpu: Option<&Device>, geometry: &Geometry) -> Result<Value> {
    let mut summary =
        json!({ "cpu_iteration_per_slice_of_16": iteration_per_slice(geometry, 16)? });
    let Some(gpu) = gpu else { return Ok(summary) };
    summary["gpu_adapter"] = json!(gpu.name());
    for (name, run) in bench::kernels(gpu, geometry) {
        if matches!(name, "project" | "backproject") {
            // The first run also compiles the shaders.
            summary[format!("gpu_{name}")] = json!(best_of(4, || run(1))?);
        }
    }
    let small = bench::traffic(gpu, &bench::scan(32, 24), 1..101)?;
    summary["gpu_dispatches"] = json!(small.dispatches);
    summary["gpu_read_backs"] = json!(small.read_backs);
    summary["gpu_bytes"] = json!(bench::traffic(gpu, geometry, 2..3)?.bytes as u64);
    Ok(summary)
}

/// The difference of a long and a short solve leaves out what each does only once.
fn iteration_per_slice(geometry: &Geometry, slices: usize) -> Result<f64> {
    const SHORT: usize = 1;
    const LONG: usize = 6;
    let (cpu, sinograms) = (Device::cpu(), bench::sinograms(geometry, slices));
    let seconds = |iterations| {
        let solver = Reconstructor::new(&cpu, geometry, &bench::frb_pi(iterations))?;
        best_of(2, || solver.solve(sinograms.view(), &mut |_| ControlFlow::Continue(())))
    };
    Ok((seconds(LONG)? - seconds(SHORT)?) / ((LONG - SHORT) * slices) as f64)
}

fn best_of<T>(runs: usize, run: impl Fn() -> Result<T>) -> Result<f64> {
    (0..runs).try_fold(f64::INFINITY, |best, _| Ok(best.min(time(&run)?.as_secs_f64())))
}

fn time<T>(run: impl FnOnce() -> Result<T>) -> Result<Duration> {
    let start = Instant::now();
    run().map(|_| start.elapsed())
}
