//! The patch filter with SIMD. The lanes of a vector are patches side by side, which walk down a
//! strip together, so that each row is transformed once for all the patches that hold it.

use fearless_simd::dispatch;
use fearless_simd::prelude::*;
use rayon::prelude::*;

use crate::backend::Shape;
use crate::backend::cpu::workspace::Workspace;
use crate::backend::patches::{SIDE, cosine, emphasis};

/// How far a patch reaches past its first pixel.
const REACH: usize = SIDE - 1;
const HALF: usize = SIDE / 2;
/// The rows of a tile's result, and the patches across it, which any vector's lanes divide.
const TALL: usize = 48;
const WIDE: usize = 128;
/// The columns that a tile reads.
const PITCH: usize = WIDE + REACH;

pub(in crate::backend::cpu) fn tuned(
    workspace: &Workspace<f32>,
    Shape { rows, cols, .. }: Shape,
    planes: [&[f32]; 2],
    level: f64,
    out: &mut [f32],
) {
    let window_len = (TALL + 2 * REACH) * PITCH;
    out.par_chunks_mut(TALL * cols).enumerate().for_each(|(band, out)| {
        let tall = out.len() / cols;
        let mut scratch = workspace.pool.take(2 * window_len + TALL * SIDE * WIDE);
        let (x, rest) = scratch.split_at_mut(window_len);
        let (pilot, parts) = rest.split_at_mut(window_len);
        for left in (0..cols).step_by(WIDE - REACH) {
            let wide = (cols - left).min(WIDE - REACH);
            let corner = [band * TALL + REACH * (rows - 1), left + REACH * (cols - 1)];
            gather(planes[0], cols, corner, &mut x[..(tall + 2 * REACH) * PITCH]);
            gather(planes[1], cols, corner, &mut pilot[..(tall + 2 * REACH) * PITCH]);
            dispatch!(workspace.level, simd => {
                Walker::new(simd, level).tile([x, pilot], [tall, wide], parts);
                add_up(parts, wide, out[left..].chunks_mut(cols));
            });
        }
    });
}

/// Copies from a plane that wraps around.
fn gather(plane: &[f32], cols: usize, [top, left]: [usize; 2], window: &mut [f32]) {
    for (row, mut out) in (top..).zip(window.chunks_mut(PITCH)) {
        let line = &plane[row * cols % plane.len()..][..cols];
        let mut source = &line[left % cols..];
        while !out.is_empty() {
            let (head, tail) = out.split_at_mut(source.len().min(out.len()));
            head.copy_from_slice(&source[..head.len()]);
            (out, source) = (tail, line);
        }
    }
}

/// `parts` is [row, column within a patch, patch].
#[inline(always)]
fn add_up<'a>(parts: &[f32], wide: usize, rows: impl Iterator<Item = &'a mut [f32]>) {
    for (out, parts) in rows.zip(parts.chunks(SIDE * WIDE)) {
        let lines: [&[f32]; SIDE] = std::array::from_fn(|j| &parts[j * WIDE + REACH - j..][..wide]);
        for (col, out) in out[..wide].iter_mut().enumerate() {
            *out = lines.iter().map(|line| line[col]).sum::<f32>() / (SIDE * SIDE) as f32;
        }
    }
}

type Line<S> = [<S as Simd>::f32s; SIDE];

/// Closures would not be compiled for the instruction set, so this is written with loops.
struct Walker<S: Simd> {
    simd: S,
    zero: Line<S>,
    /// [frequency, place], for the first half of the places. The rest mirror them.
    cosines: [[f32; HALF]; SIDE],
    /// Over the squared level, and over the 16 that averaging leaves out.
    emphasis: [[f32; SIDE]; SIDE],
}

impl<S: Simd> Walker<S> {
    #[inline(always)]
    fn new(simd: S, level: f64) -> Self {
        use std::array::from_fn;
        Self {
            simd,
            zero: [S::f32s::splat(simd, 0.0); SIDE],
            cosines: from_fn(|frequency| from_fn(|place| cosine(SIDE, frequency, place) as f32)),
            emphasis: emphasis().map(|row| row.map(|x| (x / (16.0 * level * level)) as f32)),
        }
    }

    #[inline(always)]
    fn tile(&self, [x, pilot]: [&[f32]; 2], [tall, wide]: [usize; 2], parts: &mut [f32]) {
        let lanes = S::f32s::LEN;
        // For each row, its frequencies along the patch.
        let mut strips = [[self.zero; TALL + 2 * REACH]; 3];
        let [waves, guides, sums] = &mut strips;
        for first in (0..wide + REACH).step_by(lanes) {
            for row in 0..tall + 2 * REACH {
                waves[row] = self.forward(self.load(&x[row * PITCH + first..]));
                guides[row] = self.forward(self.load(&pilot[row * PITCH + first..]));
                sums[row] = self.zero;
            }
            for top in 0..tall + REACH {
                let rows = top..top + SIDE;
                let energies = self.energies(&guides[rows.clone()]);
                self.filter(&waves[rows.clone()], &energies, &mut sums[rows]);
            }
            for row in 0..tall {
                for (j, part) in self.inverse(sums[row + REACH]).into_iter().enumerate() {
                    part.store_slice(&mut parts[(row * SIDE + j) * WIDE + first..][..lanes]);
                }
            }
        }
    }

    /// The pilot's squared coefficients, [right, down], summed with their neighbours down.
    #[inline(always)]
    fn energies(&self, rows: &[Line<S>]) -> [Line<S>; SIDE] {
        let mut squares = [self.zero; SIDE];
        for (right, line) in squares.iter_mut().enumerate() {
            *line = self.forward(self.column(rows, right));
            for wave in line {
                *wave *= *wave;
            }
        }
        squares[0][0] = squares[0][1] + squares[1][0];
        for line in &mut squares {
            let old = *line;
            for (down, sum) in line.iter_mut().enumerate() {
                let [before, after] = neighbours(down);
                *sum = old[down].mul_add(2.0, old[before] + old[after]);
            }
        }
        squares
    }

    #[inline(always)]
    fn filter(&self, rows: &[Line<S>], energies: &[Line<S>; SIDE], sums: &mut [Line<S>]) {
        for right in 0..SIDE {
            let ([before, after], mut waves) =
                (neighbours(right), self.forward(self.column(rows, right)));
            for (down, wave) in waves.iter_mut().enumerate() {
                let near = energies[before][down] + energies[after][down];
                let energy = energies[right][down].mul_add(2.0, near);
                *wave /= energy.mul_add(self.emphasis[right][down], 1.0);
            }
            if right == 0 {
                waves[0] = self.zero[0];
            }
            for (row, value) in self.inverse(waves).into_iter().enumerate() {
                sums[row][right] += value;
            }
        }
    }

    #[inline(always)]
    fn load(&self, values: &[f32]) -> Line<S> {
        let (mut line, values) = (self.zero, &values[..S::f32s::LEN + REACH]);
        for (place, value) in line.iter_mut().enumerate() {
            *value = S::f32s::from_slice(self.simd, &values[place..][..S::f32s::LEN]);
        }
        line
    }

    #[inline(always)]
    fn column(&self, rows: &[Line<S>], right: usize) -> Line<S> {
        let mut line = self.zero;
        for (row, value) in line.iter_mut().enumerate() {
            *value = rows[row][right];
        }
        line
    }

    /// Even frequencies see the sums of mirrored places, and odd ones their differences.
    #[inline(always)]
    fn forward(&self, line: Line<S>) -> Line<S> {
        let mut waves = self.zero;
        for place in 0..HALF {
            let folded = [line[place] + line[REACH - place], line[place] - line[REACH - place]];
            for (frequency, wave) in waves.iter_mut().enumerate() {
                *wave = folded[frequency % 2].mul_add(self.cosines[frequency][place], *wave);
            }
        }
        waves
    }

    #[inline(always)]
    fn inverse(&self, waves: Line<S>) -> Line<S> {
        let mut line = self.zero;
        for place in 0..HALF {
            let mut folded = [self.zero[0]; 2];
            for (frequency, wave) in waves.iter().enumerate() {
                let sum = &mut folded[frequency % 2];
                *sum = wave.mul_add(self.cosines[frequency][place], *sum);
            }
            (line[place], line[REACH - place]) = (folded[0] + folded[1], folded[0] - folded[1]);
        }
        line
    }
}

/// A frequency at an end is its own neighbour.
#[inline(always)]
fn neighbours(frequency: usize) -> [usize; 2] {
    [frequency.saturating_sub(1), REACH.min(frequency + 1)]
}
