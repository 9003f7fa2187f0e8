//! Integrating a line of cells over evenly spaced windows, in SIMD.
//!
//! Windows are about a cell apart, so those of one vector drift only a little against the cells. A
//! few unaligned loads, each one cell further on, then bring every lane all the cells that it
//! overlaps. That needs no gather or permute, and no running sum, which would cost f32 its precision.

use std::iter::zip;
use std::ops::Range;

use fearless_simd::prelude::*;

use crate::backend::cpu::window::lane_numbers;

/// The lanes of the widest vector. Lines are padded to a multiple of this.
pub(super) const MOST_LANES: usize = 16;
/// 1 in the fixed point in which the windows' places are counted.
const UNIT: f32 = (1_u64 << 32) as f32;

/// The margin that windows need, if neither their step nor their width is above this.
pub(super) fn margin(most: f64) -> usize {
    (((MOST_LANES + 2) as f64 * (most + 1.0)) as usize).next_multiple_of(MOST_LANES)
}

/// The whole vectors of windows that meet a line.
#[derive(Clone)]
pub(super) struct Sweep {
    pub windows: Range<usize>,
    /// In the first vector, lane i's window begins at place + i + (lead + i·slope), where the last
    /// term is not negative. The place counts from the start of the line's margin.
    pub place: i64,
    pub lead: f32,
    pub slope: f32,
    /// From one vector's place to the next one's.
    pub stride: i64,
    pub width: f32,
    /// How many cells a window may overlap, its drift included.
    pub taps: usize,
}

impl Sweep {
    /// Adds the integrals to each line of `outs`, times its factor.
    #[inline(always)]
    pub fn add<S: Simd, const N: usize>(
        &self,
        simd: S,
        line: &[f32],
        outs: [(f32, &mut [f32]); N],
    ) {
        // The usual counts get loops of their own, which the compiler unrolls.
        match self.taps {
            3 => self.integrate(simd, 3, line, outs),
            4 => self.integrate(simd, 4, line, outs),
            5 => self.integrate(simd, 5, line, outs),
            taps => self.integrate(simd, taps, line, outs),
        }
    }

    /// [`Self::add`] with a factor of 1. A window one cell wide interpolates between two cells, and
    /// choosing those takes fewer instructions than weighing all.
    #[inline(always)]
    pub fn add_once<S: Simd>(&self, simd: S, line: &[f32], out: &mut [f32]) {
        match self.taps {
            3 if self.width == 1.0 => self.run(simd, (3, 1.0), line, [(1.0, out)], among_three),
            4 if self.width == 1.0 => self.run(simd, (4, 1.5), line, [(1.0, out)], among_four),
            _ => self.add(simd, line, [(1.0, out)]),
        }
    }

    #[inline(always)]
    fn integrate<S: Simd, const N: usize>(
        &self,
        simd: S,
        taps: usize,
        line: &[f32],
        outs: [(f32, &mut [f32]); N],
    ) {
        let (zero, width) = (S::f32s::splat(simd, 0.0), S::f32s::splat(simd, self.width));
        self.run(
            simd,
            (taps, 1.0),
            line,
            outs,
            #[inline(always)]
            |simd, cells, mut edge| {
                let mut passed = within::<S>(edge, zero, width);
                let mut sum = passed * load(simd, cells, 0);
                for tap in 1..taps - 1 {
                    edge += 1.0;
                    let reached = within::<S>(edge, zero, width);
                    sum = (reached - passed).mul_add(load(simd, cells, tap), sum);
                    passed = reached;
                }
                (width - passed).mul_add(load(simd, cells, taps - 1), sum)
            },
        );
    }

    /// `integral` gets a vector's cells, and how far each window begins before the `mark` among its taps.
    #[inline(always)]
    fn run<S: Simd, const N: usize>(
        &self,
        simd: S,
        (taps, mark): (usize, f32),
        line: &[f32],
        outs: [(f32, &mut [f32]); N],
        integral: impl Fn(S, &[f32], S::f32s) -> S::f32s,
    ) {
        let (lanes, splat) = (S::f32s::LEN, |value: f32| S::f32s::splat(simd, value));
        let numbers: S::f32s = lane_numbers(simd).to_float();
        let (first_gap, mut place) =
            (splat(mark - 0.5 - self.lead) - numbers * self.slope, self.place);
        // The place's fraction, less a half, in lanes that wrap round at 1.
        let mut fraction = S::i32s::splat(simd, place as i32 ^ i32::MIN);
        let stride = S::i32s::splat(simd, self.stride as i32);
        let count = self.windows.len() / lanes;
        let mut outs = outs
            .map(|(factor, out)| (splat(factor), &mut out[self.windows.start..][..count * lanes]));
        let last = place + self.stride * (count as i64 - 1);
        assert!(
            0 <= place && place <= last && (last >> 32) as usize + lanes + taps - 1 <= line.len()
        );
        for at in 0..count {
            // SAFETY: the places rise from 0 or more, and the last one's cells were checked above.
            let cells = unsafe {
                line.get_unchecked((place >> 32) as usize..).get_unchecked(..lanes + taps - 1)
            };
            let gap = fraction.to_float::<S::f32s>().mul_add(splat(-1.0 / UNIT), first_gap);
            let sum = integral(simd, cells, gap);
            for (factor, out) in &mut outs {
                // SAFETY: each line was cut to `count` vectors above.
                let out = unsafe { out.get_unchecked_mut(at * lanes..).get_unchecked_mut(..lanes) };
                sum.mul_add(*factor, S::f32s::from_slice(simd, out)).store_slice(out);
            }
            (place, fraction) = (place + self.stride, fraction + stride);
        }
    }
}

#[inline(always)]
fn load<S: Simd>(simd: S, cells: &[f32], tap: usize) -> S::f32s {
    S::f32s::from_slice(simd, &cells[tap..][..S::f32s::LEN])
}

/// Interpolates at `gap` before the middle one of three cells.
#[inline(always)]
fn among_three<S: Simd>(simd: S, cells: &[f32], gap: S::f32s) -> S::f32s {
    let other = is_negative(simd, gap).select(load(simd, cells, 2), load(simd, cells, 0));
    gap.abs().mul_add(other - load(simd, cells, 1), load(simd, cells, 1))
}

/// Interpolates at `gap` before the middle of four cells.
#[inline(always)]
fn among_four<S: Simd>(simd: S, cells: &[f32], gap: S::f32s) -> S::f32s {
    let (is_past, outward) = (is_negative(simd, gap), gap.abs() - 0.5);
    let near = is_past.select(load(simd, cells, 2), load(simd, cells, 1));
    let inner = is_past.select(load(simd, cells, 1), load(simd, cells, 2));
    let outer = is_past.select(load(simd, cells, 3), load(simd, cells, 0));
    outward.abs().mul_add(is_negative(simd, outward).select(inner, outer) - near, near)
}

/// By the sign bit, which is all that a blend reads.
#[inline(always)]
fn is_negative<S: Simd>(simd: S, values: S::f32s) -> S::mask32s {
    values.bitcast::<S::i32s>().simd_lt(S::i32s::splat(simd, 0))
}

/// Clamps to bounds that are not negative, a NaN too. Integers' comparisons are the quicker, and have the
/// same order there.
#[inline(always)]
pub(super) fn within<S: Simd>(values: S::f32s, low: S::f32s, high: S::f32s) -> S::f32s {
    values
        .bitcast::<S::i32s>()
        .max(low.bitcast::<S::i32s>())
        .min(high.bitcast::<S::i32s>())
        .bitcast()
}

/// out ← a·x + b·y, over whole vectors.
#[inline(always)]
pub(super) fn blend<S: Simd>(simd: S, [(a, x), (b, y)]: [(f32, &[f32]); 2], out: &mut [f32]) {
    let (lanes, a, b) = (S::f32s::LEN, S::f32s::splat(simd, a), S::f32s::splat(simd, b));
    let pairs = zip(x.chunks_exact(lanes), y.chunks_exact(lanes));
    for (out, (x, y)) in zip(out.chunks_exact_mut(lanes), pairs) {
        S::f32s::from_slice(simd, x).mul_add(a, S::f32s::from_slice(simd, y) * b).store_slice(out);
    }
}

/// out ← out + factor·line, over whole vectors.
#[inline(always)]
pub(super) fn add<S: Simd>(simd: S, (factor, line): (f32, &[f32]), out: &mut [f32]) {
    let (lanes, factor) = (S::f32s::LEN, S::f32s::splat(simd, factor));
    for (out, line) in zip(out.chunks_exact_mut(lanes), line.chunks_exact(lanes)) {
        let sum = S::f32s::from_slice(simd, out);
        S::f32s::from_slice(simd, line).mul_add(factor, sum).store_slice(out);
    }
}
