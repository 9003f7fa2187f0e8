//! Interpolating in a strip of the spectrum. The four taps down a column are one vector.
//!
//! The weights are worked out each time, which is quicker than reading them from a table.

use bytemuck::{cast_slice, cast_slice_mut};
use fearless_simd::prelude::*;
use fearless_simd::{f32x4, f32x8, u8x32};
use rustfft::num_complex::Complex32;

use crate::backend::spokes::{ONE, TAPS, TERMS};

/// A load stalls if it partly overlaps a recent store, so samples are spread this far apart.
const STRIDE: usize = 6;

pub(super) type Polynomials = [[f32; TAPS]; TERMS];

/// Where a strip lies in the spectrum. It is stored column by column.
#[derive(Clone, Copy)]
pub(super) struct Strip {
    pub first_column: isize,
    pub height: usize,
    /// The row of the frequency 0.
    pub middle: usize,
}

pub(super) struct Taps<S: Simd> {
    simd: S,
    strip: Strip,
    /// Each weight twice over, for the real and the imaginary part.
    down: [f32x8<S>; TERMS],
    /// All four weights in each half.
    across: [f32x8<S>; TERMS],
}

impl<S: Simd> Taps<S> {
    #[inline(always)]
    pub fn new(simd: S, kernel: &Polynomials, strip: Strip) -> Self {
        let down = kernel.map(|term| f32x8::from_fn(simd, |lane| term[lane / 2]));
        let across = kernel.map(|term| f32x8::from_fn(simd, |lane| term[lane % TAPS]));
        Self { simd, strip, down, across }
    }

    /// Fills `out` with a spoke's samples from the `first` on.
    #[inline(always)]
    pub fn sample(&self, cells: &[Complex32], step: [i64; 2], first: usize, out: &mut [Complex32]) {
        let (simd, cells, stride) = (self.simd, cast_slice(cells), 2 * self.strip.height);
        for (k, out) in (first..).zip(out) {
            let (start, down, across) = self.at(step, k);
            let cells: &[f32] = &cells[start..][..(TAPS - 1) * stride + 8];
            let mut sum = f32x8::from_slice(simd, &cells[..8]) * across[0];
            for tap in 1..TAPS {
                sum =
                    f32x8::from_slice(simd, &cells[tap * stride..][..8]).mul_add(across[tap], sum);
            }
            let (low, high) = (sum * down).split();
            let halves = low + high;
            let total = halves + halves.rotate_elements_left::<2>();
            *out = Complex32::new(total[0], total[1]);
        }
    }

    /// The transpose, which adds to the cells.
    #[inline(always)]
    pub fn spread(&self, cells: &mut [Complex32], step: [i64; 2], first: usize, run: &[Complex32]) {
        let (simd, cells, stride) = (self.simd, cast_slice_mut(cells), 2 * self.strip.height);
        let (mut index, mut offset) = (0, 0);
        for _ in 0..run.len() {
            let (start, down, across) = self.at(step, first + index);
            let Complex32 { re, im } = run[index];
            let column = down * f32x8::block_splat(f32x4::load_array(simd, [re, im, re, im]));
            let cells: &mut [f32] = &mut cells[start..][..(TAPS - 1) * stride + 8];
            for (tap, weight) in across.into_iter().enumerate() {
                let cells = &mut cells[tap * stride..][..8];
                column.mul_add(weight, f32x8::from_slice(simd, cells)).store_slice(cells);
            }
            let is_last = index + STRIDE >= run.len();
            offset += usize::from(is_last);
            index = std::hint::select_unpredictable(is_last, offset, index + STRIDE);
        }
    }

    /// Sample k's first value in the strip, its weights down a column, and that of each column.
    #[inline(always)]
    fn at(&self, step: [i64; 2], k: usize) -> (usize, f32x8<S>, [f32x8<S>; TAPS]) {
        let (right, down) = (step[0] * k as i64, step[1] * k as i64);
        let column = ((right >> 32) as isize - self.strip.first_column) as usize;
        let row = self.strip.middle.wrapping_add_signed((down >> 32) as isize - 1);
        let across = self.weights(&self.across, right);
        let each = [
            self.lane(across, 0),
            self.lane(across, 1),
            self.lane(across, 2),
            self.lane(across, 3),
        ];
        (2 * (column * self.strip.height + row), self.weights(&self.down, down), each)
    }

    #[inline(always)]
    fn weights(&self, terms: &[f32x8<S>; TERMS], position: i64) -> f32x8<S> {
        let past_middle = f32x8::splat(self.simd, (position as i32 ^ i32::MIN) as f32 / ONE as f32);
        let mut sum = terms[0];
        for &term in &terms[1..] {
            sum = sum.mul_add(past_middle, term);
        }
        sum
    }

    /// One of the first four lanes, in every lane.
    #[inline(always)]
    fn lane(&self, values: f32x8<S>, lane: usize) -> f32x8<S> {
        values.swizzle_dyn_within_blocks(u8x32::from_fn(self.simd, |byte| {
            (4 * lane + byte % 4) as u8
        }))
    }
}
