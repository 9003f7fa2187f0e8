//! The forward kernel: a vector of neighbouring rays walks up the lines of the image.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::run::{Run, slack};
use super::table::{CELL, FRACTION_BITS, PAD, Table};
use crate::backend::cpu::window::{lane_numbers, lookup_pair, prefetch};

/// The zeros on either side of a line: more than the widest window.
pub(super) const MARGIN: usize = 48;

/// `N` images, line by line, with the same line of each image side by side.
pub(super) struct Lines<'a, const N: usize> {
    /// Each line comes after its left margin, which is the right margin of the one before.
    pub cells: &'a [f32],
    pub size: usize,
}

impl<const N: usize> Lines<'_, N> {
    /// An odd number of cache lines, so that a column spreads over the cache's sets.
    #[inline(always)]
    pub fn stride(size: usize) -> usize {
        ((size + MARGIN).div_ceil(16) | 1) * 16
    }
}

/// A run's way through one block of a band of lines.
pub(super) struct Walk<'a, const N: usize> {
    pub lines: &'a Lines<'a, N>,
    pub run: &'a Run,
    pub heights: Range<usize>,
    /// The block has the groups of rays that enter the band left of this, and are not yet done.
    pub block_end: i64,
}

impl<const N: usize> Walk<'_, N> {
    /// Adds the band's share to the values of the block's rays, and counts them as `done`.
    #[inline(always)]
    pub fn add_to<S: Simd>(&self, simd: S, table: &mut Table, done: &mut usize) {
        let (lanes, size) = (S::f32s::LEN, self.lines.size);
        // A window also holds the cell left of the first ray, and starts on a whole cell.
        let rays_within = |cells: usize| {
            let room = (cells - 2) as f64 - 2.0 * slack(size);
            ((room / self.run.spacing) as usize).min(lanes - 1) + 1
        };
        if rays_within(lanes) == rays_within(2 * lanes) {
            self.in_groups::<S, 1>(simd, table, done, rays_within(lanes));
        } else {
            self.in_groups::<S, 2>(simd, table, done, rays_within(2 * lanes));
        }
    }

    /// Rays that are far apart go in smaller groups, and leave lanes idle.
    #[inline(always)]
    fn in_groups<S: Simd, const VECTORS: usize>(
        &self,
        simd: S,
        table: &mut Table,
        done: &mut usize,
        group: usize,
    ) {
        let (lanes, end, stride) = (S::f32s::LEN, PAD + self.run.len(), table.stride());
        let slack = (slack(self.lines.size) * f64::from(CELL)) as i64;
        for first in (PAD + *done..end).step_by(group) {
            let entry =
                table.exits[first] + self.heights.start as i64 * i64::from(table.slopes[first]);
            if entry >> FRACTION_BITS >= self.block_end {
                break;
            }
            let count = group.min(end - first);
            *done += count;
            let heights = self.heights_inside(table, first, first + count - 1, slack);
            if heights.is_empty() {
                continue;
            }
            let sums = self.sum::<S, VECTORS>(simd, table, first, heights, slack);
            let in_group = lane_numbers(simd).simd_lt(S::i32s::splat(simd, count as i32));
            for (slice, sum) in sums.into_iter().enumerate() {
                let values = &mut table.values[slice * stride + first..][..lanes];
                let old = S::f32s::from_slice(simd, values);
                in_group.select(old + sum, old).store_slice(values);
            }
        }
    }

    /// The band's heights at which any ray from `first` to `last` may be in the image.
    #[inline(always)]
    fn heights_inside(&self, table: &Table, first: usize, last: usize, slack: i64) -> Range<i64> {
        let (start, end) = (self.heights.start as i64, self.heights.end as i64);
        // The first height in the band at which a ray's exit is past x.
        let passes = |ray: usize, x: i64| {
            let (gap, slope) = (x - table.exits[ray], i64::from(table.slopes[ray]));
            match gap {
                _ if gap < start * slope => start,
                _ if gap >= end * slope => end,
                _ => gap / slope + 1,
            }
        };
        let right_edge = (self.lines.size as i64) << FRACTION_BITS;
        passes(last, -slack)..passes(first, right_edge + i64::from(table.slopes[first]) + slack)
    }

    /// The weighted sum of the cells that each ray crosses, for each slice.
    #[inline(always)]
    fn sum<S: Simd, const VECTORS: usize>(
        &self,
        simd: S,
        table: &Table,
        first: usize,
        heights: Range<i64>,
        slack: i64,
    ) -> [S::f32s; N] {
        let Lines { cells, size } = *self.lines;
        let (lanes, stride) = (S::f32s::LEN, Lines::<N>::stride(size));
        let slope = S::i32s::from_slice(simd, &table.slopes[first..][..lanes]);
        let whole: S::f32s = slope.to_float();
        let exit = S::i32s::from_slice(simd, &table.wrapped_exits[first..][..lanes]);
        let mut exit = exit + slope * heights.start as i32;

        // The window starts one cell left of `anchor`, which is just left of the first ray.
        let anchor_slope = i64::from(table.slopes[first]);
        let mut anchor = table.exits[first] + heights.start * anchor_slope - slack;
        let mut anchors = S::i32s::splat(simd, anchor as i32);
        let anchor_slopes = S::i32s::splat(simd, anchor_slope as i32);

        let line_step = (N * stride) as i64;
        let (mut line, line_step) = match self.run.mirrored {
            false => (MARGIN as i64 + heights.start * line_step, line_step),
            true => (MARGIN as i64 + (size as i64 - 1 - heights.start) * line_step, -line_step),
        };
        let width = VECTORS * lanes + 1;
        let last_start = cells.len() - ((N - 1) * stride + width);

        let mut sums = [S::f32s::splat(simd, 0.0); N];
        for _ in heights {
            let start = (line + (anchor >> FRACTION_BITS) - 1) as usize;
            assert!(start <= last_start, "the margins hold every window");
            let index = (exit >> FRACTION_BITS) - (anchors >> FRACTION_BITS);
            let right_weight: S::f32s = (exit & (CELL - 1)).min(slope).to_float();
            let left_weight = whole - right_weight;
            for (slice, sum) in sums.iter_mut().enumerate() {
                let start = start + slice * stride;
                // SAFETY: the first slice starts by `last_start`, so the last ends within `cells`.
                let window = unsafe { cells.get_unchecked(start..start + width) };
                let [left, right] = lookup_pair::<S, VECTORS>(simd, window, index);
                // The next group will want what follows the window.
                prefetch(window.as_ptr().wrapping_add(width + 15));
                *sum += left.mul_add(left_weight, right * right_weight);
            }
            exit += slope;
            anchors += anchor_slopes;
            anchor += anchor_slope;
            line += line_step;
        }
        sums
    }
}
