//! Choosing λ for a volume. A microscope passes no detail as fine as its voxels, so what is there is
//! noise.

use std::array::from_fn;
use std::iter::zip;

use rayon::prelude::*;

use super::photo::Photo;
use super::statistics::{LEAST_NOISE, Statistics, wiener_lambda};
use super::{Psf, Settings};
use crate::imaging::{Algorithm, Choice, Noise, Options, Prior};

/// λ over the noise that a filter matched to the PSF lets through is this factor, times the noise over
/// the detail to this power. Both were fitted to the PSNR of the training stacks of benches/study.
const FACTOR: f64 = 0.86;
const EXPONENT: f64 = 0.58;
/// Along one axis: what sees only noise, what sees detail, and what smooths across that.
const FINEST: [f64; 5] = [1.0, -4.0, 6.0, -4.0, 1.0];
const CURVED: [f64; 5] = [1.0, 0.0, -2.0, 0.0, 1.0];
const SMOOTH: [f64; 5] = [1.0, 4.0, 6.0, 4.0, 1.0];
/// More samples than this would not sharpen the means.
const ENOUGH: usize = 1 << 18;

pub(super) fn choose(
    photo: &Photo,
    statistics: Statistics,
    psf: &Psf,
    settings: &Settings,
    options: &Options,
) -> Choice {
    let samples = samples(photo);
    let overall = mean(&samples, |_| 1.0);
    // Photon noise is strongest where the specimen is, and most of a stack is dark.
    let specimen = mean(&samples, |sample| (sample.light - overall.light).max(0.0));

    let is_for_edges = options.prior != Prior::L1 && options.algorithm.is_iterative();
    let given = settings.noise_sigma.map(|sigma| statistics.in_light(sigma, photo.curve));
    let measured = given.unwrap_or(if is_for_edges { specimen } else { overall }.noise.sqrt());
    let noise = measured.max(LEAST_NOISE * statistics.contrast);
    let matched = noise * f64::from(psf.planes().pow2().sum()).sqrt();
    let lambda = if options.algorithm == Algorithm::Wiener {
        wiener_lambda(noise / statistics.contrast)
    } else if is_for_edges {
        let curvature = if options.noise == Noise::Poisson {
            specimen.light.max(statistics.brightness).recip()
        } else {
            1.0
        };
        FACTOR * curvature * matched * (noise / specimen.detail.sqrt().max(noise)).powf(EXPONENT)
    } else {
        statistics.curvature(options.noise) * matched
    };
    Choice { lambda, noise: if measured == 0.0 { 0.0 } else { noise } }
}

/// Of a square of 5 × 5 voxels. White noise gives its variance in both of the powers.
#[derive(Clone, Copy)]
struct Sample {
    light: f64,
    noise: f64,
    detail: f64,
}

/// From some of the rows.
fn samples(photo: &Photo) -> Vec<Sample> {
    let [rows, cols] = photo.size().map(|len| len.saturating_sub(FINEST.len() - 1));
    let dot = |a: [f64; 5], b: [f64; 5]| zip(a, b).map(|(a, b)| a * b).sum::<f64>();
    let sample = |band: &[Vec<f64>; 5], left: usize| {
        let through =
            |down, right| dot(down, from_fn(|i| dot(right, from_fn(|j| band[i][left + j]))));
        let power =
            |down, right| through(down, right).powi(2) / (dot(down, down) * dot(right, right));
        Sample {
            light: through([0.2; 5], [0.2; 5]),
            noise: power(FINEST, FINEST),
            detail: 0.5 * (power(CURVED, SMOOTH) + power(SMOOTH, CURVED)),
        }
    };
    let lines = rows * photo.planes();
    let lines = (0..lines).into_par_iter().step_by((lines * cols / ENOUGH) | 1);
    let samples = lines.flat_map_iter(|line| {
        let light = |i, col| f64::from(photo.light(line % rows + i, col, line / rows));
        let band = from_fn(|i| Vec::from_iter((0..photo.size()[1]).map(|col| light(i, col))));
        (0..cols).map(move |left| sample(&band, left))
    });
    samples.filter(|sample| !sample.light.is_nan()).collect()
}

/// Zeros if there is no weight.
fn mean(samples: &[Sample], weight: impl Fn(&Sample) -> f64) -> Sample {
    let total = samples.iter().map(&weight).sum::<f64>().max(f64::MIN_POSITIVE);
    let of =
        |part: fn(&Sample) -> f64| samples.iter().map(|x| weight(x) * part(x)).sum::<f64>() / total;
    Sample { light: of(|x| x.light), noise: of(|x| x.noise), detail: of(|x| x.detail) }
}
