//! The evidence for a PSF in its phase, to which the power spectrum is blind.

use ndarray::{Zip, s};
use rustfft::num_complex::Complex32;

use super::grey::Grey;
use super::planes::{mean, steepness};
use super::taps::{Taps, reach};
use crate::backend::fast_length;
use crate::deblur::fill::extended;
use crate::deblur::fourier::{Fourier, Spectrum};

/// The ratio of noise to the scene's gradient, in power, for a cautious Wiener filter.
const NOISE: f32 = 0.03;

/// How much sparser the gradient is after Wiener's filter than after its magnitude alone, as the
/// logarithm of a ratio. A PSF that only mimics the scene's spectrum scrambles the edges, and gets
/// less than 0.
pub(super) fn evidence(grey: &Grey, taps: &Taps) -> f32 {
    let (size @ [rows, cols], reach) = (grey.size(), reach(taps)[0].max(reach(taps)[1]) + 2);
    let fourier = Fourier::new(size.map(|len| fast_length(len + 2 * reach)));
    let spectrum = fourier.forward(extended(grey.light.view(), fourier.size).view());
    let wiener = Zip::from(&fourier.transfer(taps.view()))
        .and(&fourier.laplacian())
        .map_collect(|h, rough| h.conj() / (h.norm_sqr() + NOISE * rough));
    let border = reach.min(rows.min(cols) / 5);
    let inside = s![border..rows - border, border..cols - border];
    // A clipped light rings under any PSF.
    let is_near = grey.near_spoilt([2 * reach; 2]);
    let evenness = |filter: Spectrum| {
        let mut steepness = steepness(fourier.inverse(&(filter * &spectrum)).view(), 1);
        if let Some(is_near) = &is_near {
            let hide = |value: &mut f32, &is_near: &bool| *value *= f32::from(!is_near);
            steepness.slice_mut(inside).zip_mut_with(&is_near.slice(inside), hide);
        }
        let steepness = steepness.slice_move(inside);
        (mean(&steepness) / mean(&steepness.pow2()).sqrt()).ln()
    };
    let magnitude = wiener.map(|gain| Complex32::from(gain.norm_sqr().sqrt()));
    let (without, with) = rayon::join(|| evenness(magnitude), || evenness(wiener));
    without - with
}
