//! How soft a picture's sharpest edges are.
//!
//! A step under a Gaussian blur σ, smoothed by s, has a steepness in proportion to (σ² + s²)^−½. So
//! two values of s give σ (Zhuo and Sim, Pattern Recognition 44, 2011).

use std::f32::consts::FRAC_PI_4;

use ndarray::Array2;

use super::grey::Grey;
use super::planes::filtered;
use crate::deblur::formula::Formula;

const SMOOTHINGS: [f32; 2] = [0.8, 2.0];
/// The step to a neighbour across an edge, for each direction of the gradient.
const ACROSS: [[isize; 2]; 4] = [[0, 1], [1, 1], [1, 0], [1, -1]];
/// The strongest tenth of the edges is looked at, and at least this many.
const FEWEST: usize = 50;
/// The share of those that may be softer than the result: some edges are soft in any scene.
const SOFTER: f32 = 0.75;
/// A step from one pixel to the next reads as a σ of 0.57.
const CRISP: f32 = 0.62;
/// Edges with under this share of the strongest direction's strength may be only noise.
const STRONG: f32 = 0.6;

#[derive(Clone, Copy, Debug)]
pub(super) struct Softness {
    /// The σ of the mean direction, and of the softest.
    pub usual: f32,
    pub greatest: f32,
    /// Whether strong edges that face sideways, and up or down, are as sharp as a pixel's.
    crisp: [bool; 2],
}

impl Softness {
    /// `None` for a picture with no edges.
    pub fn of(grey: &Grey) -> Option<Self> {
        let [fine, coarse] = SMOOTHINGS;
        let (fine, coarse) = rayon::join(|| gradient(grey, fine), || gradient(grey, coarse));
        let lengths = |[down, right]: &[Array2<f32>; 2]| (down.pow2() + right.pow2()).sqrt();
        let (sharp, smooth) = (lengths(&fine), lengths(&coarse));

        let mut edges = ACROSS.map(|_| Vec::new());
        for (at @ (row, col), &length) in smooth.indexed_iter() {
            let turns = (coarse[0][at].atan2(coarse[1][at]) / FRAC_PI_4).round() as isize;
            let direction = turns.rem_euclid(4) as usize;
            let [down, right] = ACROSS[direction];
            let beside =
                |n: isize| (row.wrapping_add_signed(n * down), col.wrapping_add_signed(n * right));
            let is_under = |n| smooth.get(beside(n)).is_some_and(|&other| other <= length);
            if length > 1e-6 && (-2..=2).all(|n| is_under(n) && grey.is_sound(beside(n))) {
                edges[direction].push((length, sharp[at] / length));
            }
        }
        let each = edges.map(sigma_and_strength);
        let known = || each.iter().flatten();
        let (sigmas, strengths) = (known().map(|own| own.0), known().map(|own| own.1));
        let (greatest, strongest) =
            (sigmas.clone().reduce(f32::max)?, strengths.fold(0.0, f32::max));
        let is_crisp = |(sigma, strength)| sigma < CRISP && strength >= STRONG * strongest;
        let crisp = [each[0], each[2]].map(|own| own.is_some_and(is_crisp));
        Some(Self { usual: sigmas.sum::<f32>() / known().count() as f32, greatest, crisp })
    }

    pub fn is_crisp(&self) -> bool {
        self.crisp == [true; 2]
    }

    /// Whether some edges are too crisp to have had this blur, whatever ripples a pattern makes.
    pub fn rules_out(&self, formula: Formula) -> bool {
        let [sideways, upright] = self.crisp;
        match formula {
            Formula::Motion(_, degrees) => {
                let (sin, cos) = degrees.to_radians().sin_cos();
                sideways && cos.abs() > 0.6 || upright && sin.abs() > 0.6
            }
            Formula::Disk(_) | Formula::Gaussian(_) => sideways || upright,
        }
    }
}

/// From each edge's strength, and the ratio of its two steepnesses.
fn sigma_and_strength(mut edges: Vec<(f32, f32)>) -> Option<(f32, f32)> {
    edges.sort_by(|a, b| b.0.total_cmp(&a.0));
    let strength = edges.get(FEWEST.min(edges.len()) / 2)?.0;
    edges.truncate(FEWEST.max(edges.len() / 10));
    edges.sort_by(|a, b| a.1.total_cmp(&b.1));
    let ratio = edges.get((SOFTER * edges.len() as f32) as usize)?.1.powi(2);
    let [fine, coarse] = SMOOTHINGS.map(|s| s * s);
    Some((((coarse - ratio * fine) / (ratio - 1.0).max(0.01)).max(0.0).sqrt(), strength))
}

fn gradient(grey: &Grey, smoothing: f32) -> [Array2<f32>; 2] {
    let reach = (4.0 * smoothing).round() as i16;
    let offsets = || (-reach..=reach).map(f32::from);
    let bell = |x: f32| (-0.5 * (x / smoothing).powi(2)).exp();
    let total: f32 = offsets().map(bell).sum();
    let level: Vec<_> = offsets().map(|x| bell(x) / total).collect();
    let slope: Vec<_> = offsets().map(|x| x / smoothing.powi(2) * bell(x) / total).collect();
    [[&slope, &level], [&level, &slope]]
        .map(|taps| filtered(grey.light.view(), taps.map(|t| &t[..])))
}
