//! Between the transforms of an image's rows and the samples on the spokes, a strip of columns at a time.

use std::iter::zip;
use std::ops::Range;

use bytemuck::cast_slice_mut;
use fearless_simd::dispatch;
use rayon::prelude::*;
use rustfft::num_complex::Complex32;

use super::Tuned;
use super::taps::{Strip, Taps};
use super::transform::untangle;
use crate::backend::Spokes;
use crate::backend::cpu::window::prefetch;
use crate::backend::spokes::{Spoke, TAPS};

/// The columns that a strip is responsible for. It also holds a few of its neighbours'.
const WIDTH: usize = 24;
const OVERLAP: usize = TAPS - 1;
/// A column is periodic. So many values are repeated at each end, for the taps that pass it.
const MARGIN: usize = 4;
/// How many rows or views ahead the cache is warned.
const LOOK_AHEAD: usize = 4;

impl Tuned {
    fn height(&self) -> usize {
        self.spokes.side + 2 * MARGIN
    }

    /// The samples of a spoke whose first column is among these.
    #[inline(always)]
    fn run(&self, spoke: &Spoke, columns: Range<usize>) -> Range<usize> {
        let first_in = |column: usize| {
            let sample = ((column as u64) << 32).div_ceil(spoke.step[0].max(1) as u64);
            sample.min(self.spokes.samples as u64) as usize
        };
        first_in(columns.start)..first_in(columns.end)
    }

    fn strip(&self, first_column: isize) -> Strip {
        Strip { first_column, height: self.height(), middle: MARGIN + self.spokes.side / 2 }
    }

    /// `lines` gets each view's samples.
    pub(super) fn sample_strips(&self, pairs: &[Complex32], lines: &mut [Complex32]) {
        let (&Spokes { side, samples, ref views, .. }, height) = (&self.spokes, self.height());
        let count = (self.spokes.columns() - OVERLAP).div_ceil(WIDTH);
        let mut runs: Vec<_> = (0..count).map(|_| Vec::with_capacity(views.len())).collect();
        let mut lines: Vec<_> = lines.chunks_mut(samples).collect();
        for &view in &self.order {
            for (strip, runs) in runs.iter_mut().enumerate() {
                let run = self.run(&views[view], strip * WIDTH..(strip + 1) * WIDTH);
                if run.start == samples {
                    break;
                }
                let out = lines[view].split_off_mut(..run.len()).expect("the runs cover the line");
                runs.push((views[view].step, run.start, out));
            }
        }
        runs.into_par_iter().enumerate().with_max_len(1).for_each_init(
            || (self.image_fft.runner(), self.workspace.pool.take(2 * (WIDTH + 2 * OVERLAP) * height)),
            |(fft, cells), (index, mut runs)| {
                let columns = index * WIDTH..self.spokes.columns().min((index + 1) * WIDTH + OVERLAP);
                let cells = &mut cast_slice_mut(cells)[..columns.len() * height];
                dispatch!(self.workspace.level, _ => self.untangle_strip(pairs, columns.clone(), cells));
                for column in cells.chunks_mut(height) {
                    let Spokes { size, origin, .. } = self.spokes;
                    column[MARGIN..][size - origin..side - origin].fill(Complex32::ZERO);
                    fft(&mut column[MARGIN..][..side]);
                    column.copy_within(side..side + MARGIN, 0);
                    column.copy_within(MARGIN..2 * MARGIN, side + MARGIN);
                }
                dispatch!(self.workspace.level, simd => {
                    let taps = Taps::new(simd, &self.kernel, self.strip(columns.start as isize));
                    for at in 0..runs.len() {
                        runs.get(at + LOOK_AHEAD).into_iter().for_each(|run| prefetch_all(run.2));
                        let (step, first, out) = &mut runs[at];
                        taps.sample(cells, *step, *first, out);
                    }
                });
            },
        );
    }

    #[inline(always)]
    fn untangle_strip(&self, pairs: &[Complex32], columns: Range<usize>, cells: &mut [Complex32]) {
        let (height, stride) = (self.height(), self.pair_stride());
        let frequencies: Vec<_> = columns.map(|column| self.frequencies(column)).collect();
        for pair in 0..self.spokes.size.div_ceil(2) {
            let ahead = pairs.as_ptr().wrapping_add((pair + LOOK_AHEAD) * stride);
            for &index in frequencies.iter().step_by(8).chain(frequencies.last()).flatten() {
                prefetch(ahead.wrapping_add(index).cast());
            }
            let (row, place) = (&pairs[pair * stride..][..stride], self.spokes.place(2 * pair));
            for (column, &[own, opposite]) in frequencies.iter().enumerate() {
                let both = untangle(row[own], row[opposite]);
                cells[column * height + MARGIN + place..][..2].copy_from_slice(&both);
            }
        }
    }

    /// `columns` gets the image's rows of each column of the spectrum.
    pub(super) fn spread_strips(&self, lines: &[Complex32], columns: &mut [Complex32]) {
        let Spokes { size, origin, side, samples, ref views, .. } = self.spokes;
        let (height, stride) = (self.height(), self.column_stride());
        let strips = columns[..self.spokes.columns() * stride].par_chunks_mut(WIDTH * stride);
        strips.enumerate().with_max_len(1).for_each_init(
            || {
                (
                    self.image_fft.runner(),
                    self.workspace.pool.take(2 * (WIDTH + 2 * OVERLAP) * height),
                )
            },
            |(fft, cells), (index, out)| {
                let (first, cells) = (index * WIDTH, cast_slice_mut(cells));
                let run_of = |&view: &usize| {
                    let run = self.run(&views[view], first.saturating_sub(OVERLAP)..first + WIDTH);
                    (views[view].step, run.start, &lines[view * samples..][run])
                };
                let runs: Vec<_> = self.order.iter().map(run_of).collect();
                cells.fill(Complex32::ZERO);
                dispatch!(self.workspace.level, simd => {
                    let strip = self.strip(first as isize - OVERLAP as isize);
                    let taps = Taps::new(simd, &self.kernel, strip);
                    for (at, &(step, first, run)) in runs.iter().enumerate() {
                        runs.get(at + LOOK_AHEAD).into_iter().for_each(|run| prefetch_all(run.2));
                        taps.spread(cells, step, first, run);
                    }
                });
                for (column, out) in
                    zip(cells.chunks_mut(height).skip(OVERLAP), out.chunks_mut(stride))
                {
                    for index in 0..MARGIN {
                        column[side + index] += column[index];
                        column[MARGIN + index] += column[side + MARGIN + index];
                    }
                    let column = &mut column[MARGIN..][..side];
                    fft(column);
                    out[..origin].copy_from_slice(&column[side - origin..]);
                    out[origin..size].copy_from_slice(&column[..size - origin]);
                    out[size..].fill(Complex32::ZERO);
                }
            },
        );
    }
}

#[inline(always)]
fn prefetch_all(run: &[Complex32]) {
    (0..run.len().min(64) + 8)
        .step_by(8)
        .for_each(|at| prefetch(run.as_ptr().wrapping_add(at).cast()));
}
