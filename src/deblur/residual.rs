//! Correcting a first guess at λ by what a short solve leaves unexplained.
//!
//! The spectrum's tail misses grain that a camera has smoothed, and knows nothing of a PSF that is a
//! little wrong. Both stay in the residual, at the lowest frequencies that the PSF stops. As for a
//! Laplacian prior, λ should be about that power over the scene's mean gradient.

use std::iter::zip;
use std::ops::ControlFlow;

use ndarray::{Array2, Array3, Zip, s};

use super::fourier::Fourier;
use super::frame::Frame;
use super::photo::{Curve, Photo};
use super::statistics::Statistics;
use super::tile_solver::TileSolver;
use super::{Boundary, Psf, glare, informative};
use crate::backend::{Device, fast_length};
use crate::error::Result;
use crate::imaging::Options;
use crate::imaging::texture::steepness;

/// The trial's window holds so many PSFs, within these sides.
const PSFS_A_WINDOW: usize = 6;
const SIDES: [usize; 2] = [256, 512];
/// A residual with fewer pixels on a side says too little.
const LEAST_SIDE: usize = 48;
/// Added to the trial's λ, without which a very low guess would not settle in time.
const LEAST_LAMBDA: f64 = 5e-4;
const ITERATIONS: usize = 30;
/// The PSF counts as stopping what Wiener's filter would, with noise of this power for the gradient's.
const NOISE: f64 = 1e-3;
/// The share of a scene that is taken to be flat.
const FLATTER: f64 = 0.3;

/// The correction is the product of the measures to these powers, times a factor. They are fitted by
/// `benches/study/fit_residual.py`.
const LOG_FACTOR: f64 = 3.27;
const EXPONENTS: [f64; 6] = [-0.85, 1.8, -0.52, 0.43, 0.46, 0.11];
/// In the logarithm, a correction under this is more likely the rule's own scatter, and is dropped.
const DOUBT: f64 = 1.0;
/// The correction is made in full once the residual exceeds the spectrum's noise by this much, in the
/// logarithm. With no excess the guess stands, which is the better rule for white noise.
const EXCESS: f64 = 0.3;
/// The fit tried none outside these.
const CORRECTIONS: [f64; 2] = [0.125, 512.0];
/// In linear light the residual is that of the highlights, and a λ to match it would flatten the
/// shadows. So λ rises no further than this share of the mean light, set by eye on real photographs.
const MOST_IN_LIGHT: f64 = 0.04;

/// `guess`, the `noise` that it is for, and the result are in units of the contrast, and for a squared
/// data term.
pub(super) fn corrected(
    (guess, noise): (f64, f64),
    photo: &Photo,
    statistics: Statistics,
    psf: &Psf,
    options: &Options,
) -> Result<f64> {
    let side = (PSFS_A_WINDOW * psf.size()[0].max(psf.size()[1])).clamp(SIDES[0], SIDES[1]);
    if zip(photo.size(), psf.size()).any(|(len, taps)| len.min(side) < LEAST_SIDE + taps) {
        return Ok(guess);
    }
    let trial = Options {
        lambda: Some((guess + LEAST_LAMBDA) * statistics.contrast),
        iterations: ITERATIONS,
        tolerance: 0.0,
        min: options.min,
        max: options.max,
        ..Options::default()
    };
    let trial = try_on_window(photo, statistics, psf, &trial, side)?;
    let measures = measures(guess, &trial, psf);
    let step = LOG_FACTOR + zip(measures, EXPONENTS).map(|(x, power)| power * x.ln()).sum::<f64>();
    if !step.is_finite() {
        return Ok(guess);
    }
    let step = (step * step - DOUBT * DOUBT).max(0.0).sqrt().copysign(step);
    let trust = ((measures[1] / noise).ln() / EXCESS).clamp(0.0, 1.0);
    let most = match photo.curve {
        Curve::Linear => f64::INFINITY,
        Curve::Srgb => guess.max(MOST_IN_LIGHT * statistics.brightness / statistics.contrast),
    };
    Ok(most.min(guess * (trust * step).exp().clamp(CORRECTIONS[0], CORRECTIONS[1])))
}

/// [channel, row, column], in units of the contrast, and NaN where a sample does not count.
struct Trial {
    scene: Array3<f32>,
    /// The picture and the residual, where the PSF brings no light from past the window.
    seen: Array3<f32>,
    residual: Array3<f32>,
}

/// It runs on the CPU, so that λ is the same with any device.
fn try_on_window(
    photo: &Photo,
    statistics: Statistics,
    psf: &Psf,
    options: &Options,
    side: usize,
) -> Result<Trial> {
    let unclipped = |row, col| {
        let light = photo.light(row, col, photo.planes() / 2);
        if light < photo.clipping() { light } else { f32::NAN }
    };
    let window = informative::window(photo.size(), side, unclipped);
    let size = window.each_ref().map(|range| range.len());
    let tile = window.clone().map(|range| range.map(|index| (index, 1.0)).collect());
    let (device, frame) = (Device::cpu(), Frame::new(size, psf.size(), Boundary::Unknown));
    let options = photo.bounds_in_light(options);
    let solver = TileSolver::new(device.backend(), photo, statistics, psf, frame, &options);
    let scaled = |light: f32| (f64::from(light) / statistics.contrast) as f32;
    let scene = solver.solve(&tile, &mut |_| ControlFlow::Continue(()))?.image.mapv_into(scaled);

    let fourier = Fourier::new([frame.grid.rows, frame.grid.cols]);
    let transfer = fourier.transfer(psf.taps());
    let [top, left] = psf.size().map(|taps| (taps - 1) / 2);
    let [rows, cols] = [0, 1].map(|axis| size[axis] + 1 - psf.size()[axis]);
    let mut seen = Array3::from_shape_fn((photo.planes(), rows, cols), |(channel, row, col)| {
        scaled(photo.light(window[0].start + top + row, window[1].start + left + col, channel))
    });
    let clipping = scaled(photo.clipping());
    for plane in seen.outer_iter_mut() {
        if let Some(is_near) = glare::around_lights(&plane.to_owned(), clipping, psf.size()) {
            glare::hide(plane, &is_near);
        }
    }
    let mut residual = seen.clone();
    for (mut residual, scene) in zip(residual.outer_iter_mut(), scene.outer_iter()) {
        let predicted = fourier.inverse(&(fourier.forward(scene) * &transfer));
        let predicted = frame.inside(predicted.view());
        residual.zip_mut_with(&predicted.slice(s![top..top + rows, left..left + cols]), |x, &y| {
            // A clipped sample agrees with any prediction above it.
            *x -= if *x >= clipping { y.min(*x) } else { y };
        });
    }
    let scene = scene.slice_move(s![.., top..top + size[0], left..left + size[1]]);
    Ok(Trial { scene, seen, residual })
}

/// The guess; the residual's deviation where the PSF stops; the picture's mean steepness; the PSF's
/// squared gain where it begins to stop; the channels; and the grain in the scene's flatter parts.
fn measures(guess: f64, Trial { scene, seen, residual }: &Trial, psf: &Psf) -> [f64; 6] {
    let (channels, rows, cols) = seen.dim();
    let size = [rows, cols];
    let fourier = Fourier::new([0, 1].map(|axis| fast_length(size[axis].max(psf.size()[axis]))));
    let known = residual.iter().filter(|value| !value.is_nan()).count() as f32;
    let mut power = Array2::<f32>::zeros(fourier.half());
    for plane in residual.outer_iter() {
        power += &fourier.power(plane.mapv(|x| if x.is_nan() { 0.0 } else { x }).view());
    }
    let (mut stopped, mut marginal) = ([0.0; 2], [0.0; 2]);
    let add = |[sum, total]: [f64; 2], weight: f64, x: f64| [sum + weight * x, total + weight];
    let (passed, laplacian) = (fourier.power(psf.taps()), fourier.laplacian());
    Zip::from(&power).and(&passed).and(&laplacian).for_each(|&power, &passed, &rough| {
        let [power, passed, rough] = [power / known, passed, rough + 1e-4].map(f64::from);
        let kept = passed / (passed + NOISE * rough);
        stopped = add(stopped, ((1.0 - kept) / rough).powi(2), power);
        marginal = add(marginal, kept * (1.0 - kept) / rough, passed);
    });

    let (seen, mut scene) = (steepness(seen.view()), steepness(scene.view()));
    let flatter = (FLATTER * scene.len() as f64) as usize;
    let grain =
        (!scene.is_empty()).then(|| *scene.select_nth_unstable_by(flatter, f64::total_cmp).1);
    [
        guess,
        (stopped[0] / stopped[1]).sqrt(),
        seen.iter().sum::<f64>() / seen.len() as f64,
        marginal[0] / marginal[1],
        channels as f64,
        grain.unwrap_or(f64::NAN) + 1e-4,
    ]
}
