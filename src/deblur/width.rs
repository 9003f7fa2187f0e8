//! Telling that a PSF is wider than the picture's blur.
//!
//! At the lowest frequencies that a PSF stops, no scene can account for what the picture holds: it
//! stays in the residual, or comes out as ringing. With the right PSF that is only noise. With one
//! too wide it is detail. The test reads the picture's own spectrum, so λ and the solver play no part.

use std::f32::consts::TAU;

use ndarray::{Array2, Zip};
use rayon::prelude::*;

use super::fill::fill_holes;
use super::fourier::Fourier;
use super::photo::Photo;
use super::{Psf, hann};

/// A patch spans this many PSFs, so that it resolves the zeros, within these sides.
const PSFS_A_PATCH: usize = 12;
const USUAL_SIDE: usize = 256;
const LARGEST_SIDE: usize = 1024;
const SMALLEST_SIDE: usize = 64;
/// The most patches each way.
const PATCHES: usize = 3;
/// Clipping and gaps leave sharp edges whatever the blur. A patch may owe them this share of its variance.
const SPOILT_SHARE: f32 = 0.05;

/// A PSF stops the frequencies at which its gain is under this, and passes those over this.
const STOP_GAIN: f32 = 0.05;
const PASS_GAIN: f32 = 0.2;
/// Fewer frequencies do not give a steady median.
const STOPPED_COUNT: usize = 40;
/// The gain that the picture must show where the PSF has none. A tone curve gives up to about this.
const STOPBAND_GAIN: f32 = 0.12;
/// What is there must have this share of the picture's contrast, which JPEG's errors do not.
const STOPBAND_CONTRAST: f32 = 0.25;
/// Detail, unlike noise, loses this factor of power on the way there, and again beyond.
const FALL: f32 = 4.0;

pub(super) fn warning(photo: &Photo, psf: &Psf) -> Option<String> {
    let spectrum = Spectrum::of(photo, psf)?;
    spectrum.has_stopband_power()?.then(|| {
        "the picture holds detail that this PSF would have wiped out, so the result may ring; try \
         a --psf of another size or shape"
            .into()
    })
}

/// Of a few patches of the picture together.
struct Spectrum {
    waves: Vec<Wave>,
    /// The power that white noise of the picture's contrast would have.
    variance: f32,
}

/// One frequency.
struct Wave {
    /// In radians a pixel.
    frequency: f32,
    power: f32,
    /// The PSF's squared gain, and that as the taper spreads it.
    passed: f32,
    spread: f32,
}

impl Spectrum {
    /// `None` for a picture that is too small.
    fn of(photo: &Photo, psf: &Psf) -> Option<Self> {
        let ([rows, cols], [tall, wide]) = (photo.size(), psf.size());
        let wanted = (PSFS_A_PATCH * tall.max(wide)).next_power_of_two();
        let side = wanted.clamp(USUAL_SIDE, LARGEST_SIDE).min(rows).min(cols);
        if side < SMALLEST_SIDE.max(tall).max(wide) {
            return None;
        }
        let fourier = Fourier::new([side; 2]);
        let [tops, lefts] = [rows, cols].map(|len| {
            let count = (len / side).min(PATCHES);
            (0..count).map(move |index| (2 * index + 1) * len / (2 * count) - side / 2)
        });
        let corners: Vec<_> =
            tops.flat_map(|top| lefts.clone().map(move |left| [top, left])).collect();
        let patch = |corner| tapered_patch(photo, corner, side);
        let patches: Vec<_> = corners.into_par_iter().filter_map(patch).collect();
        // Squares must stay in range, whatever the picture's unit.
        let peak_of = |patch: &Array2<f32>| patch.fold(0.0, |peak, x| x.abs().max(peak));
        let peak = patches.iter().map(peak_of).fold(f32::MIN_POSITIVE, f32::max);

        let passed = fourier.power(psf.taps());
        let (mut powers, mut variance) = (passed.mapv(|_| 0.0), 0.0);
        for patch in patches.into_iter().map(|patch| patch / peak) {
            powers += &fourier.power(patch.view());
            variance += patch.pow2().sum();
        }
        let wave = |((row, col), &power): ((usize, usize), &f32)| Wave {
            frequency: TAU * ((row.min(side - row).pow(2) + col * col) as f32).sqrt() / side as f32,
            power,
            passed: passed[(row, col)],
            spread: hann::spread((row, col), [side; 2], |at| unfolded(&passed, at)) as f32,
        };
        Some(Self { waves: powers.indexed_iter().map(wave).collect(), variance })
    }

    /// `None` if the PSF stops too little, or passes too little, to tell.
    fn has_stopband_power(&self) -> Option<bool> {
        let stopped = self.lowest_stopped()?;
        let frequency = stopped[stopped.len() / 2].frequency;
        let stopband = median(stopped.iter().map(|wave| wave.power))?;
        let expected = median(stopped.iter().map(|wave| wave.spread))?;
        let band = |from: f32, to: f32| {
            let range = from * frequency..to * frequency;
            self.waves.iter().filter(move |wave| range.contains(&wave.frequency))
        };
        let scene = |from, to| {
            let passed = band(from, to).filter(|wave| wave.spread > PASS_GAIN.powi(2));
            median(passed.map(|wave| wave.power / wave.spread))
        };
        let (coarse, fine) = (scene(0.1, 0.25)?, scene(0.25, 0.5)?);
        let beyond = median(band(1.4, 1.8).map(|wave| wave.power))?;
        // A scene's power is level for points, and falls by 4 an octave for a landscape.
        let scene_there = fine * (fine / coarse).clamp(0.25, 1.0).powf(1.3);
        Some(
            stopband > (STOPBAND_GAIN.powi(2) + expected) * scene_there
                && stopband * frequency.powi(2) > STOPBAND_CONTRAST.powi(2) * self.variance
                && coarse.min(fine) > FALL * stopband
                && stopband > FALL * beyond,
        )
    }

    /// In order of frequency.
    fn lowest_stopped(&self) -> Option<Vec<&Wave>> {
        let is_stopped = |wave: &&Wave| wave.passed.max(0.25 * wave.spread) < STOP_GAIN.powi(2);
        let mut stopped: Vec<_> = self.waves.iter().filter(is_stopped).collect();
        stopped.sort_by(|a, b| a.frequency.total_cmp(&b.frequency));
        let last = stopped.get(STOPPED_COUNT)?.frequency.max(1.15 * stopped[0].frequency);
        stopped.retain(|wave| wave.frequency <= last);
        Some(stopped)
    }
}

/// The channels' mean, less its level, under a Hann taper. `None` if too much of it is spoilt.
fn tapered_patch(photo: &Photo, [top, left]: [usize; 2], side: usize) -> Option<Array2<f32>> {
    let lights = |(row, col): (usize, usize)| {
        (0..photo.channels()).map(move |channel| photo.light(top + row, left + col, channel))
    };
    let grey = |at| lights(at).sum::<f32>() / photo.channels() as f32;
    let mut patch = Array2::from_shape_fn((side, side), grey);
    fill_holes(patch.view_mut());
    patch -= patch.mean()?;
    let taper = hann::taper([side; 2]);
    patch -= (&patch * &taper).sum() / taper.sum();
    patch *= &taper;

    let (mut spoilt, mut all) = (0.0, 0.0);
    Zip::indexed(&patch).for_each(|at, &value| {
        let square = f64::from(value).powi(2);
        all += square;
        if lights(at).any(|light| light.is_nan() || light >= photo.clipping()) {
            spoilt += square;
        }
    });
    (spoilt < f64::from(SPOILT_SHARE) * all).then_some(patch)
}

/// From the half of a square plane that [`Fourier`] gives, the value anywhere in it.
fn unfolded(half: &Array2<f32>, (row, col): (usize, usize)) -> f32 {
    let side = half.nrows();
    *half.get((row, col)).unwrap_or_else(|| &half[((side - row) % side, side - col)])
}

fn median(values: impl Iterator<Item = f32>) -> Option<f32> {
    let mut values: Vec<_> = values.collect();
    let middle = values.len() / 2;
    (middle > 0).then(|| *values.select_nth_unstable_by(middle, f32::total_cmp).1)
}
