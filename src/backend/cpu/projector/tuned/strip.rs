//! The back kernel: a vector of lines steps along the edges between cells.
//!
//! A pixel receives what lies right of its left edge, less what lies right of its right edge.
//! Only a ray that crosses an edge needs a weight, and that is usually one: a running sum stands
//! for all the rays beyond it. The lanes lie roughly along the rays, so they meet few of them.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::footprint::{Footprint, SEGMENT};
use super::table::{CELL, FRACTION_BITS};
use super::tile::{CELLS, LINES};
use super::window::{lookup, lookup_i32};

const MAX_LANES: usize = 16;
/// Ray numbers have this many bits of fraction.
const RAY_BITS: u32 = 19;
/// A window starts this early, so that rounding puts no lane before it.
const HEAD_START: i32 = 1 << (RAY_BITS - 9);

/// The part of a table that a tile reads. All the arrays are equally long.
#[derive(Clone, Copy)]
pub(super) struct Excerpt<'a, const N: usize> {
    /// The index, perhaps out of range, of the footprint's origin.
    pub origin: i64,
    /// The indices, perhaps out of range, of the run's rays.
    pub rays: [i64; 2],
    pub exits: &'a [i32],
    pub slopes: &'a [i32],
    pub values: [&'a [f32]; N],
    /// What this ray and all later ones add to a line, less a constant.
    pub tails: [&'a [f32]; N],
}

/// One vector's worth of a tile's lines, as one run sees it.
pub(super) struct Strip<'a, S: Simd, const N: usize> {
    pub simd: S,
    pub excerpt: Excerpt<'a, N>,
    pub footprint: &'a Footprint,
    pub cells: Range<usize>,
    pub heights: S::i32s,
}

/// An edge, and the first ray that may cross it in each lane. Ray numbers are in fixed point.
#[derive(Clone, Copy)]
struct Cursor<S: Simd> {
    edge: S::i32s,
    rays: S::i32s,
    /// A ray number below that of every lane, where the window starts.
    anchor: i32,
    /// The same in every lane, which is quicker to keep than to broadcast.
    anchors: S::i32s,
}

impl<S: Simd> Cursor<S> {
    #[inline(always)]
    fn new(simd: S, edge: usize, rays: &[i32]) -> Self {
        let anchor = rays[0].min(rays[S::i32s::LEN - 1]) - HEAD_START;
        let rays = S::i32s::from_slice(simd, &rays[..S::i32s::LEN]);
        let edge = S::i32s::splat(simd, (edge as i32) << FRACTION_BITS);
        Self { edge, rays, anchor, anchors: S::i32s::splat(simd, anchor) }
    }

    /// The step that leads to `end` over one segment.
    #[inline(always)]
    fn step_to(self, simd: S, end: Self) -> Self {
        let anchor = (end.anchor - self.anchor) >> SEGMENT.ilog2();
        let rays = (end.rays - self.rays) >> SEGMENT.ilog2();
        Self {
            edge: S::i32s::splat(simd, CELL),
            rays,
            anchor,
            anchors: S::i32s::splat(simd, anchor),
        }
    }

    #[inline(always)]
    fn advance(&mut self, step: Self) {
        self.edge += step.edge;
        self.rays += step.rays;
        self.anchor += step.anchor;
        self.anchors += step.anchors;
    }
}

impl<S: Simd, const N: usize> Strip<'_, S, N> {
    /// Adds to `sums`, which start at the strip's first line. `SINGLE` says that there is one
    /// candidate, which takes a loop out of the commonest case.
    #[inline(always)]
    pub fn gather<const VECTORS: usize, const SINGLE: bool>(&self, sums: &mut [f32]) {
        let (simd, lanes) = (self.simd, S::f32s::LEN);
        let candidates = if SINGLE { 1 } else { self.footprint.candidates };
        let Excerpt { exits, slopes, values, tails, .. } = self.excerpt;
        assert!(VECTORS * lanes + candidates <= exits.len() && slopes.len() == exits.len());
        assert!(values.iter().chain(&tails).all(|array| array.len() == exits.len()));

        let knots = self.knots();
        let knot =
            |index: usize| Cursor::new(simd, self.cells.start + index * SEGMENT, &knots[index]);
        let [first_ray, end_ray] = self.excerpt.rays;
        let misses_run = |segment: &usize| {
            let [a, b] = [*segment, segment + 1].map(|index| self.window_start(knot(index)));
            a.max(b) + ((VECTORS * lanes + candidates) as i64) < first_ray || a.min(b) >= end_ray
        };
        let mut segments = 0..self.cells.len().div_ceil(SEGMENT);
        segments.start += segments.clone().take_while(misses_run).count();
        segments.end -= segments.clone().rev().take_while(misses_run).count();

        let mut left = self.right_of::<VECTORS>(knot(segments.start), candidates);
        for segment in segments {
            let mut cursor = knot(segment);
            let step = cursor.step_to(simd, knot(segment + 1));
            let sums =
                &mut sums[segment * SEGMENT * N * LINES..][..(SEGMENT * N - 1) * LINES + lanes];
            for cell in 0..SEGMENT {
                cursor.advance(step);
                let right = self.right_of::<VECTORS>(cursor, candidates);
                for slice in 0..N {
                    let sums = &mut sums[(cell * N + slice) * LINES..][..lanes];
                    (S::f32s::from_slice(simd, sums) + (left[slice] - right[slice]))
                        .store_slice(sums);
                }
                left = right;
            }
        }
    }

    /// Each lane's first ray at the ends of the segments.
    #[inline(always)]
    fn knots(&self) -> [[i32; MAX_LANES]; CELLS / SEGMENT + 1] {
        const RAY: f32 = (1 << RAY_BITS) as f32;
        let Footprint { first_ray, bottom, .. } = self.footprint;
        let y: S::f32s = (self.heights - *bottom as i32).to_float();
        let offset = (y * first_ray.offset.b as f32 + first_ray.offset.c as f32) * RAY;
        let depth = y * first_ray.depth.b as f32 + first_ray.depth.c as f32;
        let mut knots = [[0; MAX_LANES]; CELLS / SEGMENT + 1];
        for (index, knot) in knots.iter_mut().enumerate() {
            let x = (index * SEGMENT) as f32;
            let offset = offset + x * RAY * first_ray.offset.a as f32;
            let rays: S::i32s = (offset / (depth + x * first_ray.depth.a as f32)).to_int();
            rays.store_slice(&mut knot[..S::i32s::LEN]);
        }
        knots
    }

    #[inline(always)]
    fn window_start(&self, cursor: Cursor<S>) -> i64 {
        self.excerpt.origin + i64::from(cursor.anchor >> RAY_BITS)
    }

    /// What the run adds to each line right of an edge, less a constant, for each slice.
    #[inline(always)]
    fn right_of<const VECTORS: usize>(&self, cursor: Cursor<S>, candidates: usize) -> [S::f32s; N] {
        let (simd, width) = (self.simd, VECTORS * S::f32s::LEN);
        let Excerpt { exits, slopes, values, tails, .. } = self.excerpt;
        // A window beyond the excerpt would hold the same padding as the nearest one inside.
        let last_start = exits.len() - width - candidates;
        let start = (self.window_start(cursor).max(0) as usize).min(last_start);
        let index = (cursor.rays >> RAY_BITS) - (cursor.anchors >> RAY_BITS);

        let window = |offset: usize| start + offset..start + offset + width;
        let mut totals = [S::f32s::splat(simd, 0.0); N];
        for slice in 0..N {
            // SAFETY: the offset is at most `candidates`, so the window ends within `exits`, and
            // `gather` has checked that the other arrays are as long.
            let tails = unsafe { tails[slice].get_unchecked(window(candidates)) };
            totals[slice] = lookup::<S, VECTORS>(simd, tails, index);
        }
        for window in (0..candidates).map(window) {
            // SAFETY: as above.
            let [exits, slopes] = unsafe {
                [exits.get_unchecked(window.clone()), slopes.get_unchecked(window.clone())]
            };
            let slope = lookup_i32::<S, VECTORS>(simd, slopes, index);
            let exit = lookup_i32::<S, VECTORS>(simd, exits, index);
            let past_edge = exit - cursor.edge + slope * self.heights;
            let weight: S::f32s = past_edge.max(S::i32s::splat(simd, 0)).min(slope).to_float();
            for slice in 0..N {
                // SAFETY: as above.
                let values = unsafe { values[slice].get_unchecked(window.clone()) };
                totals[slice] =
                    lookup::<S, VECTORS>(simd, values, index).mul_add(weight, totals[slice]);
            }
        }
        totals
    }
}
