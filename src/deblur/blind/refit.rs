//! The PSF that best maps a cartoon's gradients to the picture's.
//!
//! It minimises ‖∇(k ∗ x − y)‖² + ridge·‖k‖² over k ≥ 0, in a norm that weighs the frequencies. The
//! normal equations need only correlations over the PSF's own size, so FISTA runs on a small grid.

use ndarray::{Array2, Zip, s};
use rustfft::num_complex::Complex32;

use super::taps::{Taps, normalised, reach};
use crate::backend::fast_length;
use crate::deblur::fourier::{Fourier, Spectrum};

pub(super) const SECTORS: usize = 32;
/// A sector with next to no edges counts as having this share of the mean.
const LEAST_SECTOR: f32 = 0.05;
/// Added to the PSF's squared gain, where the weights undo it.
const LEAST_GAIN: f32 = 0.1;
const ITERATIONS: usize = 16;

/// Refits PSFs on one periodic grid.
pub(super) struct Refit<'a> {
    pub fourier: &'a Fourier,
    pub laplacian: &'a Array2<f32>,
    pub sectors: &'a Array2<u8>,
    /// Relative to the energy of the cartoon's gradient.
    pub ridge: f32,
    /// Whether to allow for the blur of the cartoon's own errors. That sharpens a PSF that is
    /// nearly right, but misleads a rough one.
    pub whitens: bool,
}

impl Refit<'_> {
    /// `pull` is ∇*∇ of the residual that `taps` leave, over the pixels that count.
    pub fn improved(
        &self,
        (taps, transfer): (&Taps, &Spectrum),
        cartoon: &Array2<f32>,
        pull: &Array2<f32>,
    ) -> Taps {
        let Self { fourier, .. } = self;
        let (scene, mut pull) =
            rayon::join(|| fourier.forward(cartoon.view()), || fourier.forward(pull.view()));
        let power = scene.map(Complex32::norm_sqr) * self.laplacian;
        let weights = self.weights(&power, transfer);
        Zip::from(&mut pull).and(&scene).and(&weights).for_each(|r, x, w| *r *= x.conj() * w);
        let power = (power * weights).mapv(Complex32::from);

        let (near, far) = (reach(taps), reach(taps).map(|reach| 2 * reach));
        let (normal, descent) = rayon::join(
            || fourier.around_origin(&power, far),
            || fourier.around_origin(&pull, near),
        );
        let energy = normal[far];
        if !energy.is_normal() {
            return taps.clone();
        }
        normalised(self.nonnegative(taps, &(normal / energy), &(descent / energy)))
    }

    /// Every direction counts alike. Else a few long edges would draw the PSF out along themselves.
    fn weights(&self, power: &Array2<f32>, transfer: &Spectrum) -> Array2<f32> {
        let mut sums = [(0.0, 0.0); SECTORS];
        Zip::from(self.sectors).and(power).for_each(|&sector, &power| {
            let (sum, count) = &mut sums[usize::from(sector)];
            (*sum, *count) = (*sum + power, *count + 1.0);
        });
        let means = sums.map(|(sum, count): (f32, f32)| sum / count.max(1.0));
        let mean = means.iter().sum::<f32>() / SECTORS as f32;
        let evens = means.map(|own| (own / mean + LEAST_SECTOR).recip());
        Zip::from(self.sectors).and(transfer).map_collect(|&sector, h| {
            evens[usize::from(sector)] / if self.whitens { h.norm_sqr() + LEAST_GAIN } else { 1.0 }
        })
    }

    /// Minimises ½⟨d, normal ∗ d⟩ − ⟨descent, d⟩ + ½·ridge·‖k‖² over k = start + d ≥ 0.
    fn nonnegative(&self, start: &Taps, normal: &Array2<f32>, descent: &Array2<f32>) -> Taps {
        let fourier = Fourier::new([normal.nrows(), normal.ncols()].map(fast_length));
        let symbol = fourier.transfer(normal.view()).map(|wave| wave.re);
        let step = (symbol.fold(0.0, |top, &gain| gain.max(top)) + self.ridge).recip();
        let slope = |taps: &Taps| {
            let moved = fourier.inverse(&(fourier.forward((taps - start).view()) * &symbol));
            &moved.slice(s![..start.nrows(), ..start.ncols()]) - descent + self.ridge * taps
        };
        let (mut taps, mut ahead, mut pace) = (start.clone(), start.clone(), 1.0_f32);
        for _ in 0..ITERATIONS {
            let next = (&ahead - step * slope(&ahead)).mapv_into(|tap| tap.max(0.0));
            let next_pace = 0.5 + (0.25 + pace * pace).sqrt();
            ahead = &next + (pace - 1.0) / next_pace * (&next - &taps);
            (taps, pace) = (next, next_pace);
        }
        taps
    }
}
