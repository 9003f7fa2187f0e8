//! A parallel-beam scan as the Fourier projectors see it.
//!
//! By the Fourier slice theorem, the spectrum of a view is a line through that of the image: a spoke.
//! So a projection
//!
//! 1. divides the image by the transform of an interpolation kernel, pads it, and takes its FFT;
//! 2. samples half of each spoke with that kernel, and shifts the samples' phase for the centre;
//! 3. takes an inverse real FFT of each spoke, on a period so long that nothing wraps on to the detector.
//!
//! The transpose is the same steps backwards, and is exact whatever the kernel. Pixels are
//! band-limited samples: a spoke ends at π radians a pixel. Positions are in fixed point, so every
//! backend and both directions choose the same cells, however floating-point arithmetic is ordered.

use std::f64::consts::{PI, SQRT_2};
use std::ops::Range;

use super::{Rays, fast_length};

/// The cells that a sample reads along each axis: from the one before its own to the second after.
pub(super) const TAPS: usize = 4;
/// The terms of the polynomial that stands for the kernel in each cell. More gain nothing.
pub(super) const TERMS: usize = 5;
/// A cell, or a whole turn, in fixed point.
pub(super) const ONE: f64 = (1u64 << 32) as f64;
/// With four taps, this puts smooth images within about 10⁻³ of their line integrals.
const OVERSAMPLING: f64 = 1.5;
/// Of the Kaiser-Bessel kernel, by the rule of Beatty, Nishimura and Pauly (IEEE TMI 24, 2005).
const BETA: f64 = 7.89;
/// In pixels. A band-limited pixel reaches a little past the image's edge.
const SKIRT: f64 = 4.0;
/// The gain falls as the fourth power of the frequency, by this much at a spoke's end, as a pixel's own
/// width would make it. That gained 0.3 to 0.8 dB on a photograph and a phantom, and spares smooth images.
const DROOP: f64 = 0.3;

#[derive(Clone, Debug)]
pub(crate) struct Spokes {
    /// The image's side.
    pub(super) size: usize,
    /// The row and column that go to index 0 of the padded image. It is even, so that no pair of
    /// rows is split by the wrap.
    pub(super) origin: usize,
    /// The padded image's side.
    pub(super) side: usize,
    pub(super) bins: usize,
    /// The bins within the image's reach. The others read 0.
    pub(super) lit: Range<usize>,
    /// The length of a view's transform.
    pub(super) period: usize,
    /// On each spoke. Where bins are wider than pixels they go past half the period, and alias.
    pub(super) samples: usize,
    /// Sample k has the factor gain·(1 − droop·k⁴), and the first has half of that.
    pub(super) gain: f64,
    pub(super) droop: f64,
    pub(super) views: Vec<Spoke>,
}

/// A view is y[j] = Re Σₖ cₖ·exp(−2πijk/period), with cₖ = factor·exp(2πik·turn)·conj(sₖ) for the
/// spectrum sₖ at k·step.
#[derive(Clone, Copy, Debug)]
pub(super) struct Spoke {
    /// Rightward, which is never negative, and downward.
    pub step: [i64; 2],
    /// The view's own half of the line points left. This is the other, so sₖ is conjugate already.
    pub is_mirrored: bool,
    pub turn: u32,
}

impl Spokes {
    /// For rays with no fan, and an image of `size` pixels on a side.
    pub fn new(rays: &Rays, size: usize) -> Self {
        let (origin, pitch) = (size / 4 * 2, rays.pitch.abs());
        let widest = 2 * (size - 1 - origin).max(origin).max(4);
        let side = 8 * fast_length((OVERSAMPLING * widest as f64 / 8.0).ceil() as usize);
        let reach = (size as f64 / SQRT_2 + SKIRT) / pitch;
        let first = ((rays.center - reach) as usize).min(rays.bins - 1);
        let lit = first..((rays.center + reach + 2.0) as usize).clamp(first + 1, rays.bins);
        let center = rays.center - first as f64;
        let farthest = center.max((lit.len() - 1) as f64 - center);
        let least = ((reach + farthest + SKIRT / pitch).ceil() as usize).max(lit.len());
        let period = 8 * fast_length(least.div_ceil(8));

        let (span, offset) = (period as f64 * rays.pitch, origin as f64 - (size - 1) as f64 / 2.0);
        let spoke = |angle: &f64| {
            let (sin, cos) = angle.sin_cos();
            let step = [cos, -sin].map(|part| (ONE * part * side as f64 / span).round() as i64);
            let turn = center / period as f64 + offset * (cos - sin) / span;
            let is_mirrored = step[0] < 0;
            Spoke {
                step: if is_mirrored { step.map(|part| -part) } else { step },
                is_mirrored,
                turn: (ONE * turn).round() as i64 as u32,
            }
        };
        Self {
            size,
            origin,
            side,
            bins: rays.bins,
            lit,
            period,
            samples: (span.abs() / 2.0 - 1e-3).ceil() as usize,
            gain: 2.0 / span.abs(),
            droop: DROOP * (2.0 / span).powi(4),
            views: rays.angles.iter().map(spoke).collect(),
        }
    }

    /// For FBP: the transpose then interpolates the views, with no frequency that the bins cannot hold.
    pub fn interpolating(self) -> Self {
        let (samples, gain) = (self.samples.min(self.period / 2), 2.0 / self.period as f64);
        // Where pixels are wider than bins, a spoke ends before the views' spectrum does. It must fade
        // toward that end, or edges ring.
        let share = samples as f64 / (self.period / 2) as f64;
        let droop = (1.0 - share * share) / (samples as f64).powi(4);
        Self { samples, gain, droop, ..self }
    }

    /// The values in the image's spectrum, and in the views', while one slice is projected.
    pub fn spectra(&self) -> [usize; 2] {
        let views = self.views.len().next_multiple_of(2);
        [2 * self.side * self.columns(), views * self.period.max(2 * self.samples)]
    }

    pub(super) fn factor(&self, k: usize) -> f64 {
        self.gain * if k == 0 { 0.5 } else { 1.0 - self.droop * (k as f64).powi(4) }
    }

    /// The spectrum's columns that samples read. The first has the frequency −1.
    pub(super) fn columns(&self) -> usize {
        self.side / 2 + TAPS
    }

    /// Where a row or column of the image lies in the padded one.
    pub(super) fn place(&self, index: usize) -> usize {
        (index + self.side - self.origin) % self.side
    }

    /// The factor on each row and on each column: the inverse of the kernel's transform.
    pub(super) fn untaper(&self) -> Vec<f64> {
        let at = |index: usize| {
            let frequency = (index as f64 - self.origin as f64) / self.side as f64;
            let root = (BETA * BETA - (PI * TAPS as f64 * frequency).powi(2)).sqrt();
            bessel_i0(BETA) * root / (TAPS as f64 * root.sinh())
        };
        (0..self.size).map(at).collect()
    }

    /// The views, from the spoke that points most upward to the one that points most downward.
    pub(super) fn by_direction(&self) -> Vec<usize> {
        let slope = |view: usize| self.views[view].step[1] as f64 / self.views[view].step[0] as f64;
        let mut order: Vec<_> = (0..self.views.len()).collect();
        order.sort_by(|&a, &b| slope(a).total_cmp(&slope(b)));
        order
    }
}

/// The taps' weights as polynomials, highest power first, in a sample's distance past the middle of
/// its cell. They match the kernel at Chebyshev's nodes.
pub(super) fn kernel() -> [[f64; TAPS]; TERMS] {
    let nodes: [f64; TERMS] =
        std::array::from_fn(|index| 0.5 * (PI * (index as f64 + 0.5) / TERMS as f64).cos());
    let mut terms = [[0.0; TAPS]; TERMS];
    for node in nodes {
        // Lagrange's polynomial, which is 1 at this node and 0 at the others.
        let mut basis = vec![1.0];
        for other in nodes.into_iter().filter(|&other| other != node) {
            basis.push(0.0);
            (1..basis.len()).rev().for_each(|power| basis[power] -= other * basis[power - 1]);
            basis.iter_mut().for_each(|term| *term /= node - other);
        }
        for tap in 0..TAPS {
            let distance = (node + 1.5 - tap as f64) / 2.0;
            let weight = bessel_i0(BETA * (1.0 - distance * distance).sqrt()) / bessel_i0(BETA);
            terms.iter_mut().zip(&basis).for_each(|(term, basis)| term[tap] += weight * basis);
        }
    }
    terms
}

fn bessel_i0(x: f64) -> f64 {
    (1..30).rev().fold(1.0, |rest, k| 1.0 + rest * (0.5 * x / f64::from(k)).powi(2))
}
