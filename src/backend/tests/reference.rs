//! The reference against definitions and closed forms.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, LN_2, SQRT_2};

use super::*;
use crate::backend::{Bounds, DataTerm, DualStep, GradientNorm, Loss, Rays, Sum};

/// Values come back in single precision.
const TOLERANCE: f64 = 1e-6;

fn row(b: &dyn Backend, values: &[f32]) -> Buffer {
    b.upload(Shape::plane(1, values.len()), values)
}

/// Where a convex function is least on an interval, by ternary search.
fn minimiser(f: impl Fn(f64) -> f64, mut low: f64, mut high: f64) -> f64 {
    for _ in 0..200 {
        let third = (high - low) / 3.0;
        if f(low + third) < f(high - third) { high -= third } else { low += third }
    }
    low
}

#[test]
fn a_filter_is_a_periodic_convolution() {
    let b = &Cpu::reference();
    for (rows, cols) in [(5, 6), (4, 7)] {
        let len = rows * cols;
        let (kernel, x) = (noise(len, 1), noise(len, 2));
        let term = |i: usize, j: usize| {
            let (row, col) = (i / cols + rows - j / cols, i % cols + cols - j % cols);
            f64::from(kernel[row % rows * cols + col % cols]) * f64::from(x[j])
        };
        let expected: Vec<f64> = (0..len).map(|i| (0..len).map(|j| term(i, j)).sum()).collect();
        let filter = b.filter(&symbol_of(&kernel, rows, cols, false));
        let actual = filter.apply(&b.upload(Shape::plane(rows, cols), &x));
        assert_close(&read(b, &actual), &expected, TOLERANCE, "filter");
    }
}

#[test]
fn a_ramp_has_a_constant_gradient() {
    let b = &Cpu::reference();
    let ramp = b.upload(Shape::plane(2, 4), &[0.0, 1.0, 2.0, 99.0, 5.0, 6.0, 7.0, 99.0]);
    let gradient = |periodic| read(b, &b.gradient(&ramp, grid((2, 3), (0, 1), periodic), &[2.0]));
    let open = [[10, 10, 10, 0, 0, 0, 0, 0], [2, 2, 0, 0, 2, 2, 0, 0]];
    let wrapped = [[10, 10, 10, 0, -10, -10, -10, 0], [2, 2, -4, 0, 2, 2, -4, 0]];
    assert_eq!(gradient(false), open.map(|plane| plane.map(f64::from)).concat());
    assert_eq!(gradient(true), wrapped.map(|plane| plane.map(f64::from)).concat());
}

#[test]
fn a_square_projects_to_its_chords() {
    let b = &Cpu::reference();
    let angles = vec![0.0, FRAC_PI_4, FRAC_PI_2];
    let rays = Rays { angles, bins: 3, pitch: 1.0, center: 1.0, fan: None };
    let square = b.upload(Shape::plane(4, 4), &[1.0; 16]);
    let sinogram = b.projector(&rays, grid((4, 4), (0, 0), false)).apply(&square);
    let diagonal = 4.0 * SQRT_2;
    let expected = [[4.0; 3], [diagonal - 2.0, diagonal, diagonal - 2.0], [4.0; 3]];
    assert_close(&read(b, &sinogram), &expected.concat(), TOLERANCE, "chords");
}

#[test]
fn the_tv_dual_is_projected_onto_a_ball_or_a_box() {
    let (b, grid) = (&Cpu::reference(), grid((1, 2), (0, 0), false));
    // The image's gradient is 1 to the right of its first pixel, and else 0.
    let (x, v) = (row(b, &[0.0, 1.0]), b.upload(shape(1, 2, 1, 2), &[3.0, 0.375, -6.0, 0.5]));
    let stepped = |isotropic, relaxation| {
        let (step, tv) =
            (DualStep { penalty: &[2.0], relaxation }, GradientNorm { grid, isotropic });
        read(b, &updated(v.clone(), |v| b.tv_dual(v, &x, step, 1.0, tv)))
    };
    assert_close(&stepped(true, 1.0), &[0.6, 0.375, -0.8, 0.5], TOLERANCE, "ball");
    assert_close(&stepped(false, 1.0), &[1.0, 0.375, -1.0, 0.5], TOLERANCE, "box");
    assert_close(&stepped(false, 1.5), &[0.0, 0.375, 1.5, 0.5], TOLERANCE, "relaxed");
    assert_eq!(read(b, &v), [3.0, 0.375, -6.0, 0.5], "an update does not reach a clone");
}

#[test]
fn sums_match_their_definitions() {
    let (b, grid) = (&Cpu::reference(), grid((2, 2), (0, 0), false));
    let plane = |values: &[f32]| b.upload(Shape::plane(2, 2), values);
    let (x, ones, mask) =
        (&plane(&[0.0, 3.0, -4.0, 1.0]), plane(&[1.0; 4]), plane(&[0.0, 1.0, 1.0, 0.0]));
    let (sums, expected): (Vec<_>, Vec<_>) = [
        (Sum::Dot(x, x), [26.0]),
        (Sum::Magnitudes(x), [8.0]),
        (Sum::SquaredDistance { x, from: Some(&ones), within: Some(&mask) }, [29.0]),
        (Sum::Variation(x, GradientNorm { grid, isotropic: true }), [5.0 + 2.0 + 5.0]),
        (Sum::Variation(x, GradientNorm { grid, isotropic: false }), [7.0 + 2.0 + 5.0]),
        (Sum::SquaredGradient(x, grid), [25.0 + 4.0 + 25.0]),
    ]
    .into_iter()
    .unzip();
    assert_eq!(b.sums(&sums).unwrap(), expected);
}

#[test]
fn misfits_match_their_definitions() {
    let b = &Cpu::reference();
    let predicted = row(b, &[1.0, 3.0, 9.0]);
    for (loss, expected) in [(Loss::Squared, 1.0 + 4.5), (Loss::Poisson, 4.0 * LN_2 - 2.0 + 3.0)] {
        let (measured, weights) = (row(b, &[2.0, 0.0, 5.0]), Some(row(b, &[2.0, 1.0, 1.0])));
        let data = DataTerm { measured, weights, loss, saturation: 5.0 };
        let actual = b.sums(&[Sum::Misfit(&predicted, &data)]).unwrap();
        assert_close(&actual[0], &[expected], 1e-12, "misfit");
    }
}

#[test]
fn shrink_and_box_dual_are_proximal_points() {
    let b = &Cpu::reference();
    let (rho, l1, bounds) = (2.0, 0.3, Bounds { low: -0.25, high: 0.5, support: None });
    let proximal =
        |u: f64, rho: f64| minimiser(|z| l1 * z.abs() + 0.5 * rho * (z - u).powi(2), -0.25, 0.5);
    let (x, dual) = (random(b, Shape::plane(1, 50), 1), random(b, Shape::plane(1, 50), 2));
    let shrunk: Vec<_> = read(b, &x).iter().map(|&x| proximal(x, 1.0)).collect();
    assert_close(
        &read(b, &updated(x.clone(), |x| b.shrink(x, l1, &bounds))),
        &shrunk,
        TOLERANCE,
        "shrink",
    );

    let moved = read(b, &b.combine(&[(1.0, &x), (1.0 / rho, &dual)]));
    let expected: Vec<_> = moved.iter().map(|&u| rho * (u - proximal(u, rho))).collect();
    let actual =
        updated(dual, |dual| b.box_dual(dual, &x, DualStep::unrelaxed(&[rho]), l1, &bounds));
    assert_close(&read(b, &actual), &expected, TOLERANCE, "box_dual");
}

#[test]
fn a_hard_threshold_keeps_whole_pixels() {
    let b = &Cpu::reference();
    let x = b.upload(Shape { channels: 2, ..Shape::plane(1, 3) }, &[3.0, 3.0, -6.0, 4.0, 5.0, 0.0]);
    let kept = updated(x, |x| b.hard_threshold(x, 5.0));
    assert_eq!(read(b, &kept), [0.0, 3.0, -6.0, 0.0, 5.0, 0.0]);
}

/// By Moreau's identity, the dual is p − μz, where z minimises the term plus μ(z − p/μ)²/2.
#[test]
fn data_dual_is_a_proximal_point() {
    let b = &Cpu::reference();
    let (s, mu, saturation) = (Shape::plane(1, 50), 0.7, 0.6);
    let (dual, predicted) = (random(b, s, 1), random(b, s, 2));
    let (measured, weights) = (random_with(b, s, 3, f32::abs), random_with(b, s, 4, f32::abs));
    let p = read(b, &b.combine(&[(1.0, &dual), (mu, &predicted)]));
    let (counts, w) = (read(b, &measured), read(b, &weights));
    for (loss, least) in [(Loss::Squared, -10.0), (Loss::Poisson, 0.0)] {
        let term = |z: f64, count: f64| match loss {
            _ if count >= f64::from(saturation) && z >= count => 0.0,
            Loss::Squared => 0.5 * (z - count).powi(2),
            Loss::Poisson => z - count + count * (count / z).ln(),
        };
        let expected = (0..s.len()).map(|i| {
            let objective = |z| w[i] * term(z, counts[i]) + 0.5 * mu * (z - p[i] / mu).powi(2);
            p[i] - mu * minimiser(objective, least, 10.0)
        });
        let weights = Some(weights.clone());
        let data = DataTerm { measured: measured.clone(), weights, loss, saturation };
        let step = DualStep { penalty: &[mu], relaxation: 1.0 };
        let actual = read(b, &updated(dual.clone(), |q| b.data_dual(q, &predicted, step, &data)));
        assert_close(&actual, &expected.collect::<Vec<_>>(), TOLERANCE, "data_dual");
    }
}
