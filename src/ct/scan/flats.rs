//! The open beam, which may drift in pattern and in level between the flats.
//!
//! Flats that fall into an earlier and a later group give the direction of the drift. How far each
//! view has gone in that direction is read from the beam's own fine pattern in it.

use std::iter::zip;

use ndarray::{Array2, ArrayView1, ArrayView2, Axis, s};

use super::logarithm::ln;
use crate::ct::analysis::columns::Ranked;
use crate::ct::analysis::statistics::{mean, median, running_median};

/// The beam's pattern is told from the object by second differences over this many bins.
const LAG: usize = 3;
/// The groups differ by this many times what frames within them do, in mean square.
const DISTINCT: f32 = 4.0;
/// A pattern can be followed if it is this many times its noise, in mean square.
const CLEAR_PATTERN: f32 = 9.0;
/// With no two frames in a group to tell the noise, a smaller change than this is not a drift.
const LEAST_CHANGE: f32 = 0.01;

/// One value a bin from [frame, bin] flats or darks.
pub(super) fn average(frames: ArrayView2<f32>) -> Vec<f32> {
    let ranked = Ranked::of(frames);
    (0..frames.ncols()).map(|bin| ranked.robust_mean(bin).unwrap_or(f32::NAN)).collect()
}

/// In the logarithm of the beam, from the earlier flats to the later.
pub(super) struct Drift {
    change: Vec<f32>,
    /// The share of the change at which the mean of all flats lies.
    middle: f32,
    has_pattern: bool,
}

impl Drift {
    /// From [frame, bin] flats. `open` is their average less the `dark`.
    pub fn of(flats: ArrayView2<f32>, open: &[f32], dark: &[f32]) -> Option<Self> {
        let frames = flats.nrows();
        let logs = ((&flats - &ArrayView1::from(dark)) / ArrayView1::from(open)).mapv_into(ln);
        let gap =
            |frame: usize| power(zip(logs.row(frame), logs.row(frame - 1)).map(|(a, b)| a - b));
        let mut gaps = Vec::from_iter((1..frames).map(gap));
        let split = (1..frames).max_by(|&a, &b| gaps[a - 1].total_cmp(&gaps[b - 1]))?;
        // A stray frame is no group.
        if 4 * split.min(frames - split) < frames {
            return None;
        }
        let (earlier, later) =
            (average(logs.slice(s![..split, ..])), average(logs.slice(s![split.., ..])));
        let change: Vec<_> = zip(later, earlier).map(|(later, earlier)| later - earlier).collect();

        gaps.remove(split - 1);
        let within = median(gaps);
        let is_drift = power(change.iter().copied())
            > within.map_or(LEAST_CHANGE.powi(2), |within| DISTINCT * within);
        let noise = match frames {
            2 => power(kinks(&change, 1)),
            _ => {
                let frame = if split == 1 { 2 } else { 1 };
                let twin = (&logs.row(frame) - &logs.row(frame - 1)).to_vec();
                0.5 * power(kinks(&twin, LAG)) * frames as f32 / (split * (frames - split)) as f32
            }
        };
        let has_pattern = power(kinks(&change, LAG)) > CLEAR_PATTERN * noise;
        let middle = (frames - split) as f32 / frames as f32;
        is_drift.then_some(Self { change, middle, has_pattern })
    }

    /// Corrects line integrals that were taken against the mean of the flats.
    pub fn correct(&self, sinogram: &mut Array2<f32>) {
        let last = (sinogram.nrows() - 1).max(1) as f32;
        let shares: Vec<_> = match self.has_pattern {
            true => {
                let pattern: Vec<_> = kinks(&self.change, LAG).collect();
                let shares = sinogram.outer_iter().map(|view| share_of(&pattern, &view.to_vec()));
                running_median(&shares.collect::<Vec<_>>(), 2)
            }
            // The flats are taken to be from before the scan and after it.
            false => (0..sinogram.nrows()).map(|view| view as f32 / last - self.middle).collect(),
        };
        for (mut view, share) in zip(sinogram.axis_iter_mut(Axis(0)), shares) {
            for (b, change) in zip(&mut view, &self.change) {
                *b += Some(share * change).filter(|x| x.is_finite()).unwrap_or(0.0);
            }
        }
    }
}

/// How much of the pattern a view's beam has gained, by a regression that the object's edges do not
/// sway.
fn share_of(pattern: &[f32], view: &[f32]) -> f32 {
    let pairs: Vec<_> = zip(pattern, kinks(view, LAG))
        .map(|(&x, y)| (x, -y))
        .filter(|(x, y)| (x + y).is_finite())
        .collect();
    (0..4).fold(0.0, |share, _| {
        let misses = || pairs.iter().map(|(x, y)| y - share * x);
        let reach = 2.0 * median(misses().map(f32::abs)).unwrap_or(0.0) + f32::MIN_POSITIVE;
        let weights = misses().map(|miss| (1.0 + (miss / reach).powi(2)).recip());
        let (xy, xx) = zip(&pairs, weights)
            .fold((0.0, 0.0), |(xy, xx), ((x, y), w)| (xy + w * x * y, xx + w * x * x));
        xy / xx
    })
}

fn kinks(values: &[f32], lag: usize) -> impl Iterator<Item = f32> {
    values.windows(2 * lag + 1).map(move |near| near[0] - 2.0 * near[lag] + near[2 * lag])
}

/// The mean square, which a few bad pixels do not sway.
fn power(values: impl Iterator<Item = f32>) -> f32 {
    let squares: Vec<_> = values.map(|value| value * value).collect();
    let most = 50.0 * median(squares.iter().copied()).unwrap_or(0.0);
    mean(squares.into_iter().filter(|square| square.is_finite()).map(|square| square.min(most)))
        .unwrap_or(0.0)
}
