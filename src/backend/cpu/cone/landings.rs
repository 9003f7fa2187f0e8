//! Where each pixel of a tile lands in one view. Every quantity has an array of its own, so that the
//! loops that fill them vectorise.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::resample::Sweep;
use super::view::{Point, View, Windows, greater, lesser};
use crate::backend::Weights;

pub(super) const PIXELS: usize = 128;
/// A sweep counts in fixed point, and strays by less than this from where its windows should be.
const ROUNDING: f64 = 1e-3;

/// A line of `cells` after a margin, which is integrated over so many windows.
#[derive(Clone, Copy)]
pub(super) struct Line {
    pub cells: usize,
    pub margin: usize,
    pub windows: usize,
}

pub(super) struct Landings {
    x: [f64; PIXELS],
    y: [f64; PIXELS],
    /// The first bin that a pixel may reach, and then the weights of that and the next few.
    first_bins: [f64; PIXELS],
    weights: Vec<[f32; PIXELS]>,
    /// Of the bins that it does reach: the first, how many were passed over before that, and their number.
    hits: [[i32; PIXELS]; 3],
    /// The fields of a [`Sweep`].
    windows: [[i32; PIXELS]; 2],
    place: [i64; PIXELS],
    stride: [i64; PIXELS],
    lead: [f32; PIXELS],
    slope: [f32; PIXELS],
    width: [f32; PIXELS],
    taps: [i32; PIXELS],
    /// The whole vectors of cells that the sweep reads.
    cells: [[i32; PIXELS]; 2],
}

impl Landings {
    pub fn new() -> Box<Self> {
        Box::new(Self {
            x: [0.0; _],
            y: [0.0; _],
            first_bins: [0.0; _],
            weights: Vec::new(),
            hits: [[0; _]; _],
            windows: [[0; _]; _],
            place: [0; _],
            stride: [0; _],
            lead: [0.0; _],
            slope: [0.0; _],
            width: [0.0; _],
            taps: [0; _],
            cells: [[0; _]; _],
        })
    }

    /// The last point stands in for any that are missing.
    pub fn move_to(&mut self, points: impl Iterator<Item = Point>) {
        let (mut points, mut point) = (points.fuse(), Point { x: 0.0, y: 0.0 });
        for pixel in 0..PIXELS {
            point = points.next().unwrap_or(point);
            (self.x[pixel], self.y[pixel]) = (point.x, point.y);
        }
    }

    #[inline(always)]
    pub fn land<S: Simd>(&mut self, view: View, line: Line, windows: impl Fn(Point) -> Windows) {
        match view.weights {
            Weights::Fdk => self.weigh(View { weights: Weights::Fdk, ..view }),
            Weights::Lengths => self.weigh(View { weights: Weights::Lengths, ..view }),
        }
        let lanes = S::f32s::LEN as f64;
        let [cells, margin, count] = [line.cells, line.margin, line.windows].map(|x| x as f64);
        for pixel in 0..PIXELS {
            let Windows { start, step, density, width } = windows(self.point(pixel));
            let vectors = |place: f64| lesser(greater(place * density, 0.0), count).floor() / lanes;
            let first = vectors(-width - start).floor() * lanes;
            let drift = (lanes - 1.0) * (step - 1.0);
            let lead = greater(-drift, 0.0);
            let end = vectors(cells + step - start).ceil() * lanes;
            let place = margin + start + first * step - lead;
            let taps = (drift.abs() + width + (2.0 - 1e-9)).floor();
            let last_place = place + (end - first - lanes) * step;
            self.windows[0][pixel] = whole(first);
            self.windows[1][pixel] = whole(end);
            self.place[pixel] = fixed_point(place);
            self.stride[pixel] = fixed_point(lanes * step);
            self.lead[pixel] = lead as f32;
            self.slope[pixel] = (step - 1.0) as f32;
            self.width[pixel] = width as f32;
            self.taps[pixel] = whole(taps);
            self.cells[0][pixel] = whole(((place - ROUNDING) / lanes).floor() * lanes);
            self.cells[1][pixel] =
                whole(((last_place + taps + ROUNDING - 2.0) / lanes + 2.0).floor() * lanes);
            // If all the windows lie before the line, the last vector of them is far outside its margin.
            self.hits[2][pixel] *= i32::from((end > first) & (start + count * step > -width));
        }
    }

    #[inline(always)]
    fn weigh(&mut self, view: View) {
        let mut count = 0;
        for pixel in 0..PIXELS {
            let [first, bins] = view.bins_in_reach(self.point(pixel));
            self.first_bins[pixel] = first;
            count = count.max(whole(bins));
        }
        // Bins are blended in pairs, so one past the last must have a weight too.
        self.weights.resize(count as usize + 1, [0.0; PIXELS]);
        self.weights[count as usize] = [0.0; PIXELS];
        let [firsts, skipped, counts] = &mut self.hits;
        (*skipped, *counts) = ([0; PIXELS], [0; PIXELS]);
        for (index, weights) in self.weights[..count as usize].iter_mut().enumerate() {
            for pixel in 0..PIXELS {
                let point = Point { x: self.x[pixel], y: self.y[pixel] };
                let weight = view.weight(point, self.first_bins[pixel] + index as f64) as f32;
                weights[pixel] = if weight > 0.0 { weight } else { 0.0 };
                counts[pixel] += i32::from(weight > 0.0);
                skipped[pixel] += i32::from(counts[pixel] == 0);
            }
        }
        for pixel in 0..PIXELS {
            firsts[pixel] = whole(self.first_bins[pixel]) + skipped[pixel];
        }
    }

    #[inline(always)]
    fn point(&self, pixel: usize) -> Point {
        Point { x: self.x[pixel], y: self.y[pixel] }
    }

    /// A pixel's first bin, its number of bins, and a function from 0, 1, … to their weights.
    #[inline(always)]
    pub fn bins(&self, pixel: usize) -> (usize, usize, impl Fn(usize) -> f32) {
        let [first, skipped, count] = [0, 1, 2].map(|at| self.hits[at][pixel] as usize);
        (first, count, move |hit: usize| self.weights[skipped + hit][pixel])
    }

    #[inline(always)]
    pub fn cells(&self, pixel: usize) -> Range<usize> {
        self.cells[0][pixel] as usize..self.cells[1][pixel] as usize
    }

    #[inline(always)]
    pub fn sweep(&self, pixel: usize) -> Sweep {
        Sweep {
            windows: self.windows[0][pixel] as usize..self.windows[1][pixel] as usize,
            place: self.place[pixel],
            lead: self.lead[pixel],
            slope: self.slope[pixel],
            stride: self.stride[pixel],
            width: self.width[pixel],
            taps: self.taps[pixel] as usize,
        }
    }
}

/// A whole number as an integer. Unlike a cast, adding this constant vectorises.
#[inline(always)]
fn whole(value: f64) -> i32 {
    const ONE_IN_THE_LAST_BIT: f64 = 1.5 * (1_u64 << 52) as f64;
    (value + ONE_IN_THE_LAST_BIT).to_bits() as i32
}

/// Likewise with 32 bits after the point, of which 24 count. The value is under 2²⁷.
#[inline(always)]
fn fixed_point(value: f64) -> i64 {
    const OFFSET: f64 = 1.5 * (1_u64 << 28) as f64;
    ((value + OFFSET).to_bits().wrapping_sub(OFFSET.to_bits()) << 8) as i64
}
