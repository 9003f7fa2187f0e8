//! The Fourier projector's reference, against exact line integrals.

use super::*;
use crate::backend::Spokes;
use crate::backend::parity::scans::parallels;

#[test]
fn gaussian_blobs_project_to_their_line_integrals() {
    let blobs: Vec<[f64; 3]> = (noise(60, 1).chunks(3))
        .map(|u| [28.0 * u[0], 28.0 * u[1], 2.75 + 1.25 * u[2]].map(f64::from))
        .collect();
    let bell = |squared: f64, sigma: f64| (-squared / (2.0 * sigma * sigma)).exp();
    for (name, rays, size) in parallels() {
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
