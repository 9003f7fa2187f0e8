//! Tiles: the rectangles of the image that the backprojection keeps in cache.

use std::array::from_fn;
use std::iter::zip;
use std::ops::Range;

use fearless_simd::prelude::*;

use super::footprint::Footprint;
use super::run::Run;
use super::strip::{Excerpt, Strip};
use super::table::{CELL, FRACTION_BITS, PAD, Table};
use crate::backend::cpu::window::lane_numbers;

pub(super) const LINES: usize = 64;
pub(super) const CELLS: usize = 64;
pub(super) const AREA: usize = LINES * CELLS;

/// With the widest window, this many still fit in a table's padding.
const MAX_CANDIDATES: usize = 24;
/// The most rays across a tile.
const MAX_BREADTH: f64 = 640.0;
/// Wrapped positions can tell distances up to 16 cells.
const MAX_REACH: f64 = 15.0;

/// Room for the running sums of an [`Excerpt`].
pub(super) type Tails<const N: usize> = [[f32; TAIL_LEN]; N];
pub(super) const TAIL_LEN: usize = MAX_BREADTH as usize + PAD;

/// The tiles in an image.
pub(super) fn count(size: usize) -> usize {
    size.div_ceil(LINES) * size.div_ceil(CELLS)
}

/// A rectangle of `N` images. Its sums are stored by cell, then slice, then line.
pub(super) struct Tile<const N: usize> {
    size: usize,
    lines: Range<usize>,
    cells: Range<usize>,
}

impl<const N: usize> Tile<N> {
    pub fn new(index: usize, size: usize) -> Self {
        let across = size.div_ceil(CELLS);
        let (line, cell) = (index / across * LINES, index % across * CELLS);
        Self { size, lines: line..size.min(line + LINES), cells: cell..size.min(cell + CELLS) }
    }

    /// Where a pixel is among the sums of all the tiles.
    pub fn place(size: usize, line: usize, cell: usize, slice: usize) -> usize {
        let index = line / LINES * size.div_ceil(CELLS) + cell / CELLS;
        index * N * AREA + (cell % CELLS * N + slice) * LINES + line % LINES
    }

    /// Adds a run's backprojection to the tile's sums.
    #[inline(always)]
    pub fn add<S: Simd>(
        &self,
        simd: S,
        run: &Run,
        table: &Table,
        tails: &mut Tails<N>,
        sums: &mut [f32],
    ) {
        let heights = run.mirror(self.lines.clone(), self.size);
        let Some(footprint) = &Footprint::new(run, self.size, &self.cells, &heights) else {
            return;
        };
        let Footprint { candidates, drift, reach, breadth, .. } = *footprint;
        let lanes = S::f32s::LEN;
        // A window starts on a whole ray, and a little early against rounding.
        let span = (lanes - 1) as f64 * drift + 1.01;
        let vectors = ((span / lanes as f64).ceil() as usize).min(8).next_power_of_two();
        let fits = candidates <= MAX_CANDIDATES && reach <= MAX_REACH && breadth <= MAX_BREADTH;
        if vectors > 4 || !fits {
            return self.scatter(run, table, footprint.rays.clone(), sums);
        }
        let excerpt = excerpt(run, table, footprint, vectors * lanes + candidates, tails);
        let last_line = S::i32s::splat(simd, self.size as i32 - 1);
        for line in self.lines.clone().step_by(lanes) {
            // Lanes past the image repeat its last line.
            let lines = (lane_numbers(simd) + line as i32).min(last_line);
            let heights = if run.mirrored { last_line - lines } else { lines };
            let strip = Strip { simd, excerpt, footprint, cells: self.cells.clone(), heights };
            let sums = &mut sums[line - self.lines.start..];
            match (vectors, candidates) {
                (1, 1) => strip.gather::<1, true>(sums),
                (1, _) => strip.gather::<1, false>(sums),
                (2, _) => strip.gather::<2, false>(sums),
                _ => strip.gather::<4, false>(sums),
            }
        }
    }

    /// Follows each ray through the tile: for rays too dense or too sparse to gather.
    fn scatter(&self, run: &Run, table: &Table, rays: Range<usize>, sums: &mut [f32]) {
        let heights = run.mirror(self.lines.clone(), self.size);
        let left_edge = (self.cells.start as i64) << FRACTION_BITS;
        for ray in PAD + rays.start..PAD + rays.end {
            let values: [f32; N] = from_fn(|n| table.values[n * table.stride() + ray]);
            let slope = i64::from(table.slopes[ray]);
            let mut exit = table.exits[ray] + heights.start as i64 * slope - left_edge;
            for step in 0..heights.len() {
                let line = if run.mirrored { heights.len() - 1 - step } else { step };
                let (right, weight) =
                    (exit >> FRACTION_BITS, slope.min(exit & i64::from(CELL - 1)));
                for (cell, weight) in [(right - 1, slope - weight), (right, weight)] {
                    if (0..CELLS as i64).contains(&cell) {
                        for (slice, value) in values.iter().enumerate() {
                            sums[(cell as usize * N + slice) * LINES + line] +=
                                weight as f32 * value;
                        }
                    }
                }
                exit += slope;
            }
        }
    }
}

/// The part of the table under a footprint, whose windows read `span` entries from their start.
#[inline(always)]
fn excerpt<'a, const N: usize>(
    run: &Run,
    table: &'a Table,
    footprint: &Footprint,
    span: usize,
    tails: &'a mut Tails<N>,
) -> Excerpt<'a, N> {
    let origin = footprint.origin + PAD as i64;
    let start = origin.max(0) as usize;
    let last_start = ((origin + footprint.breadth as i64) as usize).min(PAD + run.len());
    let part = start..last_start + span;
    for (slice, tails) in tails.iter_mut().enumerate() {
        // Measured from the middle, the sums stay small enough for f32.
        let exact = &table.tails[slice * table.stride()..][part.clone()];
        let middle = exact[(last_start - start) / 2];
        zip(tails, exact).for_each(|(tail, exact)| *tail = (exact - middle) as f32);
    }
    Excerpt {
        origin: (origin - start as i64) as i32,
        rays: [PAD, PAD + run.len()].map(|index| index as i32 - start as i32),
        exits: &table.wrapped_exits[part.clone()],
        slopes: &table.slopes[part.clone()],
        values: from_fn(|slice| &table.values[slice * table.stride()..][part.clone()]),
        tails: tails.each_ref().map(|tails| &tails[..part.len()]),
    }
}
