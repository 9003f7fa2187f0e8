//! The spectra of small windows spread over a picture, whose cost does not grow with it.

use ndarray::{Array2, s};
use rayon::prelude::*;
use rustfft::num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use super::fill::fill_holes;
use super::photo::Photo;
use super::{Psf, glare, hann};
use crate::backend::Grid;

const SIDE: usize = 64;
/// A window is widened until it holds the PSF this many times, but no further than `WIDEST`.
const PSF_WIDTHS: usize = 3;
const WIDEST: usize = 512;
/// The windows along an axis, laid end to end, are about this long at most.
const ACROSS: usize = 8 * SIDE;

/// Windows of one size. Their spectra are whole, in the FFT's order.
pub(super) struct Patches {
    pub size: [usize; 2],
    taper: Array2<f32>,
    /// For each window that shows anything, the spectrum of each channel.
    pub spectra: Vec<Vec<Array2<Complex32>>>,
}

impl Patches {
    /// The light is divided by `unit`.
    pub fn of(photo: &Photo, psf: &Psf, unit: f64) -> Self {
        let wanted = (PSF_WIDTHS * psf.size()[0].max(psf.size()[1])).next_power_of_two();
        let size = photo.size().map(|len| wanted.clamp(SIDE, WIDEST).min(len));
        let taper = hann::taper(size);
        let taper = &taper / taper.pow2().sum().sqrt();

        let [tops, lefts] = [0, 1].map(|axis| starts(photo.size()[axis], size[axis]));
        let corners: Vec<_> =
            tops.iter().flat_map(|&top| lefts.iter().map(move |&left| (top, left))).collect();
        let ffts = size.map(|len| FftPlanner::new().plan_fft_forward(len));
        let spectra = |clipping: f32| {
            let spectra_at = |&(top, left): &(usize, usize)| {
                let spectrum = |channel: usize| {
                    let light = |(i, j)| photo.light(top + i, left + j, channel);
                    let mut patch = Array2::from_shape_fn(size, light);
                    let is_near = glare::around_lights(&patch, clipping, psf.size())?;
                    glare::hide(patch.view_mut(), &is_near);
                    let patch =
                        centred(patch.mapv_into(|x| (f64::from(x) / unit) as f32))? * &taper;
                    Some(transformed(patch.mapv(Complex32::from), [&*ffts[0], &*ffts[1]]))
                };
                let spectra: Vec<_> = (0..photo.channels()).filter_map(spectrum).collect();
                (!spectra.is_empty()).then_some(spectra)
            };
            corners.par_iter().filter_map(spectra_at).collect::<Vec<_>>()
        };
        let unlit = spectra(photo.clipping());
        // On white paper, nearly all is near a clipped sample.
        let is_too_few = photo.saturation.is_some() && 4 * unlit.len() < corners.len();
        Self { spectra: if is_too_few { spectra(f32::INFINITY) } else { unlit }, size, taper }
    }

    pub fn grid(&self) -> Grid {
        let [rows, cols] = self.size;
        Grid { periodic: true, ..Grid::plane(rows, cols) }
    }

    /// On the scale where white noise has its variance at every frequency.
    pub fn power(&self) -> Array2<f32> {
        let (mut total, mut count) = (Array2::zeros(self.size), 0);
        for spectrum in self.spectra.iter().flatten() {
            total.zip_mut_with(spectrum, |total, wave| *total += wave.norm_sqr());
            count += 1;
        }
        total / count.max(1) as f32
    }

    /// The gradient's length in the middle of each window, after a filter.
    pub fn gradients(&self, filter: &Array2<Complex32>) -> Vec<f64> {
        let ffts = self.size.map(|len| FftPlanner::new().plan_fft_inverse(len));
        let [rows, cols] = self.size;
        let middle = s![rows / 4..rows - rows / 4, cols / 4..cols - cols / 4];
        let lengths = |channels: &Vec<Array2<Complex32>>| {
            let mut squares = Array2::<f32>::zeros(self.size.map(|len| len - len / 4 * 2 - 1));
            for spectrum in channels {
                let filtered = transformed(spectrum * filter, [&*ffts[0], &*ffts[1]]);
                let x = filtered.slice(middle).mapv(|wave| wave.re) / self.taper.slice(middle);
                for ((i, j), square) in squares.indexed_iter_mut() {
                    *square +=
                        (x[(i + 1, j)] - x[(i, j)]).powi(2) + (x[(i, j + 1)] - x[(i, j)]).powi(2);
                }
            }
            squares.into_iter().map(|square| f64::from(square.sqrt()))
        };
        self.spectra.par_iter().flat_map_iter(lengths).collect()
    }
}

/// Evenly spread, and overlapping by no more than about half.
fn starts(len: usize, side: usize) -> Vec<usize> {
    let count = ((2 * (len - side)).div_ceil(side) + 1).min((ACROSS / side).max(2));
    (0..count).map(|index| index * (len - side) / (count - 1).max(1)).collect()
}

/// With its holes filled and its mean taken off, unless it is flat, which is clipping or padding.
fn centred(mut patch: Array2<f32>) -> Option<Array2<f32>> {
    fill_holes(patch.view_mut());
    let first = patch[(0, 0)];
    let mean = patch.sum() / patch.len() as f32;
    patch.iter().any(|&light| light != first).then(|| patch - mean)
}

fn transformed(
    mut values: Array2<Complex32>,
    [down, along]: [&dyn Fft<f32>; 2],
) -> Array2<Complex32> {
    for fft in [along, down] {
        fft.process(values.as_slice_mut().expect("it is in standard layout"));
        values = values.t().as_standard_layout().into_owned();
    }
    values
}
