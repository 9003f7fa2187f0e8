//! Finding the bin on which the rotation axis falls.
//!
//! A line that is measured twice, from opposite sides, reads the same both times, in bins that mirror
//! each other about the axis. The search is for the mirror that makes such pairs agree best: first
//! over the whole detector, blurred, then close by. Half a turn in parallel beam measures no line
//! twice, so its two ends are carried on until they meet.

use ndarray::{Array1, Array2, ArrayView2};
use rayon::prelude::*;

use super::turn::Turn;
use crate::ct::{Beam, Geometry};

/// The detector's width in steps of the first search.
const COARSE_BINS: usize = 128;
/// The views whose rays are paired.
const PAIRED_VIEWS: usize = 48;
/// The axis is sought no closer to an edge than this share of the width.
const EDGE_SHARE: f64 = 0.04;
/// Pairs that have nothing in common have a mismatch of 1. Past this, no axis is found.
const WORST_MISMATCH: f64 = 0.4;
/// Degrees at each end of half a turn that give its trend, and that it may fall short by.
const END_ARC: f64 = 3.0;
const MIN_VIEWS: usize = 6;
const MIN_BINS: usize = 16;

/// `None` if the arc is too short or the slices show nothing to go by.
pub(super) fn find(slices: &[Array2<f32>], geometry: &Geometry) -> Option<f64> {
    let turn = Turn::new(&geometry.angles);
    let (arc, step) = (turn.arc(), turn.step());
    let is_short = arc + 1.5 * step + END_ARC < 180.0;
    if is_short || turn.views.len() < MIN_VIEWS || geometry.bins < MIN_BINS {
        return None;
    }
    if geometry.beam != Beam::Parallel || arc > 180.0 + 2.0 * step.max(END_ARC) {
        return search(slices, &turn, geometry, 1);
    }
    // Detail that moves by more than its own width from view to view has no trend to follow.
    let travel = 0.5 * geometry.bins as f64 * (180.0 - arc).max(0.0).to_radians();
    let blur = (travel.round() as usize).clamp(1, geometry.bins / MIN_BINS);
    let ends: Vec<_> = slices.iter().map(|slice| ends(slice.view(), &turn)).collect();
    search(&ends, &Turn::new(&[0.0, 180.0]), geometry, blur)
}

/// Two views exactly half a turn apart, from the trends at the ends of the scan.
fn ends(sinogram: ArrayView2<f32>, turn: &Turn) -> Array2<f32> {
    let count = ((END_ARC / turn.step()) as usize).clamp(2, turn.views.len() / 2);
    let first = trend(sinogram, &turn.views[..count], 0.5 * turn.arc() - 90.0);
    let last = trend(sinogram, &turn.views[turn.views.len() - count..], 0.5 * turn.arc() + 90.0);
    ndarray::stack![ndarray::Axis(0), first, last]
}

/// The least-squares line through these views, at another angle.
fn trend(sinogram: ArrayView2<f32>, views: &[(f64, usize)], at: f64) -> Array1<f32> {
    let count = views.len() as f64;
    let middle = views.iter().map(|view| view.0).sum::<f64>() / count;
    let scatter: f64 = views.iter().map(|view| (view.0 - middle).powi(2)).sum();
    let mut line = Array1::zeros(sinogram.ncols());
    for &(angle, view) in views {
        let weight = count.recip() + (angle - middle) * (at - middle) / scatter;
        line.scaled_add(weight as f32, &sinogram.row(view));
    }
    line
}

/// A mirror is twice a centre. Whole ones pair whole bins, so that no interpolation smooths the noise
/// at some of them and not at others.
fn search(slices: &[Array2<f32>], turn: &Turn, geometry: &Geometry, blur: usize) -> Option<f64> {
    let bins = geometry.bins;
    let stride = bins.div_ceil(COARSE_BINS);
    let coarse = Pairs::new(slices, turn, geometry, blur.max(stride), stride);
    let edge = 2 * (coarse.margin + ((EDGE_SHARE * bins as f64) as usize).max(2));
    let mirrors: Vec<_> = (edge..=(2 * (bins - 1)).checked_sub(edge)?).step_by(stride).collect();
    let mismatches: Vec<_> = mirrors.par_iter().map(|&m| coarse.compare(m).relative).collect();
    let rough = mirrors[lowest(&mismatches).filter(|&at| mismatches[at] < WORST_MISMATCH)?];
    drop(coarse);

    let fine = Pairs::new(slices, turn, geometry, blur, 1);
    let reach = 2 * stride + 2;
    let first = rough.saturating_sub(reach);
    let errors: Vec<_> =
        (first..=rough + reach).into_par_iter().map(|m| fine.compare(m).square).collect();
    let best = lowest(&errors)?;
    let &[before, at, after] = errors.get(best.checked_sub(1)?..best + 2)? else { return None };
    let vertex = 0.5 * (before - after) / (before - 2.0 * at + after);
    vertex.is_finite().then(|| 0.5 * ((first + best) as f64 + vertex))
}

fn lowest(values: &[f64]) -> Option<usize> {
    let finite = (0..values.len()).filter(|&at| values[at].is_finite());
    finite.min_by(|&a, &b| values[a].total_cmp(&values[b]))
}

/// Blurred slices, and the rays of theirs to compare.
struct Pairs<'a> {
    slices: Vec<Array2<f32>>,
    turn: &'a Turn,
    geometry: &'a Geometry,
    views: Vec<(f64, usize)>,
    /// The bins at each edge that the blur spoils.
    margin: usize,
    stride: usize,
}

/// How far pairs disagree. It is NaN where there are none.
struct Mismatch {
    /// The mean square of their differences.
    square: f64,
    /// That, over what it would be if they were paired by chance.
    relative: f64,
}

impl<'a> Pairs<'a> {
    fn new(
        slices: &[Array2<f32>],
        turn: &'a Turn,
        geometry: &'a Geometry,
        blur: usize,
        stride: usize,
    ) -> Self {
        let edge = 0.5 * geometry.bins as f64;
        let is_seen_again = |&(angle, _): &(f64, usize)| {
            [-edge, 0.0, edge].iter().any(|&u| turn.locate(angle + way_back(geometry, u)).is_some())
        };
        let views: Vec<_> = turn.views.iter().copied().filter(is_seen_again).collect();
        let views = views.iter().copied().step_by(views.len().div_ceil(PAIRED_VIEWS).max(1));
        let slices = slices.par_iter().map(|slice| blurred(slice.clone(), blur)).collect();
        Self { slices, turn, geometry, views: views.collect(), margin: 2 * blur, stride }
    }

    fn compare(&self, mirror: usize) -> Mismatch {
        let last = self.geometry.bins - 1 - self.margin;
        let bins = self.margin.max(mirror.saturating_sub(last))
            ..=last.min(mirror.saturating_sub(self.margin));
        let mut sums = vec![Sums::default(); self.slices.len()];
        for bin in bins.step_by(self.stride) {
            let turned = way_back(self.geometry, bin as f64 - 0.5 * mirror as f64);
            for &(angle, view) in &self.views {
                let Some((before, after, part)) = self.turn.locate(angle + turned) else {
                    continue;
                };
                for (slice, sums) in self.slices.iter().zip(&mut sums) {
                    let [before, after] = [before, after].map(|view| slice[[view, mirror - bin]]);
                    sums.add(slice[[view, bin]].into(), (before + part * (after - before)).into());
                }
            }
        }
        let total = |part: fn(&Sums) -> f64| sums.iter().map(part).sum::<f64>();
        let error = total(|sums| sums.error);
        // Rounding must not pass for agreement where all is blank.
        let floor = 1e-9 * total(|sums| sums.squares);
        let relative = (error + floor) / (total(Sums::scatter) + floor);
        Mismatch { square: error / total(|sums| sums.count), relative }
    }
}

#[derive(Clone, Default)]
struct Sums {
    count: f64,
    values: f64,
    squares: f64,
    error: f64,
}

impl Sums {
    fn add(&mut self, a: f64, b: f64) {
        if (a - b).is_finite() {
            self.count += 1.0;
            self.values += a + b;
            self.squares += a * a + b * b;
            self.error += (a - b) * (a - b);
        }
    }

    fn scatter(&self) -> f64 {
        self.squares - self.values * self.values / (2.0 * self.count).max(1.0)
    }
}

/// The degrees that the scanner turns before it sees again the line of a ray so many bins off the axis.
fn way_back(geometry: &Geometry, offset: f64) -> f64 {
    match geometry.beam {
        Beam::Parallel => 180.0,
        Beam::Fan { source_detector, .. } => {
            180.0 - 2.0 * (offset * geometry.detector_pitch / source_detector).atan().to_degrees()
        }
    }
}

/// Each view, twice averaged over the samples that are present within `radius`.
fn blurred(mut sinogram: Array2<f32>, radius: usize) -> Array2<f32> {
    let bins = sinogram.ncols();
    let mut running = vec![(0.0, 0.0); bins + 1];
    for mut view in sinogram.outer_iter_mut() {
        for _ in 0..2 {
            for (bin, &sample) in view.iter().enumerate() {
                let (sum, count) = running[bin];
                running[bin + 1] = match sample.is_finite() {
                    true => (sum + f64::from(sample), count + 1.0),
                    false => (sum, count),
                };
            }
            for (bin, sample) in view.iter_mut().enumerate() {
                let from = running[bin.saturating_sub(radius)];
                let to = running[bins.min(bin + radius + 1)];
                *sample = ((to.0 - from.0) / (to.1 - from.1)) as f32;
            }
        }
    }
    sinogram
}
