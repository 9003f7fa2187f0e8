//! The projectors against what ASTRA 2.5.0 computes.

use libtest_mimic::Trial;
use ndarray::Array2;
use resolvent::ct::{self, Beam, Geometry};
use resolvent::{BackendKind, Device};

use crate::needs::{Need, data, trial};
use crate::sandbox::distance;

const SCANS: [(&str, Beam, f64); 2] = [
    ("fan", Beam::Fan { source_origin: 60.0, source_detector: 100.0 }, 0.7),
    ("parallel", Beam::Parallel, 0.45),
];

pub fn trials() -> Vec<Trial> {
    let on = |backend: BackendKind| {
        SCANS.map(|(scan, beam, pitch)| {
            let name = format!("astra::{scan}_beam_matches_on_{}", backend.name());
            let needs = Need::of(backend).into_iter().chain([Need::Data]);
            trial(name, needs, move || matches(backend, scan, beam, pitch))
        })
    };
    [BackendKind::Reference, BackendKind::Cpu, BackendKind::Gpu].into_iter().flat_map(on).collect()
}

fn load(name: &str) -> Array2<f32> {
    ndarray_npy::read_npy(data(&format!("astra/{name}.npy"))).unwrap()
}

fn matches(backend: BackendKind, scan: &str, beam: Beam, pitch: f64) {
    let angles = std::fs::read_to_string(data("astra/angles.txt")).unwrap();
    let angles = angles.split_whitespace().map(|angle| angle.parse().unwrap()).collect();
    let mut geometry = Geometry::new(angles, 75, beam, pitch);
    (geometry.size, geometry.pixel_size) = (48, 0.5);
    let device = Device::open(backend, None).unwrap();
    let (forward, back) = (load(&format!("{scan}_forward")), load(&format!("{scan}_back")));

    let projected = ct::project(&device, load("image").view(), &geometry).unwrap();
    let backprojected = ct::backproject(&device, forward.view(), &geometry).unwrap();
    let errors = [distance(&projected, &forward), distance(&backprojected, &back)];
    assert!(errors.iter().all(|&error| error < 1e-4), "forward and back are off by {errors:?}");
}
