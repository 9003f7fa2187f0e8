//! ⟨Ax, y⟩ = ⟨x, A*y⟩ for every linear map on every backend.

use std::f64::consts::{FRAC_PI_4, SQRT_2};

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use super::*;
use crate::backend::{ConeRays, Fan, Operator, Rays, Spokes, Sum};

#[derive(Clone, Debug)]
enum Map {
    Gradient(Grid),
    Filter { rows: usize, cols: usize, real: bool },
    Separable { rows: usize, cols: usize, lengths: [usize; 2] },
    Projector(Rays, Grid),
    Fourier(Rays, Grid),
    Cone(ConeRays, Grid),
}

/// The gradient, with minus the divergence for its transpose.
fn differences(b: &dyn Backend, grid: Grid, slices: usize) -> [Buffer; 4] {
    let x = random(b, Shape { slices, channels: 2, ..grid.shape() }, 1);
    let forward = b.gradient(&x, grid, &vec![1.0; slices]);
    let y = random(b, forward.shape(), 2);
    let back = b.divergence(&y, grid, -1.0, &[]);
    [x, forward, y, back]
}

fn both_ways(b: &dyn Backend, operator: &dyn Operator, domain: Shape) -> [Buffer; 4] {
    let x = random(b, domain, 1);
    let forward = operator.apply(&x);
    let y = random(b, forward.shape(), 2);
    let back = operator.adjoint(&y);
    [x, forward, y, back]
}

impl Map {
    /// x, Ax, y and A*y, for random x and y.
    fn sample(&self, b: &dyn Backend, slices: usize) -> [Buffer; 4] {
        match *self {
            Self::Gradient(grid) => differences(b, grid, slices),
            Self::Filter { rows, cols, real } => {
                let symbol = symbol_of(&noise(slices * rows * cols, 3), rows, cols, real);
                both_ways(b, &*b.filter(&symbol), shape(slices, 2, rows, cols))
            }
            Self::Separable { rows, cols, lengths } => {
                both_ways(b, &*b.separable(random_taps(lengths)), shape(slices, 2, rows, cols))
            }
            Self::Projector(ref rays, grid) => {
                both_ways(b, &*b.projector(rays, grid), shape(slices, 1, grid.rows, grid.cols))
            }
            Self::Fourier(ref rays, grid) => {
                let projector = b.fourier_projector(&Spokes::new(rays, grid.active_rows), grid);
                both_ways(b, &*projector, shape(slices, 1, grid.rows, grid.cols))
            }
            Self::Cone(ref cone, grid) => {
                both_ways(b, &*b.cone_projector(cone, grid), grid.shape())
            }
        }
    }
}

fn angles() -> impl Strategy<Value = Vec<f64>> {
    let on_axis = || (0..8).prop_map(|eighths| f64::from(eighths) * FRAC_PI_4);
    let near_axis = (on_axis(), -7.0..-2.0).prop_map(|(t, power)| t + 10f64.powf(power));
    prop::collection::vec(prop_oneof![3 => -7.0..7.0, 2 => on_axis(), 1 => near_axis], 1..12)
}

fn fans(most_size: usize) -> impl Strategy<Value = (Rays, Grid)> {
    // Whole spacings with whole or half shifts put rays along pixel edges.
    let spacing = prop_oneof![Just(1.0), Just(0.5), (-3.0..2.5).prop_map(f64::exp)];
    let shift = prop_oneof![Just(0.0), Just(0.5), -0.3..0.3];
    // The source's distance as a multiple of the least allowed, and the magnification.
    let fan = prop::option::of((prop_oneof![Just(1.0), 1.0..20.0], 1.0..3.0));
    let detector = (spacing, any::<bool>(), shift, 0.5..1.8);
    (1..most_size, (0..4usize, 0..4usize), angles(), detector, fan).prop_map(
        |(size, spare, angles, (spacing, reversed, shift, cover), fan): (
            _,
            _,
            _,
            (f64, _, f64, f64),
            _,
        )| {
            let bins = (cover * size as f64 / spacing) as usize + 2;
            let off_centre = if shift.abs() < 0.5 { shift * bins as f64 } else { shift };
            let fan = fan.map(|(distance, magnification): (f64, f64)| {
                let source_origin = distance * (size as f64 / SQRT_2 + Fan::CLEARANCE);
                Fan { source_origin, source_detector: magnification * source_origin }
            });
            let pitch = spacing * fan.map_or(1.0, |fan| fan.source_detector / fan.source_origin);
            let pitch = if reversed { -pitch } else { pitch };
            let rays = Rays { angles, bins, pitch, center: (bins / 2) as f64 + off_centre, fan };
            (rays, grid((size, size), spare, false))
        },
    )
}

fn cones() -> impl Strategy<Value = Map> {
    let row_spacing = prop_oneof![Just(1.0), (-2.0..2.0).prop_map(f64::exp)];
    let rows = (row_spacing, 0.5..1.8, 0.0..1.0, any::<bool>());
    (fans(16), 1..24usize, rows).prop_map(
        |((fan, grid), depth, (row_spacing, cover, place, is_cone)): (_, _, (f64, f64, f64, _))| {
            let rows = (cover * depth as f64 / row_spacing) as usize + 1;
            let spread = if is_cone { fan.at_axis().1 } else { 0.0 };
            let (center_row, source_slice) = (place * rows as f64, place * depth as f64);
            let cone = ConeRays { fan, rows, center_row, source_slice, row_spacing, spread };
            Map::Cone(cone, Grid { depth, ..grid })
        },
    )
}

fn maps() -> impl Strategy<Value = Map> {
    let size = || (1..40usize, 1..40usize);
    let gradients = (size(), (0..4usize, 0..4usize), any::<bool>(), 1..4usize).prop_map(
        |(active, spare, periodic, depth)| {
            Map::Gradient(Grid { depth, depth_scale: 0.7, ..grid(active, spare, periodic) })
        },
    );
    let projectors = fans(48).prop_map(|(rays, grid)| Map::Projector(rays, grid));
    let fourier = fans(48).prop_map(|(rays, grid)| Map::Fourier(Rays { fan: None, ..rays }, grid));
    let filters =
        (size(), any::<bool>()).prop_map(|((rows, cols), real)| Map::Filter { rows, cols, real });
    let separables = (size(), [1..12usize, 1..12usize])
        .prop_map(|((rows, cols), lengths)| Map::Separable { rows, cols, lengths });
    prop_oneof![1 => gradients, 1 => filters, 1 => separables, 4 => projectors, 1 => fourier, 2 => cones()]
}

fn check(backend: &dyn Backend, tolerance: f64) {
    let config = Config {
        cases: 580,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    };
    let outcome = TestRunner::new(config).run(&(maps(), 1..4usize), |(map, slices)| {
        let [x, forward, y, back] = &map.sample(backend, slices);
        let pairs = [(forward, y), (x, back), (forward, forward), (y, y), (x, x), (back, back)];
        let dots = backend.sums(&pairs.map(|(a, b)| Sum::Dot(a, b))).unwrap();
        for (slice, (left, right)) in dots[0].iter().zip(&dots[1]).enumerate() {
            let dot = |pair: usize| dots[pair][slice];
            let scale = (dot(2) * dot(3)).max(dot(4) * dot(5)).sqrt();
            prop_assert!((left - right).abs() <= tolerance * scale, "{left} ≠ {right} of {scale}");
        }
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
}

#[test]
fn transposes_are_exact_on_the_reference() {
    check(&Cpu::reference(), 1e-12);
}

#[test]
fn transposes_are_exact_on_the_cpu_at_every_simd_level() {
    cpus().for_each(|cpu| check(&cpu, 1e-5));
}

#[test]
#[ignore = "needs a GPU adapter"]
fn transposes_are_exact_on_the_gpu() {
    check(gpu(), 1e-5);
}
