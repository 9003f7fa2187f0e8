//! Choosing λ: a first guess from the picture's spectrum, which a trial solve then corrects.

use std::f64::consts::TAU;

use ndarray::Array2;
use rustfft::num_complex::Complex32;

use super::blur::Blur;
use super::patches::Patches;
use super::photo::Photo;
use super::statistics::{LEAST_NOISE, Statistics, wiener_lambda};
use super::{Psf, Settings, hann, residual, volume_lambda};
use crate::error::Result;
use crate::imaging::power_law::{Band, Mode, PowerLaw, USUAL_SLOPE, Variance, noise_after_adjoint};
use crate::imaging::texture::gradient_uniformity;
use crate::imaging::{Algorithm, Choice, Options, Prior};

/// The least λ for a PSF that was learnt from the picture, and so hides its own error from the
/// residual. Levin's photographs do best with half of this, and real shake wants more.
const LEARNT: f64 = 2.5e-3;
/// Fewer waves across a window than this are lost in its taper.
const LOWEST_WAVES: f64 = 2.5;

pub(super) fn choose_lambda(
    photo: &Photo,
    statistics: Statistics,
    psf: &Psf,
    settings: &Settings,
    options: &Options,
) -> Result<Choice> {
    if photo.depth().is_some() {
        return Ok(volume_lambda::choose(photo, statistics, psf, settings, options));
    }
    // All that follows is in units of the contrast.
    let contrast = statistics.contrast;
    let variance = match settings.noise_sigma {
        Some(sigma) => {
            let relative = statistics.in_light(sigma, photo.curve) / contrast;
            Variance::Exactly(relative.max(LEAST_NOISE).powi(2))
        }
        None => Variance::AtLeast(LEAST_NOISE.powi(2)),
    };
    let patches = Patches::of(photo, psf, contrast);
    let transfer = transfer(psf, &patches);
    let bands = bands(&patches, &transfer);
    let law = PowerLaw::fit(&bands, variance);
    let noise = law.noise.sqrt();
    let per_contrast = contrast * statistics.curvature(options.noise);
    let lambda = match options.prior {
        _ if options.algorithm == Algorithm::Wiener => wiener_lambda(noise),
        // A spot must stand out of the noise that a filter matched to it lets through.
        Prior::L1 => per_contrast * noise * f64::from(psf.taps().pow2().sum()).sqrt(),
        Prior::Tv | Prior::TvAniso | Prior::Tv3d | Prior::Adaptive => {
            let mode = |band: &Band| Mode {
                octaves: band.squared.recip(),
                gain: band.gain,
                scene: law.scene(band.squared),
            };
            let gradient_uniformity =
                gradient_uniformity(&patches.gradients(&wiener(&law, &transfer)));
            let factor = factor(&law, gradient_uniformity, photo.channels());
            let guess = factor * noise_after_adjoint(bands.iter().map(mode), law.noise);
            // A noise that is given is taken at its word.
            let lambda = match settings.noise_sigma {
                Some(_) => guess,
                None => residual::corrected((guess, noise), photo, statistics, psf, options)?,
            };
            let least = if psf.is_learnt { LEARNT * (photo.channels() as f64).sqrt() } else { 0.0 };
            per_contrast * lambda.max(least)
        }
    };
    // A noise of 0 marks a blank picture, whose λ must not be taken for others.
    Ok(Choice { lambda, noise: if patches.spectra.is_empty() { 0.0 } else { noise * contrast } })
}

/// λ over the noise that reaches the image, as fitted to the λ with the best PSNR on the cases of
/// benches/study. Total variation can be stronger on a scene of a few edges.
fn factor(law: &PowerLaw, gradient_uniformity: f64, channels: usize) -> f64 {
    0.38 * (0.37 * (law.slope - USUAL_SLOPE)).exp()
        * gradient_uniformity.powf(-0.54)
        * (channels as f64).powf(0.4)
}

/// H at every frequency of a window.
fn transfer(psf: &Psf, patches: &Patches) -> Array2<Complex32> {
    let ([rows, cols], half) = (patches.size, Blur::new(psf, patches.grid()).transfer);
    let width = cols / 2 + 1;
    Array2::from_shape_fn(patches.size, |(row, col)| {
        let mirrored = || half[(rows - row) % rows * width + cols - col].conj();
        if col < width { half[row * width + col] } else { mirrored() }
    })
}

fn squared_frequency((row, col): (usize, usize), (rows, cols): (usize, usize)) -> f64 {
    let frequency = |index: usize, len: usize| TAU * index.min(len - index) as f64 / len as f64;
    frequency(row, rows).powi(2) + frequency(col, cols).powi(2)
}

/// One of each pair of opposite frequencies.
fn bands(patches: &Patches, transfer: &Array2<Complex32>) -> Vec<Band> {
    let ([rows, cols], power) = (patches.size, patches.power());
    let band = |(at, &power): ((usize, usize), &f32)| Band {
        squared: squared_frequency(at, (rows, cols)),
        // The taper fills H's zeros.
        gain: hann::spread(at, patches.size, |at| transfer[at].norm_sqr()),
        power: f64::from(power),
    };
    let lowest = (LOWEST_WAVES * TAU / rows.max(cols) as f64).powi(2);
    let half = power.indexed_iter().filter(|((_, col), _)| 2 * col <= cols);
    half.map(band).filter(|band| band.squared > lowest).collect()
}

fn wiener(law: &PowerLaw, transfer: &Array2<Complex32>) -> Array2<Complex32> {
    Array2::from_shape_fn(transfer.dim(), |at| {
        let damping = law.noise / law.scene(squared_frequency(at, transfer.dim()).max(1e-6));
        transfer[at].conj() / (transfer[at].norm_sqr() + (damping as f32).min(1e10))
    })
}
