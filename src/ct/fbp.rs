//! Filtered backprojection: weigh each view, ramp-filter it, and backproject it.
//!
//! The views are filtered on the host, which is a small part of the work, and backprojected on the device.

use std::f64::consts::PI;
use std::iter::zip;

use ndarray::{ArrayView2, ArrayView3, ArrayViewMut1, Axis, s};
use rayon::prelude::*;
use realfft::RealFftPlanner;
use realfft::num_complex::Complex32;

use super::analysis::statistics::bridge_gaps;
use super::redundancy::{Redundancy, rise};
use super::{Geometry, ProjectorKind};
use crate::backend::{Backend, Buffer, Rays, Shape, Spokes, fast_length};

/// The image on the solver's grid, in pixel units, from sinograms divided by `scale`.
pub(super) fn filtered_backprojection(
    backend: &dyn Backend,
    sinograms: ArrayView3<f32>,
    geometry: &Geometry,
    scale: f64,
) -> Buffer {
    let filter = |sinogram: ArrayView2<f32>| {
        filter_views(sinogram.insert_axis(Axis(0)), &[(0, 0.0)], geometry, scale)
    };
    let filtered = sinograms.outer_iter().map(filter).reduce(|mut all, next| {
        all.extend(next);
        all
    });
    let (wide, (slices, views, _)) = (filtered_rays(geometry.rays(), geometry), sinograms.dim());
    let shape = Shape { slices, ..Shape::plane(views, wide.bins) };
    let (filtered, grid) =
        (backend.upload(shape, &filtered.unwrap_or_default()), geometry.solver_grid());
    if geometry.solver_projector() == ProjectorKind::Fourier {
        let spokes = Spokes::new(&wide, grid.active_rows).interpolating();
        backend.fourier_projector(&spokes, grid).adjoint(&filtered)
    } else {
        backend.fbp_backproject(&filtered, &wide, grid)
    }
}

/// The rays of the filtered views, which are wider than the detector.
pub(super) fn filtered_rays(rays: Rays, geometry: &Geometry) -> Rays {
    let [before, after] = margins(geometry);
    Rays { bins: before + rays.bins + after, center: rays.center + before as f64, ..rays }
}

/// From [row, view, bin] to [view, bin, line]. Each line is a row, with its height on the detector
/// over the detector's distance from the source.
pub(super) fn filter_views(
    sinograms: ArrayView3<f32>,
    lines: &[(usize, f64)],
    geometry: &Geometry,
    scale: f64,
) -> Vec<f32> {
    let (rays, (_, views, bins)) = (geometry.rays(), sinograms.dim());
    let [before, after] = margins(geometry);
    let width = before + bins + after;
    // No filtered bin lies half this far from a measured one, so nothing wraps round.
    let (length, (spacing, convergence)) = (
        fast_length(2 * (width - if geometry.pad > 0 { 0 } else { before.min(after) })),
        rays.at_axis(),
    );
    let mut planner = RealFftPlanner::<f32>::new();
    let (forward, inverse) = (planner.plan_fft_forward(length), planner.plan_fft_inverse(length));
    let mut ramp = ramp(length, spacing, &mut planner);
    if geometry.solver_projector() == ProjectorKind::Fourier {
        soften(&mut ramp);
    }
    let redundancy = Redundancy::new(&rays);
    let weights = redundancy.weights();
    let slant = |bin: usize| 1.0 + ((bin as f64 - rays.center) * spacing * convergence).powi(2);
    let slants: Vec<f32> = (0..bins).map(|bin| slant(bin) as f32).collect();

    let mut filtered = vec![0.0; views * width * lines.len()];
    filtered.par_chunks_mut(width * lines.len()).enumerate().for_each(|(view, out)| {
        let (mut line, mut spectrum) = (forward.make_input_vec(), forward.make_output_vec());
        let mut scratch =
            vec![Complex32::ZERO; forward.get_scratch_len().max(inverse.get_scratch_len())];
        let weights: Vec<f32> = weights(view).into_iter().map(|weight| weight as f32).collect();
        for (index, &(row, elevation)) in lines.iter().enumerate() {
            line.fill(0.0);
            let (measured, rise) = (&mut line[before..before + bins], elevation.powi(2) as f32);
            ArrayViewMut1::from(&mut *measured).assign(&sinograms.slice(s![row, view, ..]));
            bridge_gaps(measured);
            for (b, (weight, slant)) in zip(measured, zip(&weights, &slants)) {
                *b = (f64::from(*b) * scale.recip()) as f32 * weight / (slant + rise).sqrt();
            }
            if geometry.pad > 0 {
                roll_off(&mut line[..width], before, after, pad_bins(geometry));
            }
            let done = forward.process_with_scratch(&mut line, &mut spectrum, &mut scratch);
            done.expect("the lengths are the planned ones");
            zip(&mut spectrum, &ramp).for_each(|(z, gain)| *z *= gain);
            // It objects only to data that are not numbers, which the caller then finds in the image.
            let _ = inverse.process_with_scratch(&mut spectrum, &mut line, &mut scratch);
            // Pixels past the ends read the outer bins, so they stay zero.
            let bins = zip(out.chunks_mut(lines.len()), &line).take(width - 2).skip(1);
            bins.for_each(|(out, &value)| out[index] = value);
        }
    });
    filtered
}

/// The filter spreads a view past the detector's ends, where the image's corners still read it.
fn margins(geometry: &Geometry) -> [usize; 2] {
    let sides = [geometry.center, geometry.bins as f64 - 1.0 - geometry.center];
    let reach = 1.5 * sides[0].max(sides[1]) + pad_bins(geometry) as f64;
    sides.map(|side| (reach - side) as usize + 3)
}

fn pad_bins(geometry: &Geometry) -> usize {
    (geometry.pad as f64 * geometry.rays_per_pixel()).min(geometry.bins as f64 * 2.0) as usize
}

/// The transform of the ramp's sampled kernel, which unlike a sampled |ω| gets the mean right.
fn ramp(length: usize, spacing: f64, planner: &mut RealFftPlanner<f32>) -> Vec<f32> {
    let tap = |index: usize| match index.min(length - index) {
        0 => 0.25,
        distance if distance % 2 == 1 => -(PI * distance as f64).powi(-2) as f32,
        _ => 0.0,
    };
    let fft = planner.plan_fft_forward(length);
    let (mut kernel, mut spectrum): (Vec<_>, _) =
        ((0..length).map(tap).collect(), fft.make_output_vec());
    fft.process(&mut kernel, &mut spectrum).expect("the lengths are the planned ones");
    // Pixels that are wider than the bins take the mean over their width, or noise would alias.
    let excess = (spacing.powi(-2) - 1.0).max(0.0).sqrt();
    let gain = |(index, z): (usize, &Complex32)| {
        let phase = PI * excess * index as f64 / length as f64;
        let aperture = if phase > 0.0 { phase.sin() / phase } else { 1.0 };
        (f64::from(z.re) * aperture / (spacing.abs() * length as f64)) as f32
    };
    spectrum.iter().enumerate().map(gain).collect()
}

/// The Fourier transpose passes every frequency whole. This gives it the response of the linear
/// interpolation that the other backprojector uses, or noise would be stronger.
fn soften(ramp: &mut [f32]) {
    let power: f32 = std::env::var("SOFT").map_or(2.0, |x| x.parse().unwrap());
    let step = std::f32::consts::FRAC_PI_2 / (ramp.len() - 1) as f32;
    for (index, gain) in ramp.iter_mut().enumerate().skip(1) {
        let phase = step * index as f32;
        *gain *= (phase.sin() / phase).powf(power);
    }
}

/// Lets a projection that runs off the detector fall to zero as a round object's would. A step there
/// would become a bright rim.
fn roll_off(line: &mut [f32], before: usize, after: usize, distance: usize) {
    let (first, last) = (before, line.len() - 1 - after);
    for step in 1..distance {
        let height = rise(1.0 - step as f64 / distance as f64).sqrt() as f32;
        line[first - step] = height * line[first];
        line[last + step] = height * line[last];
    }
}
