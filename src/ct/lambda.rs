//! Choosing λ from a sinogram, with no solve.
//!
//! By the Fourier slice theorem, the spectrum of a view is a line through that of the image.

use std::f64::consts::{PI, TAU};
use std::iter::zip;

use ndarray::{ArrayView1, ArrayView3, Axis};
use realfft::RealFftPlanner;

use super::Geometry;
use super::analysis::noise::between_views;
use super::weights::{peak, typical_weight};
use crate::backend::fast_length;
use crate::imaging::power_law::{Band, Mode, PowerLaw, Variance, noise_after_adjoint};
use crate::imaging::{Choice, Noise};

/// λ over the noise that reaches the image. benches/study/fit.py refits this and `ALIASING`.
const FACTOR: f64 = 0.85;
/// Below this frequency, in radians a pixel, the spectrum says little about fine detail.
const LOWEST_FREQUENCY: f64 = 0.5;
/// Edges within a pixel act as noise, with this share of their power at the grid's limit.
const ALIASING: f64 = 0.3;
/// A real detector blurs its noise, so the spectrum's tail understates it. The noise is at least this
/// share of the variance between views, which is too high where it holds some of the object. The
/// share suits the held-out views of the real scans in benches/study.
const BETWEEN_VIEWS: f64 = 0.5;
/// The noise is taken to be at least this share of the peak, which is about what f32 resolves.
const LEAST_NOISE: f64 = 1e-6;
/// More views than this would not sharpen the spectrum.
const ENOUGH_VIEWS: usize = 256;
/// How many frequencies of the image are looked at.
const MODES: usize = 64;

/// One λ for all of these sinograms [slice, view, bin].
pub(crate) fn choose_lambda(
    sinograms: ArrayView3<f32>,
    geometry: &Geometry,
    kind: Noise,
) -> Choice {
    let top = f64::from(sinograms.outer_iter().map(peak).fold(0.0, f32::max));
    if top == 0.0 {
        return Choice { lambda: 0.0, noise: 0.0 };
    }
    let (density, size) = (geometry.rays_per_pixel(), geometry.solved_size() as f64);
    let stride = (sinograms.dim().0 * sinograms.dim().1).div_ceil(ENOUGH_VIEWS);
    let views = sinograms.rows().into_iter().step_by(stride);
    let mut steps: Vec<_> = views.map(|view| steps(view, top)).collect();
    steps.retain(|view| view.iter().any(|&step| step != 0.0));

    let law = PowerLaw::fit(&spectrum(&steps, density), Variance::AtLeast(LEAST_NOISE.powi(2)));
    let unshared = between_views(sinograms.index_axis(Axis(0), 0), &geometry.angles);
    let measured = law.noise.max(BETWEEN_VIEWS * (unshared.unwrap_or(0.0) / top).powi(2));
    let [finest, coarsest] = [PI, LOWEST_FREQUENCY].map(|omega| (omega * density.min(1.0)).powi(2));
    let noise = measured + ALIASING * law.edges(finest, coarsest);
    let mode = |index: usize| {
        // From one wave across the image to the edge of a disc with the area of its spectrum.
        let omega = PI / size * (1.13 * size).powf(index as f64 / (MODES - 1) as f64);
        Mode {
            octaves: 1.0,
            gain: 2.0 * geometry.angles.len() as f64 * density / omega,
            scene: law.scene(omega * omega) / (density * size),
        }
    };
    let weight =
        sinograms.outer_iter().map(|slice| typical_weight(slice, kind)).fold(1.0, f64::min);
    let lambda = FACTOR
        * weight
        * geometry.pixel_size
        * top
        * noise_after_adjoint((0..MODES).map(mode), noise);
    Choice { lambda, noise: top * measured.sqrt() }
}

/// Differences between neighbouring bins, as shares of `top`; 0 beside a missing value.
fn steps(view: ArrayView1<f32>, top: f64) -> Vec<f32> {
    let step = |(a, b): (&f32, &f32)| ((f64::from(*b) - f64::from(*a)) / top) as f32;
    zip(view, view.iter().skip(1)).map(step).map(|x| if x.is_finite() { x } else { 0.0 }).collect()
}

/// The views' mean power. It is taken from their steps, whose spectrum is nearly flat and so does
/// not leak, even where the object runs off the detector.
fn spectrum(steps: &[Vec<f32>], density: f64) -> Vec<Band> {
    let Some(count) = steps.first().map(Vec::len) else { return Vec::new() };
    let fft = RealFftPlanner::new().plan_fft_forward(fast_length(count));
    let (mut line, mut waves) = (fft.make_input_vec(), fft.make_output_vec());
    let mut powers = vec![0.0; waves.len()];
    for view in steps {
        line.fill(0.0);
        line[..count].copy_from_slice(view);
        fft.process(&mut line, &mut waves).expect("the plan made both buffers");
        zip(&mut powers, &waves).for_each(|(power, wave)| *power += f64::from(wave.norm_sqr()));
    }
    let band = |(index, power): (usize, f64)| {
        let frequency = TAU * index as f64 / line.len() as f64;
        let differencing = 2.0 - 2.0 * frequency.cos();
        let power = power / (steps.len() * count) as f64 / differencing;
        Band { squared: (frequency * density).powi(2), gain: 1.0, power }
    };
    let bands = powers.into_iter().enumerate().map(band);
    bands.filter(|band| band.squared > (LOWEST_FREQUENCY * density.min(1.0)).powi(2)).collect()
}
