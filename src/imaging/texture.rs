//! What a TV result says about its scene, from which the adaptive prior takes its strength.

use ndarray::{ArrayView3, Axis, s};
use rayon::prelude::*;

/// The scene is measured in blocks of about this side, so that a wide sky does not hide the rest.
const BLOCK: usize = 96;
/// More blocks each way than this would not sharpen the means.
const ENOUGH_BLOCKS: usize = 12;

/// Sums over blocks. A gradient's length is the root mean square of the channels'.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Texture {
    pixels: f64,
    lengths: f64,
    /// Each block's uniformity, times its lengths.
    uniformities: f64,
}

impl Texture {
    /// Of [channel, row, column].
    pub fn of(planes: ArrayView3<f32>) -> Self {
        let [tops, lefts] = [1, 2].map(|axis| {
            let len = planes.len_of(Axis(axis));
            let count = (len / BLOCK).max(1);
            let chosen = count.min(ENOUGH_BLOCKS);
            let index = move |n: usize| (2 * n + 1) * count / (2 * chosen);
            (0..chosen).map(move |n| index(n) * len / count..(index(n) + 1) * len / count)
        });
        let blocks = tops.flat_map(|rows| lefts.clone().map(move |cols| (rows.clone(), cols)));
        let blocks = Vec::from_iter(blocks.map(|(rows, cols)| planes.slice(s![.., rows, cols])));
        let each: Vec<_> = blocks.into_par_iter().map(Self::of_block).collect();
        each.into_iter().sum()
    }

    fn of_block(block: ArrayView3<f32>) -> Self {
        let lengths = steepness(block);
        let total: f64 = lengths.iter().sum();
        let uniformities = total * gradient_uniformity(&lengths);
        Self { pixels: lengths.len() as f64, lengths: total, uniformities }
    }

    /// The gradient's mean length.
    pub fn steepness(self) -> f64 {
        self.lengths / self.pixels.max(1.0)
    }

    /// The [`gradient_uniformity`] where the detail is. It is 0 for a flat scene.
    pub fn uniformity(self) -> f64 {
        self.uniformities / self.lengths.max(f64::MIN_POSITIVE)
    }
}

impl std::iter::Sum for Texture {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), |a, b| Self {
            pixels: a.pixels + b.pixels,
            lengths: a.lengths + b.lengths,
            uniformities: a.uniformities + b.uniformities,
        })
    }
}

/// The gradient's length in [channel, row, column], as the root mean square of the channels, wherever
/// it is not NaN.
pub(crate) fn steepness(planes: ArrayView3<f32>) -> Vec<f64> {
    let planes = planes.mapv(f64::from);
    let here = planes.slice(s![.., ..-1, ..-1]);
    let squares = (&planes.slice(s![.., 1.., ..-1]) - &here).pow2()
        + (&planes.slice(s![.., ..-1, 1..]) - &here).pow2();
    let means = squares.sum_axis(Axis(0)) / planes.dim().0 as f64;
    means.into_iter().filter(|square| !square.is_nan()).map(f64::sqrt).collect()
}

/// The geometric mean of some lengths over their root mean square: 1 if they are all alike, and small
/// if a few edges hold all the change.
pub(crate) fn gradient_uniformity(lengths: &[f64]) -> f64 {
    let mean = |of: &dyn Fn(f64) -> f64| {
        lengths.iter().map(|&x| of(x)).sum::<f64>() / lengths.len() as f64
    };
    let typical = mean(&|x| x * x).sqrt();
    if !typical.is_normal() {
        return 1.0;
    }
    mean(&|x| (x + 0.01 * typical).ln()).exp() / typical
}
