//! Solving with the Fourier projector.

use super::discs::disc_scan;
use super::*;
use crate::{Algorithm, BackendKind, Noise};

const DISC: [f64; 3] = [0.1, -0.15, 0.22];

/// Of an odd size, with its axis off the middle and a pad.
fn scan() -> Geometry {
    let plain = Geometry::new(even_angles(48, 180.0), 45, Beam::Parallel, 0.1);
    Geometry { center: 23.4, pad: 3, projector: ProjectorKind::Fourier, ..plain }
}

fn assert_finds_the_disc(kind: BackendKind, algorithms: impl Iterator<Item = Algorithm>) {
    let (device, geometry) = (Device::open(kind, None).unwrap(), scan());
    let mut sinogram = disc_scan(&geometry, DISC);
    sinogram.column_mut(20).fill(f32::NAN);
    let place = |index: usize| (index as f64 + 0.5) / 45.0 - 0.5;
    for algorithm in algorithms {
        let (lambda, noise, iterations) = (Some(0.01), Noise::Poisson, 600);
        let options = Options { algorithm, lambda, noise, iterations, ..Options::default() };
        let image = solve(&device, &sinogram, &geometry, &options).image;
        for ((row, col), value) in image.indexed_iter() {
            let radius = (place(col) - DISC[0]).hypot(-place(row) - DISC[1]) / DISC[2];
            let error = (value - if radius < 1.0 { 1.0 } else { 0.0 }).abs();
            assert!((0.7..1.3).contains(&radius) || error < 0.06, "{algorithm:?}: {error}");
        }
    }
}

#[test]
fn every_algorithm_finds_a_disc() {
    let iterative = Algorithm::ALL.iter().copied().filter(|algorithm| algorithm.is_iterative());
    assert_finds_the_disc(BackendKind::Cpu, iterative);
}

#[test]
#[ignore = "needs a GPU adapter"]
fn the_gpu_finds_a_disc() {
    assert_finds_the_disc(BackendKind::Gpu, [Algorithm::Auto].into_iter());
}

#[test]
fn auto_takes_it_for_large_parallel_scans_alone() {
    let chosen = |views, bins, beam| {
        Geometry::new(even_angles(views, 180.0), bins, beam, 1.0).solver_projector()
    };
    let fan = Beam::Fan { source_origin: 3e3, source_detector: 4e3 };
    assert_eq!(chosen(64, 384, Beam::Parallel), ProjectorKind::Fourier);
    assert_eq!(chosen(900, 383, Beam::Parallel), ProjectorKind::Ray);
    assert_eq!(chosen(30, 2048, Beam::Parallel), ProjectorKind::Ray);
    assert_eq!(chosen(900, 1024, fan), ProjectorKind::Ray);
}
