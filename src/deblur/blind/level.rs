//! One level of the pyramid, at which a cartoon and a PSF improve each other in turn.

use ndarray::{Array2, Zip, s};

use super::cartoon::{Cartoonist, Style};
use super::grey::Grey;
use super::planes::{differences, mean, steepness};
use super::refit::{Refit, SECTORS};
use super::taps::{Taps, reach, reaching, tidied};
use crate::backend::{Backend, fast_length};
use crate::deblur::fill::extended;
use crate::deblur::fourier::{Fourier, Spectrum};
use crate::error::Result;

/// The cartoon's λ at full size, and the share of it that is left at the end there.
const LAMBDA: f64 = 1.5e-3;
const LAST_SHARE: f64 = 0.3;
/// The smoothing of the first guess at what lies past the frame.
const FIRST_DAMPING: f32 = 0.02;

pub(super) struct Level<'a> {
    grey: &'a Grey,
    /// Its size over the picture's.
    scale: f32,
    /// The most that a PSF may reach here.
    limit: usize,
    ground_weight: f64,
    /// With the ground at 0, and scaled so that one λ suits any contrast.
    light: Array2<f32>,
}

impl<'a> Level<'a> {
    pub fn new(grey: &'a Grey, scale: f32, limit: usize, style: Style) -> Self {
        let steepness = mean(&steepness(grey.light.view(), 2)).max(1e-6);
        let light = (&grey.light - grey.ground()) * (style.steepness / scale.sqrt() / steepness);
        // Near full size, a heavy weight would eat into the strokes.
        let ground_weight =
            if scale > 0.6 { style.ground_weight.min(1.0) } else { style.ground_weight };
        Self { grey, scale, limit, ground_weight, light }
    }

    pub fn refined(&self, backend: &dyn Backend, mut taps: Taps, rounds: u8) -> Result<Taps> {
        let margin = 2 * self.limit.min(taps.nrows().max(taps.ncols()) * 2 / 3 + 4) + 4;
        let fourier = &Fourier::new(self.grey.size().map(|len| fast_length(len + margin)));
        let (laplacian, sectors) = (&fourier.laplacian(), &fourier.sectors(SECTORS));
        let cartoonist = Cartoonist { backend, fourier, laplacian };
        // A heavy ridge keeps a rough PSF from collapsing on to its brightest spot.
        let ridge = (0.03 / self.scale.powi(4)).min(2.0);
        let refit = Refit { fourier, laplacian, sectors, ridge, whitens: self.scale > 0.6 };

        let mut picture = extended(self.light.view(), fourier.size);
        let is_full_size = self.scale == 1.0;
        for round in 0..rounds {
            // It may grow a little in each round.
            let room = reach(&taps).map(|reach| self.limit.min(reach + 3 + reach / 6));
            taps = reaching(&taps, room);
            let transfer = fourier.transfer(taps.view());
            if round == 0 {
                self.blur_the_margin(&mut picture, fourier, &transfer, laplacian);
            }
            let fall = if is_full_size { f64::from(round) / f64::from(rounds) } else { 0.0 };
            let lambda = LAMBDA / f64::from(self.scale) * LAST_SHARE.powf(fall);
            let cartoon = cartoonist.draw(&picture, &transfer, lambda, self.ground_weight)?;
            self.fill_in(&mut picture, &cartoon.blurred);
            let pull = self.pull(&(&picture - &cartoon.blurred), room.map(|reach| reach / 2));
            let is_last = is_full_size && round + 1 == rounds;
            let least = if is_last { 0.02 } else { (0.03 / self.scale).min(0.08) };
            taps = tidied(&refit.improved((&taps, &transfer), &cartoon.sharp, &pull), least);
        }
        Ok(taps)
    }

    /// Makes the margin look as if the PSF had blurred it too, so that the frame does not ring.
    fn blur_the_margin(
        &self,
        picture: &mut Array2<f32>,
        fourier: &Fourier,
        transfer: &Spectrum,
        laplacian: &Array2<f32>,
    ) {
        let passed = Zip::from(transfer)
            .and(laplacian)
            .map_collect(|h, rough| h.norm_sqr() / (h.norm_sqr() + FIRST_DAMPING * rough));
        let [rows, cols] = self.grey.size();
        for _ in 0..2 {
            *picture = fourier.inverse(&(fourier.forward(picture.view()) * &passed));
            picture.slice_mut(s![..rows, ..cols]).assign(&self.light);
        }
    }

    /// Takes the prediction past the frame and in gaps, and at a clipped pixel if that is brighter.
    fn fill_in(&self, picture: &mut Array2<f32>, predicted: &Array2<f32>) {
        let [rows, cols] = self.grey.size();
        picture.assign(predicted);
        let inside = Zip::indexed(picture.slice_mut(s![..rows, ..cols])).and(&self.light);
        inside.for_each(|at, value, &light| {
            if self.grey.is_sound(at) {
                *value = light;
            } else if !self.grey.is_missing(at) {
                *value = light.max(*value);
            }
        });
    }

    /// ∇*∇ of a residual, over the sound pixels that are a `border` away from the frame.
    fn pull(&self, residual: &Array2<f32>, [top, left]: [usize; 2]) -> Array2<f32> {
        let ([rows, cols], mut pull) = (self.grey.size(), Array2::zeros(residual.dim()));
        let [down, right] = differences(residual.view(), 1);
        for row in top..rows.saturating_sub(top.max(1)) {
            for col in left..cols.saturating_sub(left.max(1)) {
                let places @ [here, below, beside] = [(row, col), (row + 1, col), (row, col + 1)];
                if places.iter().all(|&at| self.grey.is_sound(at)) {
                    pull[here] -= down[here] + right[here];
                    pull[below] += down[here];
                    pull[beside] += right[here];
                }
            }
        }
        pull
    }
}
