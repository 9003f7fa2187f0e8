//! A block of pixels whose columns of voxels are held with z contiguous.

use std::iter::zip;
use std::ops::Range;

use fearless_simd::prelude::*;
use ndarray::{ArrayViewMut3, s};

use super::landings::{Landings, Line, PIXELS};
use super::resample::{self, MOST_LANES, add, blend};
use super::view::{Setup, View};
use crate::backend::cpu::pool::{Pool, Pooled};
use crate::backend::cpu::window::prefetch;

/// A row of a tile is a cache line. Its shadow is a few bins wide, which stay in the cache.
pub(super) const TILE_COLS: usize = 16;
pub(super) const TILE_ROWS: usize = PIXELS / TILE_COLS;
/// How many slices ahead a tile is fetched. The processor cannot guess so long a stride.
const AHEAD: usize = 6;
/// The most bins of the next view that are fetched. Each pixel fetches a share of one.
const BINS_AHEAD: usize = 32;
/// In values.
const CACHE_LINE: usize = 16;

/// How columns lie one after another: each begins on a vector, and has zeros before and after it.
#[derive(Clone, Copy)]
pub(super) struct Padding {
    /// Only the side that is integrated over needs one: the voxels going forward, else the detector.
    pub margin: usize,
    pub stride: usize,
}

impl Padding {
    pub fn new(len: usize, margin: usize) -> Self {
        Self { margin, stride: margin + len.next_multiple_of(MOST_LANES) }
    }

    /// Of the detector's columns, as they are backprojected.
    pub fn of_views(Setup { cone, grid, .. }: Setup) -> Self {
        let tallest = cone.row_heights(grid.active_cols)[0].recip();
        Self::new(cone.rows, resample::margin(tallest.max(cone.fdk_aperture())))
    }

    /// The values in so many columns.
    pub fn len(self, columns: usize) -> usize {
        columns * self.stride + self.margin
    }
}

/// Its columns are the caller's, and are [`Self::columns_len`] long.
pub(super) struct Tile<'a> {
    setup: Setup<'a>,
    rows: Range<usize>,
    cols: Range<usize>,
    of_columns: Padding,
    /// A column of the detector, as one pixel sees it.
    shadow: Pooled<f32>,
    of_detector: Padding,
    landings: Box<Landings>,
}

impl<'a> Tile<'a> {
    pub fn for_projection(pool: &Pool<f32>, setup: Setup<'a>) -> Self {
        let margin = resample::margin(setup.cone.row_heights(setup.grid.active_cols)[1]);
        Self::new(pool, setup, margin, Padding::new(setup.cone.rows, 0))
    }

    pub fn for_backprojection(pool: &Pool<f32>, setup: Setup<'a>) -> Self {
        Self::new(pool, setup, 0, Padding::of_views(setup))
    }

    fn new(pool: &Pool<f32>, setup: Setup<'a>, margin: usize, of_detector: Padding) -> Self {
        Self {
            of_columns: Padding::new(setup.grid.depth, margin),
            shadow: pool.zeros(of_detector.len(1)),
            landings: Landings::new(),
            rows: 0..0,
            cols: 0..0,
            setup,
            of_detector,
        }
    }

    pub fn columns_len(&self) -> usize {
        self.of_columns.len(PIXELS)
    }

    pub fn move_to(&mut self, row: usize, col: usize) {
        let (setup, size) = (self.setup, self.setup.grid.active_cols);
        (self.rows, self.cols) = (row..size.min(row + TILE_ROWS), col..size.min(col + TILE_COLS));
        let of_row = |row| self.cols.clone().map(move |col| setup.point(row, col));
        self.landings.move_to(self.rows.clone().flat_map(of_row));
    }

    pub fn load(&self, volume: &[f32], columns: &mut [f32]) {
        let (grid, Padding { margin, stride }) = (self.setup.grid, self.of_columns);
        for (row, first) in zip(self.rows.clone(), (margin..).step_by(self.cols.len() * stride)) {
            for z in 0..grid.depth {
                let line = &volume[(z * grid.rows + row) * grid.cols..][self.cols.clone()];
                prefetch(line.as_ptr().wrapping_add(AHEAD * grid.rows * grid.cols));
                let places = columns[first + z..].chunks_mut(stride);
                zip(places, line).for_each(|(place, &value)| place[0] = value);
            }
        }
    }

    /// Adds to one view's padded columns.
    #[inline(always)]
    pub fn project<S: Simd>(&mut self, simd: S, view: View, columns: &[f32], sums: &mut [f32]) {
        let (Setup { cone, grid, .. }, stride) = (self.setup, self.of_detector.stride);
        let line = Line { cells: grid.depth, margin: self.of_columns.margin, windows: cone.rows };
        self.landings.land::<S>(
            view,
            line,
            #[inline(always)]
            |point| view.rows(point),
        );
        for pixel in 0..PIXELS.min(self.rows.len() * self.cols.len()) {
            let ((first, count, weight), sweep) =
                (self.landings.bins(pixel), self.landings.sweep(pixel));
            if count == 0 {
                continue;
            }
            let (column, gain) = (&columns[pixel * self.of_columns.stride..], sweep.width.recip());
            let (out, rest) = sums[first * stride..].split_at_mut(stride);
            match count {
                1 => sweep.add(simd, column, [(gain * weight(0), out)]),
                2 => sweep.add(simd, column, [(gain * weight(0), out), (gain * weight(1), rest)]),
                _ => {
                    self.shadow[sweep.windows.clone()].fill(0.0);
                    sweep.add(simd, column, [(gain, &mut self.shadow[..])]);
                    for hit in 0..count {
                        let out = &mut sums[(first + hit) * stride..][sweep.windows.clone()];
                        add(simd, (weight(hit), &self.shadow[sweep.windows.clone()]), out);
                    }
                }
            }
        }
    }

    /// The bins on which it lands, give or take one.
    #[inline(always)]
    pub fn bins_in(&self, view: &View) -> Range<usize> {
        let (mut least, mut most) = (usize::MAX, 0);
        for row in [self.rows.start, self.rows.end - 1] {
            for col in [self.cols.start, self.cols.end - 1] {
                let first = view.bins_in_reach(self.setup.point(row, col))[0] as usize;
                (least, most) = (least.min(first), most.max(first));
            }
        }
        least..most + 2
    }

    /// Adds one view's padded columns, and a blank one after them, to the tile's. Meanwhile the columns
    /// `ahead`, which the next view needs, are fetched into the cache.
    #[inline(always)]
    pub fn backproject<S: Simd>(
        &mut self,
        simd: S,
        view: View,
        [values, ahead]: [&[f32]; 2],
        columns: &mut [f32],
    ) {
        let (Setup { cone, grid, .. }, Padding { margin, stride }) = (self.setup, self.of_detector);
        let line = Line { cells: cone.rows, margin, windows: grid.depth };
        self.landings.land::<S>(
            view,
            line,
            #[inline(always)]
            |point| view.slices(point),
        );
        let lines_ahead =
            (self.landings.cells(0).len() / CACHE_LINE + 2).div_ceil(PIXELS / BINS_AHEAD);
        let columns = columns.chunks_exact_mut(self.of_columns.stride);
        for (pixel, column) in zip(0..PIXELS.min(self.rows.len() * self.cols.len()), columns) {
            let ((bin, count, weight), cells) =
                (self.landings.bins(pixel), self.landings.cells(pixel));
            if count == 0 {
                continue;
            }
            if let Some(ahead) = ahead.get(pixel % BINS_AHEAD * stride + cells.start..) {
                let first = pixel / BINS_AHEAD * lines_ahead;
                (first..first + lines_ahead)
                    .for_each(|line| prefetch(ahead.as_ptr().wrapping_add(line * CACHE_LINE)));
            }
            let shadow = &mut self.shadow[cells.clone()];
            let term = |hit: usize| {
                (weight(hit), &values[(bin + hit) * stride + cells.start..][..cells.len()])
            };
            blend(simd, [term(0), term(1)], shadow);
            for hit in 2..count {
                add(simd, term(hit), shadow);
            }
            self.landings.sweep(pixel).add_once(simd, &self.shadow, column);
        }
    }
}

/// Copies the columns of the tile that begins at `col` into the band of a volume that has its rows. The
/// columns are `stride` apart, and begin with the band's first slice.
pub(super) fn unload(columns: &[f32], stride: usize, col: usize, band: &mut ArrayViewMut3<f32>) {
    let cols = col..band.dim().2.min(col + TILE_COLS);
    let mut block = band.slice_mut(s![.., .., cols]);
    for (z, mut plane) in block.outer_iter_mut().enumerate() {
        let mut values = columns[z..].iter().step_by(stride);
        for row in plane.rows_mut() {
            zip(row, &mut values).for_each(|(out, &value)| *out = value);
        }
    }
}
