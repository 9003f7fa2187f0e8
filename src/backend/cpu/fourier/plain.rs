//! The Fourier projector in double precision, written plainly: the oracle for the tuned ones.

use std::f64::consts::TAU;

use ndarray::Array2;
use rustfft::num_complex::Complex64;
use rustfft::{FftDirection, FftPlannerScalar};

use crate::backend::cpu::plain_filter::transform;
use crate::backend::cpu::projector::Project;
use crate::backend::spokes::{ONE, Spoke, TAPS, TERMS, kernel};
use crate::backend::{Grid, Spokes};

pub(super) struct Plain {
    spokes: Spokes,
    grid: Grid,
    kernel: [[f64; TAPS]; TERMS],
}

impl Plain {
    pub fn new(spokes: &Spokes, grid: Grid) -> Self {
        Self { spokes: spokes.clone(), grid, kernel: kernel() }
    }

    /// Each pixel's index, its place in the padded image, and its factor.
    fn pixels(&self) -> impl Iterator<Item = (usize, [usize; 2], f64)> {
        let (spokes, untaper) = (&self.spokes, self.spokes.untaper());
        ndarray::indices([spokes.size; 2]).into_iter().map(move |(row, col)| {
            let place = [spokes.place(row), spokes.place(col)];
            (row * self.grid.cols + col, place, untaper[row] * untaper[col])
        })
    }

    /// The cells that sample k reads, with their weights.
    fn taps(&self, spoke: &Spoke, k: usize) -> impl Iterator<Item = ([usize; 2], f64)> {
        let [cols, rows] = spoke.step.map(|step| {
            let position = (step * k as i64) as f64 / ONE;
            let (cell, past_middle) = (position.floor(), position - position.floor() - 0.5);
            std::array::from_fn::<_, TAPS, _>(|tap| {
                let index = (cell + tap as f64 - 1.0).rem_euclid(self.spokes.side as f64);
                let weight =
                    self.kernel.iter().fold(0.0, |sum, term| sum * past_middle + term[tap]);
                (index as usize, weight)
            })
        });
        rows.into_iter().flat_map(move |(row, a)| cols.map(|(col, b)| ([row, col], a * b)))
    }

    fn factor(&self, spoke: &Spoke, k: usize) -> Complex64 {
        Complex64::from_polar(
            self.spokes.factor(k),
            TAU * f64::from(spoke.turn.wrapping_mul(k as u32)) / ONE,
        )
    }

    fn lengths(&self) -> (usize, usize) {
        (self.grid.rows * self.grid.cols, self.spokes.views.len() * self.spokes.bins)
    }
}

impl Project<f64> for Plain {
    fn forward(&self, images: &[f64], sinograms: &mut [f64]) {
        let Spokes { side, bins, ref lit, period, samples, ref views, .. } = self.spokes;
        let fft = FftPlannerScalar::new().plan_fft_forward(period);
        let (image_len, sinogram_len) = self.lengths();
        sinograms.fill(0.0);
        for (image, sinogram) in images.chunks(image_len).zip(sinograms.chunks_mut(sinogram_len)) {
            let mut spectrum = Array2::<Complex64>::zeros([side; 2]);
            self.pixels().for_each(|(pixel, at, factor)| spectrum[at].re = factor * image[pixel]);
            transform(&mut spectrum, FftDirection::Forward);
            for (spoke, view) in views.iter().zip(sinogram.chunks_mut(bins)) {
                let mut line = vec![Complex64::ZERO; period];
                for k in 0..samples {
                    let sample = self.taps(spoke, k).map(|(at, tap)| tap * spectrum[at]).sum();
                    line[k % period] += self.factor(spoke, k) * oriented(spoke, sample);
                }
                fft.process(&mut line);
                view[lit.clone()].iter_mut().zip(line).for_each(|(out, z)| *out = z.re);
            }
        }
    }

    fn back(&self, sinograms: &[f64], images: &mut [f64]) {
        let Spokes { side, bins, ref lit, period, samples, ref views, .. } = self.spokes;
        let fft = FftPlannerScalar::new().plan_fft_forward(period);
        let (image_len, sinogram_len) = self.lengths();
        images.fill(0.0);
        for (image, sinogram) in images.chunks_mut(image_len).zip(sinograms.chunks(sinogram_len)) {
            let mut spectrum = Array2::<Complex64>::zeros([side; 2]);
            for (spoke, view) in views.iter().zip(sinogram.chunks(bins)) {
                let mut line: Vec<_> = view[lit.clone()].iter().map(Complex64::from).collect();
                line.resize(period, Complex64::ZERO);
                fft.process(&mut line);
                for k in 0..samples {
                    let sample = oriented(spoke, self.factor(spoke, k) * line[k % period]);
                    self.taps(spoke, k).for_each(|(at, tap)| spectrum[at] += tap * sample);
                }
            }
            transform(&mut spectrum, FftDirection::Forward);
            self.pixels().for_each(|(pixel, at, factor)| image[pixel] = factor * spectrum[at].re);
        }
    }
}

fn oriented(spoke: &Spoke, sample: Complex64) -> Complex64 {
    if spoke.is_mirrored { sample } else { sample.conj() }
}
