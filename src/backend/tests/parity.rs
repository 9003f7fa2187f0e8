//! The table of `backend::parity`, on every backend.

use super::*;
use crate::backend::parity::Table;
use crate::backend::{Fan, Rays};

fn assert_passes(table: &Table, backend: &dyn Backend, backend_name: &str) {
    for outcome in table.check(backend).unwrap() {
        assert!(outcome.passes, "{} is off by {:e} on {backend_name}", outcome.name, outcome.error);
    }
}

#[test]
fn cpu_matches_the_reference_at_every_simd_level() {
    let table = Table::all();
    cpus().for_each(|cpu| assert_passes(&table, &cpu, &cpu.name()));
}

#[test]
#[ignore = "needs a GPU adapter"]
fn gpu_matches_the_reference() {
    assert_passes(&Table::all(), gpu(), "gpu");
    assert_eq!(gpu().unused_shaders(), [""; 0], "the table leaves these out");
}

#[test]
#[ignore = "needs a GPU adapter"]
fn gpu_splits_loops_that_are_too_long_for_one_thread() {
    let g = grid((9, 9), (0, 0), false);
    let fan = Some(Fan { source_origin: 30.0, source_detector: 45.0 });
    let views = Rays { angles: circle(40_000, 0.0), bins: 20, pitch: 1.0, center: 9.5, fan };
    let bins = Rays { angles: vec![0.4, 2.0], bins: 150_000, pitch: 1e-5, center: 75e3, fan: None };
    let mut table = Table::default();
    table.projector("40,000 views", &views, g, 1);
    table.projector("130,000 rays through a pixel", &bins, g, 1);
    assert_passes(&table, gpu(), "gpu");
}
