//! Scans of discs, whose sinograms have a closed form.

use super::*;
use crate::{Algorithm, BackendKind};

/// An off-centre disc of attenuation 1, with its place and radius as shares of the image's side.
pub(super) fn disc_scan(geometry: &Geometry, [x, y, radius]: [f64; 3]) -> Array2<f32> {
    let side = geometry.size as f64 * geometry.pixel_size;
    Array2::from_shape_fn((geometry.angles.len(), geometry.bins), |(view, bin)| {
        let u = (bin as f64 - geometry.center) * geometry.detector_pitch;
        let (tilt, offset) = match geometry.beam {
            Beam::Parallel => (0.0, u),
            Beam::Fan { source_origin, source_detector } => {
                let tilt = u.atan2(source_detector);
                (tilt, source_origin * tilt.sin())
            }
        };
        let (sin, cos) = (geometry.angles[view].to_radians() - tilt).sin_cos();
        let miss = offset - side * (x * cos + y * sin);
        (2.0 * ((side * radius).powi(2) - miss * miss).max(0.0).sqrt()) as f32
    })
}

fn scans() -> Vec<(&'static str, Geometry)> {
    let parallel = |angles| Geometry::new(angles, 96, Beam::Parallel, 0.3);
    let wide_fan = |angles| {
        Geometry::new(angles, 96, Beam::Fan { source_origin: 30.0, source_detector: 75.0 }, 0.7)
    };
    let uneven =
        even_angles(150, 180.0).iter().map(|t| t + 20.0 * (2.0 * t).to_radians().sin()).collect();
    let offset = |scan: Geometry| Geometry { center: 9.3, size: 150, ..scan };
    vec![
        ("half turn", parallel(even_angles(120, 180.0))),
        ("half turn with its end", parallel((0..=120).map(|view| 1.5 * f64::from(view)).collect())),
        ("two turns backward", parallel(even_angles(301, -720.0))),
        ("uneven", parallel(uneven)),
        (
            "fine pixels",
            Geometry { size: 200, pixel_size: 0.13, ..parallel(even_angles(120, 180.0)) },
        ),
        (
            "coarse pixels",
            Geometry { size: 40, pixel_size: 0.7, ..parallel(even_angles(120, 180.0)) },
        ),
        ("offset detector", offset(parallel(even_angles(360, 360.0)))),
        ("fan", wide_fan(even_angles(240, 360.0))),
        ("short scan", wide_fan(even_angles(200, 240.0))),
        ("short scan backward", wide_fan(even_angles(200, -240.0))),
        ("offset fan", Geometry { size: 120, ..offset(wide_fan(even_angles(360, 360.0))) }),
    ]
}

/// Also the parallel scans again, with the Fourier projector.
fn scans_by_each_projector() -> impl Iterator<Item = (&'static str, Geometry)> {
    let parallel = scans().into_iter().filter(|(_, scan)| scan.beam == Beam::Parallel);
    let fourier = |(name, scan)| (name, Geometry { projector: ProjectorKind::Fourier, ..scan });
    scans().into_iter().chain(parallel.map(fourier))
}

fn assert_discs_read_one(kind: BackendKind) {
    let (device, disc @ [x, y, radius]) = (Device::open(kind, None).unwrap(), [0.1, -0.15, 0.22]);
    let options = Options { algorithm: Algorithm::Fbp, min: None, ..Options::default() };
    for (name, geometry) in scans_by_each_projector() {
        let image = solve(&device, &disc_scan(&geometry, disc), &geometry, &options).image;
        let place = |index: usize| (index as f64 + 0.5) / geometry.size as f64 - 0.5;
        let rms_error = |expected: f32, within: &dyn Fn(f64) -> bool| {
            let region = image.indexed_iter().filter(|((row, col), _)| {
                within((place(*col) - x).hypot(-place(*row) - y) / radius)
            });
            let squares: Vec<f32> = region.map(|(_, value)| (value - expected).powi(2)).collect();
            (squares.iter().sum::<f32>() / squares.len() as f32).sqrt()
        };
        let (inside, outside) =
            (rms_error(1.0, &|r| r < 0.8), rms_error(0.0, &|r| (1.2..1.35).contains(&r)));
        let by = geometry.projector;
        assert!(inside < 0.01 && outside < 0.04, "{name}, {by:?}: {inside} in, {outside} out");
    }
}

#[test]
fn a_disc_reads_one_in_every_geometry() {
    assert_discs_read_one(BackendKind::Cpu);
}

#[test]
#[ignore = "needs a GPU adapter"]
fn a_disc_reads_one_on_the_gpu() {
    assert_discs_read_one(BackendKind::Gpu);
}

#[test]
fn padding_removes_the_rim_of_a_disc_wider_than_the_view() {
    let plain = Geometry::new(even_angles(90, 180.0), 64, Beam::Parallel, 1.0);
    let sinogram = disc_scan(&plain, [0.0, 0.0, 0.75]);
    for algorithm in [Algorithm::Fbp, Algorithm::Auto] {
        let rim_over_centre = |pad| {
            let options = Options { algorithm, ..Options::default() };
            let image =
                solve(&Device::cpu(), &sinogram, &Geometry { pad, ..plain.clone() }, &options)
                    .image;
            image.row(32).fold(0.0_f32, |peak, &value| peak.max(value)) / image[(32, 32)]
        };
        assert!(rim_over_centre(0) > 1.2, "{algorithm:?}: {}", rim_over_centre(0));
        assert!(rim_over_centre(32) < 1.08, "{algorithm:?}: {}", rim_over_centre(32));
    }
}

#[test]
fn poisson_weights_discount_a_starved_ray() {
    let geometry = Geometry {
        pixel_size: 0.1,
        detector_pitch: 0.1,
        ..Geometry::new(even_angles(40, 180.0), 32, Beam::Parallel, 1.0)
    };
    let mut sinogram = disc_scan(&geometry, [0.0, 0.0, 0.3]);
    let options = |noise| Options { noise, lambda: Some(1e-3), ..Options::default() };
    let clean = crate::Noise::ALL
        .iter()
        .map(|&noise| solve(&Device::cpu(), &sinogram, &geometry, &options(noise)).image)
        .collect::<Vec<_>>();
    sinogram[(7, 16)] = 12.0;
    let damage = |index: usize| {
        (solve(&Device::cpu(), &sinogram, &geometry, &options(crate::Noise::ALL[index])).image
            - &clean[index])
            .abs()
            .sum()
    };
    assert!(damage(1) < 0.05 * damage(0), "{} against {}", damage(1), damage(0));
}
