//! Finding samples that no scene under this PSF could give: hot and dead pixels, and cosmic rays.
//!
//! Let f be the lowest level nearby, and K the most by which a tap exceeds the mean of the two that
//! lie a step d from it. Any sum of PSFs then has
//!
//! ```text
//! b(p) − f ≤ K·((b(p + d) + b(p − d))/2 − f).
//! ```
//!
//! A star meets that bound, however bright it is. A sample that is far past it has not been blurred.

use ndarray::{ArrayView2, aview2};
use rayon::prelude::*;

use super::photo::Photo;
use super::{Observed, Psf, Settings};
use crate::error::Result;
use crate::imaging::noise_along_rows;

/// The four directions at one pixel's distance, and then at two, for rays that are a few pixels wide.
const STEPS: [[isize; 2]; 8] = [[0, 1], [1, 0], [1, 1], [1, -1], [0, 2], [2, 0], [2, 2], [2, -2]];
/// A step with a greater K is across a streak, where the bound says nothing.
const MOST_RATIO: f32 = 6.0;
/// K is taken over the taps that have this share of the peak, and is then raised by this factor, for
/// a PSF that is not quite right.
const BRIGHT: f32 = 0.2;
const SLACK: f32 = 1.5;
/// The bound must be exceeded by so many deviations of the noise.
const DEVIATIONS: f32 = 6.0;
/// How far "nearby" reaches.
const REACH: isize = 3;
/// With more than this share of outliers, it is the PSF that is at fault.
const MOST_SHARE: f64 = 0.02;

/// Their places in [plane, row, column].
pub(crate) fn find_outliers(
    observed: Observed,
    psf: &Psf,
    settings: &Settings,
) -> Result<Vec<[usize; 3]>> {
    let (photo, ratios) = (Photo::new(observed, settings)?, STEPS.map(|step| ratio(psf, step)));
    let steps = Vec::from_iter(STEPS.into_iter().zip(ratios).filter(|&(_, k)| k <= MOST_RATIO));
    let ([rows, cols], most) =
        (photo.size(), (MOST_SHARE * observed.samples.len() as f64) as usize);
    let in_plane = |index: usize| {
        let plane = Plane::new(&photo, index);
        let in_row =
            |row: usize| Vec::from_iter(plane.outliers(row, &steps).map(|col| [index, row, col]));
        (0..rows).into_par_iter().flat_map_iter(in_row).collect::<Vec<_>>()
    };
    let is_searched = !steps.is_empty() && rows.min(cols) > 4 * REACH as usize;
    let found = Vec::from_iter((0..photo.planes()).filter(|_| is_searched).flat_map(in_plane));
    Ok(if found.len() <= most { found } else { Vec::new() })
}

/// K.
fn ratio(psf: &Psf, [down, right]: [isize; 2]) -> f32 {
    let taps = psf.planes();
    let least = BRIGHT * taps.fold(0.0, |peak, &tap| tap.max(peak));
    let at_tap = |((z, row, col), &tap): ((usize, usize, usize), &f32)| {
        let beside = |sign: isize| {
            let place =
                (z, row.wrapping_add_signed(sign * down), col.wrapping_add_signed(sign * right));
            taps.get(place).map_or(0.0, |tap| tap.max(0.0))
        };
        2.0 * tap / (beside(1) + beside(-1))
    };
    taps.indexed_iter().filter(|tap| *tap.1 >= least).map(at_tap).fold(1.0, f32::max)
}

/// One plane's light, with its edges repeated past them.
struct Plane {
    light: Vec<f32>,
    pitch: usize,
    /// The deviation of the noise in the median.
    noise: f32,
}

impl Plane {
    fn new(photo: &Photo, index: usize) -> Self {
        let ([rows, cols], reach) = (photo.size(), REACH as usize);
        let inside = |at: usize, len: usize| at.saturating_sub(reach).min(len - 1);
        let pitch = cols + 2 * reach;
        let mut light = vec![0.0; (rows + 2 * reach) * pitch];
        light.par_chunks_mut(pitch).enumerate().for_each(|(row, line)| {
            for (col, value) in line.iter_mut().enumerate() {
                *value = photo.light(inside(row, rows), inside(col, cols), index);
            }
        });
        let view = ArrayView2::from_shape((light.len() / pitch, pitch), &light);
        let noise = noise_along_rows(view.expect("it has whole rows")) as f32;
        Self { light, pitch, noise }
    }

    /// The columns of a row's outliers.
    fn outliers<'a>(
        &'a self,
        row: usize,
        steps: &'a [([isize; 2], f32)],
    ) -> impl Iterator<Item = usize> + 'a {
        let (reach, cols) = (REACH as usize, self.pitch - 2 * REACH as usize);
        let start = (row + reach) * self.pitch + reach;
        // Only the few samples that stand out from both neighbours are worth a closer look.
        let mut heights = vec![0.0_f32; cols];
        for &(step, _) in steps {
            let offset = self.offset(step).unsigned_abs();
            let [here, before, after] =
                [start, start - offset, start + offset].map(|at| &self.light[at..][..cols]);
            for (col, height) in heights.iter_mut().enumerate() {
                let [a, b] = [here[col] - before[col], here[col] - after[col]];
                let own = a.min(b).max(-a.max(b));
                *height = if own > *height { own } else { *height };
            }
        }
        (0..cols).filter(move |&col| {
            heights[col] > DEVIATIONS * self.noise && self.is_outlier(start + col, steps)
        })
    }

    fn offset(&self, [down, right]: [isize; 2]) -> isize {
        down * self.pitch as isize + right
    }

    /// Nothing is an outlier beside a gap.
    fn is_outlier(&self, index: usize, steps: &[([isize; 2], f32)]) -> bool {
        const SIDE: usize = 2 * REACH as usize + 1;
        let at = |step: [isize; 2]| self.light[index.wrapping_add_signed(self.offset(step))];
        let nearby: [[f32; SIDE]; SIDE] = std::array::from_fn(|i| {
            std::array::from_fn(|j| at([i as isize - REACH, j as isize - REACH]))
        });
        let values = nearby.as_flattened().iter().copied();
        let (floor, ceiling) =
            (values.clone().fold(f32::MAX, f32::min), values.fold(f32::MIN, f32::max));
        let excess = |base: f32, sign: f32| {
            move |&([down, right], ratio): &([isize; 2], f32)| {
                let beside = 0.5 * (at([down, right]) + at([-down, -right]));
                sign * (at([0, 0]) - base - SLACK * ratio * (beside - base))
            }
        };
        // A ray is sharp in one direction. A dark gap between stars is too, so a dead pixel must be so in all.
        let above = steps.iter().map(excess(floor, 1.0)).fold(f32::MIN, f32::max);
        let below = steps.iter().map(excess(ceiling, -1.0)).fold(f32::MAX, f32::min);
        let excess = above.max(below) / DEVIATIONS;
        let is_whole = nearby.as_flattened().iter().all(|light| !light.is_nan());
        // Photon noise grows with the light, so it is measured here too.
        let local = || noise_along_rows(aview2(&nearby)) as f32;
        is_whole && excess > self.noise && excess > local()
    }
}
