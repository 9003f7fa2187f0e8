//! The evidence for a PSF in a picture's power spectrum.
//!
//! In each direction, a scene's log power is a smooth function of the frequency, and so is the
//! noise's. A blur adds dips and ripples. The evidence for a PSF is the variance of the log power that
//! its own ripples explain, once everything smooth is taken out of both.

use std::f32::consts::{FRAC_PI_2, TAU};
use std::iter::zip;

use ndarray::{Array1, Array2, ArrayView2, s};
use rustfft::num_complex::Complex32;

use super::grey::Grey;
use super::planes::mean;
use crate::backend::fast_length;
use crate::deblur::fourier::Fourier;

const SECTORS: usize = 32;
/// What is smooth is a polynomial with so many terms in the logarithm of the frequency.
const SMOOTH_TERMS: usize = 4;
/// Fewer waves across the window are lost in its taper. From the second number on, the frequencies
/// are thinned out so that each ring counts alike.
const FEWEST_WAVES: f32 = 3.0;
const THINNED_WAVES: f32 = 24.0;
/// In radians a pixel.
const HIGHEST: f32 = 0.4 * TAU;
/// The ratios of noise to the scene's gradient, in power, that are tried.
const NOISES: [f32; 3] = [3e-4, 3e-3, 3e-2];

pub(super) struct Ripples {
    fourier: Fourier,
    /// Of the picture's gradient.
    log_power: Array2<f32>,
    laplacian: Array2<f32>,
    sectors: Vec<Sector>,
}

struct Sector {
    places: Vec<(usize, usize)>,
    log_power: Array1<f32>,
    /// An orthonormal basis of what is smooth.
    smooth: Vec<Array1<f32>>,
}

impl Ripples {
    pub fn of(grey: &Grey) -> Self {
        let is_fast = |&len: &usize| fast_length(len) == len;
        let size = grey.size().map(|len| (1..=len).rfind(is_fast).expect("1 is a fast length"));
        let (fourier, light) = (Fourier::new(size), grey.light.slice(s![..size[0], ..size[1]]));
        let [down, along] = size.map(flat_topped);
        let level = mean(&grey.light);
        let tapered =
            Array2::from_shape_fn(size, |at| (light[at] - level) * down[at.0] * along[at.1]);
        let laplacian = fourier.laplacian();
        let log_power = (fourier.power(tapered.view()) * (&laplacian + 1e-4) + 1e-12).ln();

        let mut places = vec![Vec::new(); SECTORS];
        let wave = TAU / size[0].min(size[1]) as f32;
        for (index, (at, &sector)) in fourier.sectors(SECTORS).indexed_iter().enumerate() {
            // Multiples of the golden ratio spread evenly, with no pattern that a ripple could match.
            let draw = (index as f64 * 0.618_033_988_75).fract() as f32;
            let radius = radius(&fourier, at);
            if (FEWEST_WAVES * wave..HIGHEST).contains(&radius)
                && draw * radius < THINNED_WAVES * wave
            {
                places[usize::from(sector)].push(at);
            }
        }
        let sector = |places: Vec<(usize, usize)>| Sector {
            log_power: places.iter().map(|&at| log_power[at]).collect(),
            smooth: polynomials(places.iter().map(|&at| radius(&fourier, at).ln()).collect()),
            places,
        };
        let sectors = places.into_iter().map(sector).collect();
        Self { fourier, log_power, laplacian, sectors }
    }

    /// How many frequencies the evidence rests on.
    pub fn count(&self) -> usize {
        self.sectors.iter().map(|sector| sector.places.len()).sum()
    }

    pub fn evidence(&self, taps: ArrayView2<f32>) -> f32 {
        if taps.nrows() > self.fourier.size[0] || taps.ncols() > self.fourier.size[1] {
            return 0.0;
        }
        let transfer = self.fourier.transfer(taps);
        let at_noise = |noise: f32| {
            let (mut shared, mut own) = (0.0, f32::MIN_POSITIVE);
            for Sector { places, log_power, smooth } in &self.sectors {
                let expected = |&at| transfer[at].norm_sqr() + noise * (self.laplacian[at] + 0.03);
                let expected = places.iter().map(|at: &(usize, usize)| f32::ln(expected(at)));
                let ripples = without(expected.collect(), smooth);
                (shared, own) = (shared + ripples.dot(log_power), own + ripples.dot(&ripples));
            }
            // A tone curve and the taper make real ripples shallower, but nothing makes them deeper.
            let depth = (shared / own).clamp(0.0, 1.0);
            depth * (2.0 * shared - depth * own) / self.count() as f32
        };
        NOISES.into_iter().map(at_noise).fold(0.0, f32::max)
    }

    /// The cepstrum of the frequencies under `highest`, within `reach` of its origin. Evenly spaced
    /// dips show as a trough at the blur's width.
    pub fn cepstrum(&self, highest: f32, reach: usize) -> Array2<f32> {
        let fade = |at| (FRAC_PI_2 * (radius(&self.fourier, at) / highest).min(1.0)).cos().powi(2);
        let fade = Array2::from_shape_fn(self.fourier.half(), fade);
        let level = mean(&(&fade * &self.log_power)) / mean(&fade);
        let faded = zip(&self.log_power, &fade).map(|(log, fade)| (log - level) * fade);
        let faded = Array2::from_shape_vec(fade.dim(), faded.map(Complex32::from).collect());
        self.fourier.around_origin(&faded.expect("it fills a spectrum"), [reach; 2])
    }
}

fn radius(fourier: &Fourier, at: (usize, usize)) -> f32 {
    let [down, right] = fourier.frequency(at);
    (down * down + right * right).sqrt()
}

/// A taper that is 1 but for a fifth at each end.
fn flat_topped(len: usize) -> Vec<f32> {
    let depth = |index: usize| (index.min(len - 1 - index) as f32 + 0.5) * 5.0 / len as f32;
    (0..len).map(|index| (FRAC_PI_2 * depth(index).min(1.0)).sin().powi(2)).collect()
}

/// By Gram and Schmidt.
fn polynomials(x: Array1<f32>) -> Vec<Array1<f32>> {
    let mut basis: Vec<Array1<f32>> = Vec::new();
    for _ in 0..SMOOTH_TERMS.min(x.len()) {
        let next = basis.last().map_or_else(|| Array1::ones(x.len()), |last| last * &x);
        let next = without(next, &basis);
        basis.push(&next / next.dot(&next).sqrt().max(1e-6));
    }
    basis
}

fn without(mut values: Array1<f32>, basis: &[Array1<f32>]) -> Array1<f32> {
    for vector in basis {
        let share = values.dot(vector);
        values.scaled_add(-share, vector);
    }
    values
}
