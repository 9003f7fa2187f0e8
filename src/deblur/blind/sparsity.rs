//! Judging a PSF by how sparse the gradient is once it is undone.

use ndarray::{Array2, Zip, s};
use rustfft::num_complex::Complex32;

use super::grey::Grey;
use super::planes::{mean, steepness};
use super::taps::{Taps, reach};
use crate::backend::fast_length;
use crate::deblur::fill::extended;
use crate::deblur::fourier::{Fourier, Spectrum};

/// The ratios of noise to the scene's gradient, in power, that are tried.
const NOISES: [f32; 3] = [1e-4, 1e-3, 1e-2];
/// That of a cautious Wiener filter.
const CAUTIOUS: f32 = 0.03;

pub(super) struct Deconvolved {
    fourier: Fourier,
    spectrum: Spectrum,
    laplacian: Array2<f32>,
    size: [usize; 2],
    /// The width of the frame that is left out.
    border: usize,
}

impl Deconvolved {
    /// With room for any of these PSFs.
    pub fn new(grey: &Grey, psfs: &[&Taps]) -> Self {
        let (size, reach) = (grey.size(), psfs.iter().flat_map(|taps| reach(taps)).max());
        let reach = reach.unwrap_or(0);
        let fourier = Fourier::new(size.map(|len| fast_length(len + 2 * reach + 4)));
        let spectrum = fourier.forward(extended(grey.light.view(), fourier.size).view());
        let border = (reach + 2).min(size[0].min(size[1]) / 5);
        Self { laplacian: fourier.laplacian(), fourier, spectrum, size, border }
    }

    /// The picture's negative log-likelihood, a pixel and up to a constant. The model is that a
    /// filter G, which undoes the PSF's phase and evens out the spectrum, leaves a gradient with
    /// heavy tails. G is invertible, so its determinant makes different PSFs comparable.
    pub fn surprise(&self, taps: &Taps) -> f32 {
        let transfer = self.fourier.transfer(taps.view());
        let at_noise = |noise: f32| {
            let gains = Zip::from(&transfer)
                .and(&self.laplacian)
                .map_collect(|h, rough| (h.norm_sqr() + noise * rough).sqrt().recip());
            let unturned = transfer.map(|h| h.conj() / h.norm_sqr().sqrt().max(1e-6));
            let steepness = self.steepness(unturned * &gains);
            let typical = mean(&steepness);
            mean(&(steepness + typical).ln()) - mean(&gains.ln())
        };
        NOISES.into_iter().map(at_noise).fold(f32::INFINITY, f32::min)
    }

    /// How much sparser the gradient gets by the PSF's phase alone, as the logarithm of a ratio. A
    /// PSF that only mimics the scene's own spectrum scrambles the edges, and this is negative.
    pub fn gain_from_phase(&self, taps: &Taps) -> f32 {
        let wiener = Zip::from(&self.fourier.transfer(taps.view()))
            .and(&self.laplacian)
            .map_collect(|h, rough| h.conj() / (h.norm_sqr() + CAUTIOUS * rough));
        let evenness = |filter: Spectrum| {
            let steepness = self.steepness(filter);
            (mean(&steepness) / mean(&steepness.pow2()).sqrt()).ln()
        };
        evenness(wiener.map(|gain| Complex32::from(gain.norm_sqr().sqrt()))) - evenness(wiener)
    }

    fn steepness(&self, filter: Spectrum) -> Array2<f32> {
        let Self { size: [rows, cols], border, .. } = *self;
        let filtered = self.fourier.inverse(&(filter * &self.spectrum));
        steepness(filtered.slice(s![border..rows - border, border..cols - border]))
    }
}
