//! The back kernel: a vector of lines steps along the edges between cells.
//!
//! A pixel receives what lies right of its left edge, less what lies right of its right edge.
//! Only a ray that crosses an edge needs a weight, and that is usually one: a running sum stands
//! for all the rays beyond it. The lanes lie roughly along the rays, so they meet few of them.

use std::iter::zip;
use std::ops::Range;

use fearless_simd::prelude::*;

use super::footprint::{Footprint, SEGMENT};
use super::table::{CELL, FRACTION_BITS};
use super::tile::{CELLS, LINES};
use crate::backend::cpu::window::{lookup, lookup_i32};

const MAX_LANES: usize = 16;
const KNOTS: usize = CELLS / SEGMENT + 1;
/// Ray numbers have this many bits of fraction.
const RAY_BITS: u32 = 19;
/// A window starts this early, so that rounding puts no lane before it.
const HEAD_START: i32 = 1 << (RAY_BITS - 9);

/// The part of a table that a tile reads. All the arrays are equally long.
#[derive(Clone, Copy)]
pub(super) struct Excerpt<'a, const N: usize> {
    /// The index, perhaps out of range, of the footprint's origin.
    pub origin: i32,
    /// The indices, perhaps out of range, of the run's rays.
    pub rays: [i32; 2],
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

/// The rays and anchor of a [`Cursor`] at the ends of the segments.
#[derive(Default)]
struct Knots {
    rays: [[i32; MAX_LANES]; KNOTS],
    anchors: [i32; KNOTS],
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

        let mut knots = Knots::default();
        self.find(&mut knots);
        let segments = self.segments_in_run(&knots, VECTORS * lanes + candidates);
        let mut left = self.right_of::<VECTORS>(self.cursor(&knots, segments.start), candidates);
        for segment in segments {
            let mut cursor = self.cursor(&knots, segment);
            let step = cursor.step_to(simd, self.cursor(&knots, segment + 1));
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

    #[inline(always)]
    fn find(&self, knots: &mut Knots) {
        const RAY: f32 = (1 << RAY_BITS) as f32;
        let Footprint { first_ray, bottom, .. } = self.footprint;
        let y: S::f32s = (self.heights - *bottom as i32).to_float();
        let offset = (y * first_ray.offset.b as f32 + first_ray.offset.c as f32) * RAY;
        let depth = y * first_ray.depth.b as f32 + first_ray.depth.c as f32;
        for (index, knot) in knots.rays.iter_mut().enumerate() {
            let x = (index * SEGMENT) as f32;
            let offset = offset + x * RAY * first_ray.offset.a as f32;
            let rays: S::i32s = (offset / (depth + x * first_ray.depth.a as f32)).to_int();
            rays.store_slice(&mut knot[..S::i32s::LEN]);
        }
        // Knots past a narrow tile may hold anything. They are never used.
        for (anchor, rays) in zip(&mut knots.anchors, &knots.rays) {
            *anchor = rays[0].min(rays[S::i32s::LEN - 1]).wrapping_sub(HEAD_START);
        }
    }

    #[inline(always)]
    fn cursor(&self, knots: &Knots, index: usize) -> Cursor<S> {
        let (simd, anchor) = (self.simd, knots.anchors[index]);
        let edge = ((self.cells.start + index * SEGMENT) as i32) << FRACTION_BITS;
        Cursor {
            edge: S::i32s::splat(simd, edge),
            rays: S::i32s::from_slice(simd, &knots.rays[index][..S::i32s::LEN]),
            anchor,
            anchors: S::i32s::splat(simd, anchor),
        }
    }

    #[inline(always)]
    fn window_start(&self, anchor: i32) -> i32 {
        self.excerpt.origin + (anchor >> RAY_BITS)
    }

    /// Leaves out the segments at either end whose windows, `span` long, hold only padding.
    #[inline(always)]
    fn segments_in_run(&self, knots: &Knots, span: usize) -> Range<usize> {
        let [first_ray, end_ray] = self.excerpt.rays;
        let misses = |segment: usize| {
            let a = self.window_start(knots.anchors[segment]);
            let b = self.window_start(knots.anchors[segment + 1]);
            a.max(b) + (span as i32) < first_ray || a.min(b) >= end_ray
        };
        let mut segments = 0..self.cells.len().div_ceil(SEGMENT);
        while !segments.is_empty() && misses(segments.start) {
            segments.start += 1;
        }
        while !segments.is_empty() && misses(segments.end - 1) {
            segments.end -= 1;
        }
        segments
    }

    /// What the run adds to each line right of an edge, less a constant, for each slice.
    #[inline(always)]
    fn right_of<const VECTORS: usize>(&self, cursor: Cursor<S>, candidates: usize) -> [S::f32s; N] {
        let (simd, width) = (self.simd, VECTORS * S::f32s::LEN);
        let Excerpt { exits, slopes, values, tails, .. } = self.excerpt;
        // A window beyond the excerpt would hold the same padding as the nearest one inside.
        let last_start = exits.len() - width - candidates;
        let start = (self.window_start(cursor.anchor).max(0) as usize).min(last_start);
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
