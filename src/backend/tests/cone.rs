//! The reference's depth axis and cone-beam projector, against closed forms and the fan's projector.

use super::*;
use crate::backend::parity::scans::{around, cone};
use crate::backend::{GradientNorm, Sum};

/// Its density falls as a parabola to 0, so that voxels can follow it.
#[test]
fn a_ball_projects_to_its_line_integrals() {
    const BALL: [f64; 3] = [4.0, -3.0, 5.0];
    const RADIUS: f64 = 9.0;
    let (b, whole) = (Cpu::reference(), cone(circle(5, 0.4), 70.0, [40, 44], [1.0, 0.9]));
    let (mut cone, g) = around(whole, 32, 34);
    (cone.fan.center, cone.center_row) = (21.3, 23.2);
    let voxel = |(z, row, col): (usize, usize, usize)| {
        let at = [col as f64 - 15.5, 15.5 - row as f64, 16.5 - z as f64];
        let squared = (0..3).map(|axis| (at[axis] - BALL[axis]).powi(2)).sum::<f64>();
        (1.0 - squared / RADIUS.powi(2)).max(0.0) as f32
    };
    let volume: Vec<_> = ndarray::indices((34, g.rows, g.cols)).into_iter().map(voxel).collect();
    let chord = |(view, bin, row): (usize, usize, usize)| {
        let ((sin, cos), [x, y, z]) = (cone.fan.angles[view].sin_cos(), BALL);
        let to_ball = [x * cos + y * sin, 70.0 - x * sin + y * cos, z];
        let ray = [bin as f64 - 21.3, 70.0, 0.9 * (23.2 - row as f64)];
        let dot = |a: [f64; 3], b: [f64; 3]| (0..3).map(|axis| a[axis] * b[axis]).sum::<f64>();
        let miss = dot(to_ball, to_ball) - dot(to_ball, ray).powi(2) / dot(ray, ray);
        4.0 / 3.0 * (RADIUS * RADIUS - miss).max(0.0).powf(1.5) / RADIUS.powi(2)
    };
    let chords: Vec<_> = ndarray::indices((5, 40, 44)).into_iter().map(chord).collect();
    let scan = b.cone_projector(&cone, g).apply(&b.upload(g.shape(), &volume));
    assert_close(&read(&b, &scan), &chords, 0.025, "the ball");
}

#[test]
fn a_tall_prism_projects_to_the_fan_s_lengths_times_the_secant() {
    for angles in [circle(7, 0.2), circle(8, 0.0)] {
        let (cone, g) = around(cone(angles, 30.0, [17, 21], [1.0, 1.0]), 12, 41);
        let (b, flat) = (Cpu::reference(), Grid { depth: 1, ..g });
        let plane = noise(g.rows * g.cols, 1);
        let fan = read(&b, &b.projector(&cone.fan, flat).apply(&b.upload(flat.shape(), &plane)));
        let slanted = |(ray, row): (usize, usize)| {
            let [u, v] = [(ray % 17) as f64 - 8.0, row as f64 - 10.0];
            fan[ray] * (1.0 + v * v / (900.0 + u * u)).sqrt()
        };
        let expected: Vec<_> = ndarray::indices((fan.len(), 21)).into_iter().map(slanted).collect();
        let scan = b.cone_projector(&cone, g).apply(&b.upload(g.shape(), &plane.repeat(41)));
        assert_close(&read(&b, &scan), &expected, 1e-6, "the prism");
    }
}

#[test]
fn a_ramp_has_the_variation_of_its_slopes() {
    let (b, grid) = (Cpu::reference(), Grid { depth: 3, depth_scale: 0.5, ..Grid::plane(1, 2) });
    let ramp = b.upload(grid.shape(), &[0.0, 3.0, 8.0, 11.0, 16.0, 19.0]);
    let norms =
        [true, false].map(|isotropic| Sum::Variation(&ramp, GradientNorm { grid, isotropic }));
    // Two voxels have the differences (3, 4), two (0, 4) and one (3, 0).
    assert_eq!(b.sums(&norms).unwrap(), [[21.0], [25.0]]);
}
