//! On faultless scans, drawn at random, the automatic steps must change nothing and warn of nothing.

use libtest_mimic::Trial;
use rand::{RngExt, SeedableRng};
use serde_json::json;

use super::specimen::{Random, Rig, Specimen};
use crate::sandbox::{Sandbox, number};

pub fn trials() -> Vec<Trial> {
    trials![sound_scans_are_left_alone]
}

fn sound_scans_are_left_alone() {
    let sandbox = Sandbox::new();
    for seed in 0..24 {
        let random = &mut Random::seed_from_u64(seed);
        let (is_parallel, is_cone) = (seed % 3 == 0, seed % 3 == 2);
        let (rows, bins) = if is_cone { (24, 56) } else { (1, random.random_range(96..160)) };
        let rig = Rig {
            views: (bins as f64 * random.random_range(0.5..1.3)) as usize,
            arc: if is_parallel && random.random_bool(0.6) { 180.0 } else { 360.0 },
            center: 0.5 * bins as f64 + random.random_range(-3.0..3.0),
            source: (!is_parallel).then_some(3.0 * bins as f64),
            tilt: 0.0,
            rows,
            bins,
        };
        let radius = bins as f64 * random.random_range(0.15..0.36);
        // Half are centred, so that their outline draws stripes.
        let away = (seed % 2) as f64 * random.random_range(0.0..0.4 * bins as f64 - radius);
        let files = sandbox.expose(&rig.light(&Specimen::new(random, radius, away, rows)));
        let line = format!(
            "{files} {} --alg fbp {}",
            rig.distances(),
            if is_cone { "--beam cone" } else { "" }
        );

        let (volume, report) = sandbox.volume(&line);
        let center = number(&report, "center");
        assert!(
            (center - rig.center).abs() < 0.15 && report["warnings"] == json!([]),
            "{seed}: {report}"
        );
        let told = format!(
            "--center {center} --arc {} --tilt 0 --rings off --skip-views none --pad 0",
            rig.arc
        );
        assert!(volume == sandbox.volume(&format!("{line} {told}")).0, "{seed}: {report}");
    }
}
