//! Filtered backprojection: weigh each view, ramp-filter it, and backproject it.

use std::f64::consts::PI;
use std::iter::zip;

use ndarray::{ArrayView1, ArrayView3, ArrayViewMut1, CowArray, s};
use rayon::prelude::*;
use realfft::RealFftPlanner;
use realfft::num_complex::Complex32;

use super::analysis::gaps::fill_gaps;
use super::analysis::statistics::count_finite;
use super::redundancy::{Redundancy, rise};
use super::{Geometry, ProjectorKind};
use crate::backend::{Backend, Buffer, Rays, Shape, Spokes, fast_length};

/// The Fourier transpose passes every frequency whole, so its ramp is softened by this power of a
/// sinc. On the head phantom, 1.5 beats linear interpolation both with noise and without.
const SOFTENING: f64 = 1.5;
/// Linear interpolation is a sinc squared. On the head phantom, a solve gained from undoing a little more.
const SHARPENING: f64 = 2.5;

/// The image on the solver's grid, in pixel units.
pub(super) fn filtered_backprojection(
    backend: &dyn Backend,
    sinograms: ArrayView3<f32>,
    geometry: &Geometry,
    filter: &ViewFilter,
) -> Buffer {
    let (slices, views, _) = sinograms.dim();
    let (wide, grid) = (&filter.rays, geometry.solver_grid());
    let shape = Shape { slices, ..Shape::plane(views, wide.bins) };
    let mut sinograms = CowArray::from(sinograms);
    if count_finite(sinograms.view()) < sinograms.len() {
        fill_gaps(sinograms.view_mut(), &[2, 1]);
    }
    let mut weighed = vec![0.0; shape.len()];
    weighed.par_chunks_mut(wide.bins).enumerate().for_each(|(index, out)| {
        let (slice, view) = (index / views, index % views);
        filter.weigh(sinograms.slice(s![slice, view, ..]), &filter.weights(view), 0.0, out);
    });
    drop(sinograms);
    let uploaded = backend.upload(shape, &weighed);
    drop(weighed);
    let filtered = backend.row_filter(&filter.gains).consume(uploaded);
    if geometry.solver_projector() == ProjectorKind::Fourier {
        let spokes = Spokes::new(wide, grid.active_rows).interpolating();
        backend.fourier_projector(&spokes, grid).adjoint(&filtered)
    } else {
        backend.fbp_backproject(&filtered, wide, grid)
    }
}

/// The rays of the filtered views, which are wider than the detector.
pub(super) fn filtered_rays(rays: Rays, geometry: &Geometry) -> Rays {
    let [before, after] = margins(geometry);
    Rays { bins: before + rays.bins + after, center: rays.center + before as f64, ..rays }
}

/// The values in the transforms of one slice's views.
pub(super) fn transform_len(geometry: &Geometry) -> usize {
    geometry.angles.len().next_multiple_of(2) * (period(geometry) + 2)
}

/// What is done to each view before it is backprojected.
pub(super) struct ViewFilter {
    /// Of the filtered views.
    pub rays: Rays,
    /// The ramp, as [`Backend::row_filter`] takes it.
    pub gains: Vec<f32>,
    margins: [usize; 2],
    pad_bins: usize,
    scale: f64,
    shares: Box<dyn Fn(usize) -> Vec<f32> + Sync>,
    /// For each bin, the square of its fan angle's secant.
    slants: Vec<f32>,
}

impl ViewFilter {
    /// It divides the line integrals by `scale`.
    pub fn new(geometry: &Geometry, scale: f64) -> Self {
        let is_fourier = geometry.solver_projector() == ProjectorKind::Fourier;
        Self::softened(geometry, scale, if is_fourier { SOFTENING } else { 0.0 })
    }

    /// For the start of a solve, whose minimiser does not have the blur of linear interpolation. A
    /// `sharpness` of 1 undoes all of it.
    pub fn sharp(geometry: &Geometry, scale: f64, sharpness: f64) -> Self {
        let is_fourier = geometry.solver_projector() == ProjectorKind::Fourier;
        Self::softened(geometry, scale, if is_fourier { 0.0 } else { -SHARPENING * sharpness })
    }

    /// By this power of a sinc.
    fn softened(geometry: &Geometry, scale: f64, softening: f64) -> Self {
        let (rays, [before, after]) = (geometry.rays(), margins(geometry));
        let (spacing, convergence) = rays.at_axis();
        let slant = |bin: usize| 1.0 + ((bin as f64 - rays.center) * spacing * convergence).powi(2);
        Self {
            gains: ramp(period(geometry), spacing, softening),
            margins: [before, after],
            pad_bins: pad_bins(geometry),
            scale,
            shares: Box::new(Redundancy::new(&rays).weights()),
            slants: (0..rays.bins).map(|bin| slant(bin) as f32).collect(),
            rays: filtered_rays(rays, geometry),
        }
    }

    pub fn weights(&self, view: usize) -> Vec<f32> {
        (self.shares)(view)
    }

    /// Writes one row of a view, with no gaps, into zeros. Its `elevation` is its height on the detector over the
    /// detector's distance from the source.
    pub fn weigh(&self, row: ArrayView1<f32>, weights: &[f32], elevation: f64, out: &mut [f32]) {
        let ([before, after], rise) = (self.margins, elevation.powi(2) as f32);
        let (measured, factor) = (&mut out[before..][..row.len()], self.scale.recip());
        ArrayViewMut1::from(&mut *measured).assign(&row);
        for (b, (weight, slant)) in zip(measured, zip(weights, &self.slants)) {
            *b = (f64::from(*b) * factor) as f32 * weight / (slant + rise).sqrt();
        }
        roll_off(out, before, after, self.pad_bins);
    }
}

/// No filtered bin lies half this far from a measured one, so nothing wraps round.
fn period(geometry: &Geometry) -> usize {
    let [before, after] = margins(geometry);
    let blank = if geometry.pad > 0 { 0 } else { before.min(after) };
    fast_length(2 * (before + geometry.bins + after - blank))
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
fn ramp(length: usize, spacing: f64, softening: f64) -> Vec<f32> {
    let tap = |index: usize| match index.min(length - index) {
        0 => 0.25,
        distance if distance % 2 == 1 => -(PI * distance as f64).powi(-2) as f32,
        _ => 0.0,
    };
    let fft = RealFftPlanner::new().plan_fft_forward(length);
    let (mut kernel, mut spectrum): (Vec<_>, _) =
        ((0..length).map(tap).collect(), fft.make_output_vec());
    fft.process(&mut kernel, &mut spectrum).expect("the lengths are the planned ones");
    // Pixels that are wider than the bins take the mean over their width, or noise would alias.
    let excess = (spacing.powi(-2) - 1.0).max(0.0).sqrt();
    let gain = |(index, z): (usize, &Complex32)| {
        let sinc = |phase: f64| if phase > 0.0 { phase.sin() / phase } else { 1.0 };
        let phase = PI * index as f64 / length as f64;
        (f64::from(z.re) * sinc(excess * phase) * sinc(phase).powf(softening) / spacing.abs())
            as f32
    };
    spectrum.iter().enumerate().map(gain).collect()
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
