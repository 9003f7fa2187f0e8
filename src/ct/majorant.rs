//! A periodic filter Q that bounds M*M, with M in pixel units.
//!
//! M*M is close to a filter: the views' density over the frequency, above a floor that is one
//! direction's own share. Q is that shape times the largest eigenvalue of shape⁻¹M*M. The eigenvalue depends on
//! the angles, the fan and the sampling, but hardly on the resolution, so it is measured on a small
//! copy of the scan. The solver raises it if it ever proves too low.

use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};

use super::{Beam, Geometry, ProjectorKind};
use crate::backend::{Device, Fan};
use crate::imaging::{Acquisition, Majorant, State, real_filter, tabulate};
use crate::splitting::largest_eigenvalue;

/// Pixels on a side of the small copy.
const PROXY_SIZE: usize = 48;
const LANCZOS_STEPS: usize = 10;
/// Lanczos approaches the eigenvalue from below, and a finer grid has a somewhat larger one.
const SAFETY: f64 = 1.08;
/// With the Fourier projector and `SAFETY`, the solver had to raise Q by up to 1.23 on real scans.
const FOURIER_SAFETY: f64 = 1.25;
/// The weight of the spectral leakage at the image's edges, fitted to give the fewest iterations.
const EDGE_LEAKAGE: f64 = 0.35;
/// A view along the pixels' rows or diagonals has more than its share. With 1 here, 48 views of 192²
/// and a small λ diverged until the solver's first check.
const ALIGNED: f64 = 1.25;

/// The largest eigenvalue, with its margin. `acquisition` makes the small copy of the scan from that
/// of its plane.
pub(super) fn measure<A: Acquisition>(
    geometry: &Geometry,
    acquisition: impl FnOnce(Geometry) -> A + Send,
) -> f64 {
    let small = proxy(geometry);
    let whitening = shape(&small, repeats(geometry), |value| value.sqrt().recip());
    let safety = if small.projector == ProjectorKind::Fourier { FOURIER_SAFETY } else { SAFETY };
    // From a worker, handing out a kernel's parts costs far less than from outside the pool.
    let largest = rayon::scope(|_| eigenvalue(&acquisition(small), whitening));
    // Where no ray meets the image, any bound will do.
    (safety * largest).max(0.01)
}

/// With the factor that [`measure`] gave. A volume has the same Q in every slice.
pub(super) fn majorant(geometry: &Geometry, factor: f64) -> Majorant {
    Majorant { symbol: shape(geometry, repeats(geometry), |value| factor * value), is_exact: false }
}

/// The filter that M*M is on average, times a factor.
pub(super) fn typical_gain(geometry: &Geometry, factor: f64) -> Vec<f32> {
    let low = factor * 2.0 * geometry.angles.len() as f64 * geometry.rays_per_pixel();
    let lowest = (2.0 / geometry.solved_size() as f64).powi(2);
    let at = |down: f64, right: f64| low / (down + right + lowest).sqrt();
    tabulate(geometry.solver_grid(), |omega| omega * omega, at)
}

/// How many times a typical direction is measured, as it is twice on a whole turn in parallel beam.
/// On the small copy all views overlap, so it cannot show this.
fn repeats(geometry: &Geometry) -> f64 {
    let period = if geometry.beam == Beam::Parallel { 180.0 } else { 360.0 };
    let mut directions: Vec<_> = geometry.angles.iter().map(|t| t.rem_euclid(period)).collect();
    directions.sort_by(f64::total_cmp);
    let views = directions.len() as f64;
    // Views this close move the rim by under a quarter of a pixel, and are not just dense.
    let same = (0.5 / geometry.solved_size() as f64).to_degrees().min(0.25 * period / views);
    directions.dedup_by(|next, kept| *next - *kept < same);
    (views / directions.len() as f64).round()
}

fn shape(geometry: &Geometry, repeats: f64, finish: impl Fn(f64) -> f64 + Sync) -> Vec<f32> {
    let (size, density) = (geometry.solved_size() as f64, geometry.rays_per_pixel());
    let low = 2.0 * geometry.angles.len() as f64 * density;
    let floor = ALIGNED * repeats * size * density.max(1.0);
    let lowest = (2.0 / size).powi(2);
    let at = |down: f64, right: f64| {
        let squared = down + right + lowest;
        // A wave that meets an edge head-on is cut off there, and leaks into low frequencies.
        let leakage = 1.0 + EDGE_LEAKAGE * (squared / (down.min(right) + lowest)).ln();
        finish(leakage * low / squared.sqrt() + floor)
    };
    tabulate(geometry.solver_grid(), |omega| omega * omega, at)
}

/// The same scan with coarser pixels and bins.
fn proxy(geometry: &Geometry) -> Geometry {
    let size = geometry.solved_size().min(PROXY_SIZE);
    let coarsening = geometry.solved_size() as f64 / size as f64;
    let pixel_size = geometry.pixel_size * coarsening;
    let mut beam = geometry.beam;
    if let Beam::Fan { source_origin, source_detector } = &mut beam {
        let reach = (size as f64 / 2.0_f64.sqrt() + Fan::CLEARANCE) * pixel_size;
        let retreat = (reach / *source_origin).max(1.0);
        *source_origin *= retreat;
        *source_detector *= retreat;
    }
    Geometry {
        angles: geometry.angles.clone(),
        bins: (geometry.bins as f64 / coarsening).ceil() as usize,
        detector_pitch: geometry.detector_pitch * coarsening,
        center: (geometry.center + 0.5) / coarsening - 0.5,
        beam,
        size,
        pixel_size,
        pad: 0,
        projector: geometry.solver_projector(),
    }
}

/// Always on the CPU: the problem is small, and every backend then gets the same bound.
fn eigenvalue(scan: &dyn Acquisition, whitening: Vec<f32>) -> f64 {
    let (device, grid) = (Device::cpu(), scan.solver_grid());
    let backend = device.backend();
    let (projector, whiten) = (scan.operator(backend), real_filter(backend, grid, whitening));
    let mut random = SmallRng::seed_from_u64(0);
    // The top mode hardly varies along the depth.
    let noise: Vec<f32> =
        (0..grid.rows * grid.cols).map(|_| random.random_range(-1.0..1.2)).collect();
    let start = State::from_image(backend, backend.upload(grid.shape(), &noise.repeat(grid.depth)));
    let normal = |x: &State| {
        let sinogram = projector.apply(&whiten.apply(x.image()));
        State::from_image(backend, whiten.apply(&projector.adjoint(&sinogram)))
    };
    largest_eigenvalue(normal, start, LANCZOS_STEPS)
}
