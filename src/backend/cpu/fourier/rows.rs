//! Between an image and the transforms of its rows.

use std::iter::zip;

use bytemuck::cast_slice_mut;
use fearless_simd::dispatch;
use rayon::prelude::*;
use rustfft::num_complex::Complex32;

use super::Tuned;
use super::transform::tangle;
use crate::backend::Spokes;
use crate::backend::cpu::window::prefetch;

/// The rows that are restored together: two cache lines of each column.
const BLOCK: usize = 16;
/// Strides are this much over their lengths, so that neighbours fall in different sets of the cache.
const STAGGER: usize = 8;
/// How many columns ahead the cache is warned.
const LOOK_AHEAD: usize = 8;

impl Tuned {
    /// From the joint spectrum of one pair of rows to the next.
    pub(super) fn pair_stride(&self) -> usize {
        self.spokes.side + STAGGER
    }

    pub(super) fn column_stride(&self) -> usize {
        self.spokes.size.next_multiple_of(BLOCK) + STAGGER
    }

    /// The frequency of a column of the spectrum, and its opposite, as indices.
    #[inline(always)]
    pub(super) fn frequencies(&self, column: usize) -> [usize; 2] {
        match column {
            0 => [self.spokes.side - 1, 1],
            1 => [0, 0],
            _ => [column - 1, self.spokes.side + 1 - column],
        }
    }

    /// The factors on a pair of rows, with the half that untangling leaves out. Alternating signs move
    /// the frequency 0 to the middle of each column.
    fn row_factors(&self, pair: usize) -> [f32; 2] {
        [0.5 * self.untaper[2 * pair], self.untaper.get(2 * pair + 1).map_or(0.0, |odd| -0.5 * odd)]
    }

    pub(super) fn transform_rows(&self, image: &[f32], pairs: &mut [Complex32]) {
        let Spokes { size, origin, side, .. } = self.spokes;
        let row = |index: usize| &image[index.min(size - 1) * self.grid.cols..][..size];
        let pairs = pairs.par_chunks_mut(self.pair_stride()).take(size.div_ceil(2));
        pairs.enumerate().with_min_len(BLOCK).for_each_init(
            || self.image_fft.runner(),
            |fft, (pair, out)| {
                let (even, odd, [a, b]) = (row(2 * pair), row(2 * pair + 1), self.row_factors(pair));
                dispatch!(self.workspace.level, _ => for (at, cols) in [(side - origin, 0..origin), (0, origin..size)] {
                    let pixels = zip(zip(&even[cols.clone()], &odd[cols.clone()]), &self.untaper[cols]);
                    for (out, ((even, odd), factor)) in zip(&mut out[at..], pixels) {
                        *out = Complex32::new(a * factor * even, b * factor * odd);
                    }
                });
                out[size - origin..side - origin].fill(Complex32::ZERO);
                fft(&mut out[..side]);
            },
        );
    }

    /// `columns` holds the image's rows of each column of the spectrum.
    pub(super) fn restore_rows(&self, columns: &[Complex32], image: &mut [f32]) {
        let (Spokes { size, origin, side, .. }, width) = (&self.spokes, self.grid.cols);
        let (image, below) = image.split_at_mut(size * width);
        below.fill(0.0);
        image.par_chunks_mut(BLOCK * width).enumerate().for_each_init(
            || (self.image_fft.runner(), self.workspace.pool.take(BLOCK * self.pair_stride())),
            |(fft, pairs), (block, rows)| {
                let pairs = cast_slice_mut(pairs);
                dispatch!(self.workspace.level, _ => self.tangle_block(&columns[block * BLOCK..], pairs));
                let pairs = zip(pairs.chunks_mut(self.pair_stride()), rows.chunks_mut(2 * width));
                for (index, (pair, rows)) in pairs.enumerate() {
                    fft(&mut pair[..*side]);
                    let factors = self.row_factors(block * BLOCK / 2 + index);
                    for (part, row) in rows.chunks_mut(width).enumerate() {
                        dispatch!(self.workspace.level, _ => for (at, cols) in [(side - origin, 0..*origin), (0, *origin..*size)] {
                            let values = zip(&pair[at..], &self.untaper[cols.clone()]);
                            for (out, (z, factor)) in zip(&mut row[cols], values) {
                                *out = factors[part] * factor * if part == 0 { z.re } else { z.im };
                            }
                        });
                        row[*size..].fill(0.0);
                    }
                }
            },
        );
    }

    #[inline(always)]
    fn tangle_block(&self, columns: &[Complex32], pairs: &mut [Complex32]) {
        let (stride, pair_stride) = (self.column_stride(), self.pair_stride());
        pairs.fill(Complex32::ZERO);
        for column in 0..self.spokes.columns() {
            let ahead = columns.as_ptr().wrapping_add((column + LOOK_AHEAD) * stride);
            [0, BLOCK / 2].into_iter().for_each(|line| prefetch(ahead.wrapping_add(line).cast()));
            let [own, opposite] = self.frequencies(column);
            let (rows, _) = columns[column * stride..][..BLOCK].as_chunks();
            for (index, &[even, odd]) in rows.iter().enumerate() {
                pairs[index * pair_stride + own] += tangle(even, odd);
                pairs[index * pair_stride + opposite] += tangle(even.conj(), odd.conj());
            }
        }
    }
}
