//! The Fourier projector: the reference against exact line integrals, and the others against that.

use super::*;
use crate::backend::{Rays, Spokes};

fn parallel(angles: Vec<f64>, bins: usize, pitch: f64, center: f64) -> Rays {
    Rays { angles, bins, pitch, center, fan: None }
}

/// Each with its image's side.
fn examples() -> Vec<(&'static str, Rays, usize)> {
    let scattered = || noise(31, 5).into_iter().map(|t| 7.0 * f64::from(t)).collect();
    vec![
        ("an odd size, off centre", parallel(circle(45, 0.007), 120, 1.0, 55.3), 95),
        ("along the axes", parallel(circle(8, 0.0), 96, 1.0, 47.5), 96),
        ("any angles, reversed", parallel(scattered(), 90, -1.0, 40.0), 98),
        ("fine bins", parallel(circle(9, 0.2), 333, 0.31, 170.2), 97),
        ("coarse bins", parallel(circle(9, 0.2), 30, 3.7, 14.1), 100),
        ("a wide detector", parallel(circle(7, 0.1), 700, 1.0, 411.7), 94),
        ("a narrow detector, to one side", parallel(circle(7, 0.1), 21, 1.0, -0.5), 128),
    ]
}

#[test]
fn gaussian_blobs_project_to_their_line_integrals() {
    let blobs: Vec<[f64; 3]> = (noise(60, 1).chunks(3))
        .map(|u| [28.0 * u[0], 28.0 * u[1], 2.75 + 1.25 * u[2]].map(f64::from))
        .collect();
    let bell = |squared: f64, sigma: f64| (-squared / (2.0 * sigma * sigma)).exp();
    for (name, rays, size) in examples() {
        let (b, g, middle) =
            (Cpu::reference(), grid((size, size), (0, 0), false), (size - 1) as f64 / 2.0);
        let pixel = |(row, col): (usize, usize)| {
            let (x, y) = (col as f64 - middle, middle - row as f64);
            blobs.iter().map(|&[a, b, s]| bell((x - a).powi(2) + (y - b).powi(2), s)).sum::<f64>()
                as f32
        };
        let ray = |(view, bin): (usize, usize)| {
            let ((sin, cos), u) =
                (rays.angles[view].sin_cos(), (bin as f64 - rays.center) * rays.pitch);
            blobs
                .iter()
                .map(|&[a, b, s]| s * TAU.sqrt() * bell((u - a * cos - b * sin).powi(2), s))
                .sum()
        };
        let image: Vec<_> = ndarray::indices((size, size)).into_iter().map(pixel).collect();
        let exact: Vec<_> =
            ndarray::indices((rays.angles.len(), rays.bins)).into_iter().map(ray).collect();

        let projector = b.fourier_projector(&Spokes::new(&rays, size), g);
        assert_close(&read(&b, &projector.apply(&b.upload(g.shape(), &image))), &exact, 2e-3, name);
    }
}

fn check_parity(backend: &dyn Backend) {
    let small = [
        ("one pixel", parallel(vec![0.3], 1, 1.0, 0.0), 1),
        ("bins far wider than the image", parallel(circle(3, 0.1), 4, 900.0, 1.0), 6),
        ("very many views", parallel(circle(12_000, 0.1), 9, 1.0, 4.0), 7),
    ];
    for (index, (name, rays, size)) in examples().into_iter().chain(small).enumerate() {
        let (g, slices) = (grid((size, size), (index % 3, index % 2), false), [1, 2, 5][index % 3]);
        let both_ways = |b: &dyn Backend| {
            let projector = b.fourier_projector(&Spokes::new(&rays, size), g);
            let forward = projector.apply(&random(b, shape(slices, 1, g.rows, g.cols), 1));
            let back = projector.adjoint(&random(b, forward.shape(), 2));
            [read(b, &forward), read(b, &back)]
        };
        for (actual, expected) in both_ways(backend).iter().zip(both_ways(&Cpu::reference())) {
            assert_close(actual, &expected, 1e-5, name);
        }
    }
}

#[test]
fn the_cpu_matches_the_reference_at_every_simd_level() {
    cpus().for_each(|cpu| check_parity(&cpu));
}

#[test]
#[ignore = "needs a GPU adapter"]
fn the_gpu_matches_the_reference() {
    check_parity(gpu());
}
