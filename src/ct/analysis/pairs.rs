//! Comparing the two measurements of each line that a scan sees from opposite sides.

use ndarray::{Array2, ArrayView2, aview1};
use rayon::prelude::*;

use super::statistics::smoothed;
use super::turn::{Between, Turn};
use crate::ct::{Beam, Geometry};

/// Blurred slices, and the rays of theirs to compare.
pub(super) struct Pairs {
    slices: Vec<Array2<f32>>,
    /// Each view whose rays are paired, and where each of its rays is seen again, by half-bins from the
    /// axis.
    views: Vec<(usize, Vec<Option<Between>>)>,
    bins: usize,
    /// The bins at each edge that the blur spoils.
    pub margin: usize,
}

/// How far pairs disagree. It is NaN where there are none.
pub(super) struct Mismatch {
    /// The mean square of their differences.
    pub square: f64,
    /// That, over what it would be if they were paired by chance.
    pub relative: f64,
}

impl Pairs {
    /// The rays of up to so many views are paired.
    pub fn new(
        slices: &[ArrayView2<f32>],
        turn: &Turn,
        geometry: &Geometry,
        blur: usize,
        most: usize,
    ) -> Self {
        let (bins, edge) = (geometry.bins, 0.5 * geometry.bins as f64);
        let is_seen_again = |&(angle, _): &(f64, usize)| {
            [-edge, 0.0, edge].iter().any(|&u| turn.locate(angle + way_back(geometry, u)).is_some())
        };
        let views: Vec<_> = turn.views.iter().copied().filter(is_seen_again).collect();
        let ways: Vec<_> =
            (0..=2 * bins).map(|at| way_back(geometry, 0.5 * at as f64 - edge)).collect();
        let opposites = |&(angle, view): &(f64, usize)| match geometry.beam {
            Beam::Parallel => (view, vec![turn.locate(angle + 180.0); ways.len()]),
            Beam::Fan { .. } => (view, ways.iter().map(|way| turn.locate(angle + way)).collect()),
        };
        let step = views.len().div_ceil(most).max(1);
        let views: Vec<_> = views.par_iter().step_by(step).map(opposites).collect();
        let mut is_used = vec![false; slices[0].nrows()];
        for (view, opposites) in &views {
            is_used[*view] = true;
            opposites
                .iter()
                .flatten()
                .for_each(|&(a, b, _)| (is_used[a], is_used[b]) = (true, true));
        }
        let blur_used = |slice: &ArrayView2<f32>| {
            let mut copy = Array2::zeros(slice.dim());
            for view in (0..slice.nrows()).filter(|&view| is_used[view]) {
                copy.row_mut(view).assign(&aview1(&smoothed(&slice.row(view).to_vec(), blur)));
            }
            copy
        };
        Self { slices: slices.par_iter().map(blur_used).collect(), margin: 2 * blur, views, bins }
    }

    /// With the axis at half of `mirror`.
    pub fn compare(&self, mirror: usize) -> Mismatch {
        let last = self.bins - 1 - self.margin;
        let bins = self.margin.max(mirror.saturating_sub(last))
            ..last.min(mirror.saturating_sub(self.margin)) + 1;
        let of_slice = |slice: &Array2<f32>| {
            let mut sums = Sums::default();
            for (view, opposites) in &self.views {
                for bin in bins.clone() {
                    let Some((before, after, part)) = opposites[2 * bin + self.bins - mirror]
                    else {
                        continue;
                    };
                    let [before, after] = [before, after].map(|view| slice[[view, mirror - bin]]);
                    sums.add(slice[[*view, bin]].into(), (before + part * (after - before)).into());
                }
            }
            sums
        };
        let sums: Vec<_> = self.slices.iter().map(of_slice).collect();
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
