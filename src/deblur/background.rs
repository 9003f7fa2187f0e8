//! The level under a whole picture that is not blurred scene, such as the sky or a camera's offset.

use std::str::FromStr;

use ndarray::{ArrayView3, Axis};

use crate::imaging::noise_along_rows;

/// The side of the blocks whose means are compared, which have an eighth of a pixel's noise.
const BLOCK: usize = 8;
/// More blocks than this would not sharpen the estimate.
const ENOUGH_BLOCKS: usize = 1 << 15;
/// At least this share of the blocks is taken to hold nothing else.
const EMPTY: f64 = 0.03;

/// `--background`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Background {
    /// All the light is scene.
    #[default]
    None,
    /// The level of the darkest parts.
    Auto,
    /// As the picture stores it.
    Level(f64),
}

impl FromStr for Background {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match (text, text.parse::<f64>()) {
            ("none", _) => Ok(Self::None),
            ("auto", _) => Ok(Self::Auto),
            (_, Ok(level)) if (level as f32).is_finite() => Ok(Self::Level(level)),
            _ => Err("give a number, auto or none"),
        }
    }
}

/// The middle of the darkest cluster of blocks in [plane, row, column]. `counts` says which pixels to
/// go by.
pub(super) fn estimate(planes: ArrayView3<f32>, counts: &dyn Fn(usize, usize) -> bool) -> f32 {
    let (depth, rows, cols) = planes.dim();
    let [down, right] = [rows, cols].map(|len| (len / BLOCK).max(1));
    let mean = |index: usize| {
        let (z, top, left) =
            (index / (down * right), index / right % down * BLOCK, index % right * BLOCK);
        let pixels = (0..BLOCK * BLOCK).map(|n| (top + n / BLOCK, left + n % BLOCK));
        let values = pixels.filter(|&(row, col)| row < rows && col < cols && counts(row, col));
        let values =
            values.map(|(row, col)| f64::from(planes[(z, row, col)])).filter(|x| x.is_finite());
        values.clone().sum::<f64>() / values.count() as f64
    };
    let blocks = down * right * depth;
    let mut means = Vec::from_iter((0..blocks).step_by((blocks / ENOUGH_BLOCKS) | 1).map(mean));
    means.retain(|mean| !mean.is_nan());
    means.sort_by(f64::total_cmp);
    let noise = noise_along_rows(planes.index_axis(Axis(0), depth / 2)) / BLOCK as f64;
    // A border of exact zeros is left by aligning frames, and would pass for the darkest cluster.
    if noise > 0.0 && means.iter().any(|&mean| mean != 0.0) {
        means.retain(|&mean| mean != 0.0);
    }
    let Some(&darkest) = means.get((EMPTY * means.len() as f64) as usize) else { return 0.0 };
    let middle =
        |level: f64, _| means[means.partition_point(|&mean| mean <= level + 3.0 * noise) / 2];
    (0..8).fold(darkest, middle) as f32
}
