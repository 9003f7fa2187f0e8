//! The disk and the straight streak that best explain a picture's spectrum.

use std::f32::consts::TAU;

use ndarray::Array2;
use rayon::prelude::*;

use super::ripples::Ripples;
use crate::deblur::formula::Formula;

/// The cepstrum is taken up to each of these frequencies, in turns a pixel: a wide blur leaves only
/// the low ones above the noise.
const BANDS: [f32; 3] = [0.4, 0.15, 0.06];
/// Narrower blurs have no dip within the spectrum.
const LEAST_WIDTH: f64 = 3.0;
/// Disks that are too small to show in the cepstrum.
const SMALL_RADII: [f64; 2] = [1.7, 2.5];
/// Likewise, a streak's length and angle.
const SHORTEST: [f64; 2] = [LEAST_WIDTH, 0.0];
/// The deepest so many in each band are tried as streaks: the scene's own patterns make some too.
const TROUGHS: usize = 4;
/// How many times the steps of the search are halved.
const ROUNDS: i32 = 3;

#[derive(Clone, Copy, Debug)]
pub(super) struct Fit {
    pub formula: Formula,
    pub evidence: f32,
}

pub(super) struct Parametric<'a> {
    ripples: &'a Ripples,
    /// The most that a PSF may span.
    span: usize,
    /// For each band, the cepstrum and the least width that it resolves.
    cepstra: Vec<(Array2<f32>, f64)>,
}

impl<'a> Parametric<'a> {
    pub fn new(ripples: &'a Ripples, span: usize) -> Self {
        let cepstrum = |&band: &f32| (ripples.cepstrum(TAU * band, span), f64::from(1.2 / band));
        Self { ripples, span, cepstra: BANDS.par_iter().map(cepstrum).collect() }
    }

    /// A `guess` at the radius joins the cepstrum's.
    pub fn disk(&self, guess: Option<f64>) -> Fit {
        let trough = |(cepstrum, least): &(Array2<f32>, f64)| {
            let mut rings = vec![0.0; self.span + 1];
            for ([width, _], value) in self.places(cepstrum, *least) {
                rings[width.round() as usize] += value;
            }
            let deepest = (0..rings.len()).min_by(|&a, &b| f32::total_cmp(&rings[a], &rings[b]));
            deepest.map(|width| width as f64 / 2.0)
        };
        let radii = self.cepstra.iter().filter_map(trough).chain(SMALL_RADII).chain(guess);
        let steps = |[radius]: [f64; 1]| [(radius / 30.0).max(0.3)];
        self.climbed(radii.map(|radius| [radius]).collect(), steps, |[r]| Formula::Disk(r))
    }

    /// A `guess` at the length and the angle joins the cepstrum's.
    pub fn motion(&self, guess: Option<[f64; 2]>) -> Fit {
        let troughs = |(cepstrum, least): &(Array2<f32>, f64)| {
            let is_lowest = |(row, col): (usize, usize)| {
                let around =
                    |n: usize| ((row + n / 3).wrapping_sub(1), (col + n % 3).wrapping_sub(1));
                (0..9).filter_map(|n| cepstrum.get(around(n))).all(|&x| x >= cepstrum[(row, col)])
            };
            let lows = Array2::from_shape_fn(cepstrum.dim(), |at| {
                if is_lowest(at) { cepstrum[at] } else { f32::INFINITY }
            });
            let mut lows: Vec<_> = self.places(&lows, *least).filter(|low| low.1 < 0.0).collect();
            lows.sort_by(|a, b| a.1.total_cmp(&b.1));
            lows.into_iter().take(TROUGHS).map(|(at, _)| at)
        };
        let streaks =
            self.cepstra.iter().flat_map(troughs).chain([SHORTEST]).chain(guess).collect();
        // Either step moves the streak's end by about a pixel.
        let steps = |[length, _]: [f64; 2]| [1.0, length.max(1.0).recip().to_degrees()];
        self.climbed(streaks, steps, |[length, angle]| Formula::Motion(length, angle))
    }

    fn fit(&self, formula: Formula) -> Fit {
        let formula = formula.rounded();
        let psf = formula.psf_within(self.span).filter(|_| formula.width() >= LEAST_WIDTH);
        Fit { formula, evidence: psf.map_or(0.0, |psf| self.ripples.evidence(psf.taps())) }
    }

    /// Each value of a cepstrum from `least` pixels out, with its distance and its angle in degrees.
    fn places(&self, cepstrum: &Array2<f32>, least: f64) -> impl Iterator<Item = ([f64; 2], f32)> {
        let span = self.span as f64;
        let polar = move |((row, col), &value): ((usize, usize), &f32)| {
            let (x, y) = (col as f64 - span, span - row as f64);
            ([(x * x + y * y).sqrt(), y.atan2(x).to_degrees()], value)
        };
        // The lower half is the same, turned.
        let upper = cepstrum.indexed_iter().take(cepstrum.len() / 2).map(polar);
        upper.filter(move |([width, _], _)| (least..span).contains(width))
    }

    /// From the best seed, steps along each parameter for as long as the evidence grows.
    fn climbed<const N: usize>(
        &self,
        seeds: Vec<[f64; N]>,
        steps: impl Fn([f64; N]) -> [f64; N],
        formula: impl Fn([f64; N]) -> Formula + Sync,
    ) -> Fit {
        let best_of = |trials: Vec<[f64; N]>| {
            let fits: Vec<_> =
                trials.into_par_iter().map(|at| (at, self.fit(formula(at)))).collect();
            let best = fits.into_iter().max_by(|a, b| a.1.evidence.total_cmp(&b.1.evidence));
            best.expect("there is a trial")
        };
        let (mut at, mut best) = best_of(seeds);
        let steps = steps(at);
        for round in 0..ROUNDS {
            for (axis, step) in steps.map(|step| step / 2.0_f64.powi(round)).into_iter().enumerate()
            {
                loop {
                    let mut trials = vec![at; 2];
                    (trials[0][axis], trials[1][axis]) = (at[axis] - step, at[axis] + step);
                    let (next, fit) = best_of(trials);
                    if fit.evidence <= best.evidence {
                        break;
                    }
                    (at, best) = (next, fit);
                }
            }
        }
        best
    }
}
