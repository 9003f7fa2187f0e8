//! The rays of a run in fixed point, with a value for each ray and slice.
//!
//! At height h a ray leaves the line at x = exit + h·slope, having entered it `slope` further
//! left. Its weight in a cell is the part of that stretch inside the cell, times its `scale`.

use std::iter::zip;

use super::run::Run;
use crate::backend::Rays;

/// Positions have this many bits of fraction. Lanes hold them modulo 32 cells, which is enough to
/// place a ray against a cell that is known to be near.
pub(super) const FRACTION_BITS: u32 = 27;
/// The width of a cell.
pub(super) const CELL: i32 = 1 << FRACTION_BITS;
/// Ray k is at index `PAD + k` of each array, so that windows may overhang the run.
pub(super) const PAD: usize = 96;

#[derive(Default)]
pub(super) struct Table {
    /// From the image's left edge.
    pub exits: Vec<i64>,
    /// The exits modulo 32 cells.
    pub wrapped_exits: Vec<i32>,
    /// From 1 to [`CELL`].
    pub slopes: Vec<i32>,
    scales: Vec<f32>,
    /// A row of [`Self::stride`] for each slice, zero outside the run.
    pub values: Vec<f32>,
    /// Laid out like the values: what each ray and all later ones add to a line of the image.
    pub tails: Vec<f64>,
}

impl Table {
    #[inline(always)]
    pub fn stride(&self) -> usize {
        self.slopes.len()
    }

    /// Takes on a run's rays, with zero values.
    #[inline(always)]
    pub fn trace(&mut self, run: &Run, size: usize, bins: usize, slices: usize) {
        let stride = bins + 2 * PAD;
        self.exits.resize(stride, 0);
        self.wrapped_exits.resize(stride, 0);
        self.slopes.resize(stride, 0);
        self.scales.resize(stride, 0.0);
        self.values.clear();
        self.values.resize(slices * stride, 0.0);

        let rays = PAD..PAD + run.len();
        let exits = zip(&mut self.exits[rays.clone()], &mut self.wrapped_exits[rays.clone()]);
        let slopes = zip(&mut self.slopes[rays.clone()], &mut self.scales[rays]);
        let (pencil, half, cell) = (run.pencil, size as f64 / 2.0, f64::from(CELL));
        for (k, ((exit, wrapped_exit), (slope, scale))) in zip(exits, slopes).enumerate() {
            let ray = pencil.ray(f64::from(k as i32));
            let inverse = -1.0 / ray.a;
            let (middle, lean) = (half + ray.c * inverse, ray.b * inverse);
            let parallel = lean < Rays::PARALLEL_SLOPE;
            let middle = if parallel { middle + Rays::EDGE_BIAS } else { middle };
            // Weights are shares of the slope, so it cannot be quite zero.
            let steps = if parallel { 1 } else { round(lean * cell) as i32 };
            *exit = round(middle * cell - f64::from(steps) * (half - 1.0));
            *wrapped_exit = *exit as i32;
            *slope = steps;
            *scale = ((1.0 + lean * lean) as f32).sqrt() / steps as f32;
        }
    }

    /// Reads a slice's values from its view of the sinogram, scales them and sums them.
    #[inline(always)]
    pub fn load(&mut self, run: &Run, slice: usize, view: &[f32]) {
        let start = slice * self.stride() + PAD;
        let values = &mut self.values[start..][..run.len()];
        values.copy_from_slice(&view[run.bins.clone()]);
        if run.reversed {
            values.reverse();
        }
        zip(values, &self.scales[PAD..]).for_each(|(value, scale)| *value *= scale);

        self.tails.resize(self.values.len(), 0.0);
        let row = start - PAD..start + run.len() + PAD;
        let rays = zip(&self.values[row.clone()], &self.slopes);
        let mut sum = 0.0;
        for (tail, (value, slope)) in zip(&mut self.tails[row], rays).rev() {
            sum += f64::from(value * *slope as f32);
            *tail = sum;
        }
    }

    /// Scales a slice's values, and writes them to its view of the sinogram.
    #[inline(always)]
    pub fn store(&self, run: &Run, slice: usize, view: &mut [f32]) {
        let bins = &mut view[run.bins.clone()];
        let scaled = zip(&self.values[slice * self.stride() + PAD..], &self.scales[PAD..]);
        zip(&mut *bins, scaled).for_each(|(bin, (value, scale))| *bin = value * scale);
        if run.reversed {
            bins.reverse();
        }
    }
}

/// The nearest integer, for |x| < 2⁵¹. Unlike a cast, this vectorises.
#[inline(always)]
fn round(x: f64) -> i64 {
    const SHIFT: f64 = (3_u64 << 51) as f64;
    (x + SHIFT).to_bits() as i64 - SHIFT.to_bits() as i64
}
