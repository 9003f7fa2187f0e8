//! Finding the bin on which the rotation axis falls.
//!
//! A line that is measured twice, from opposite sides, reads the same both times, in bins that mirror
//! each other about the axis. The search is for the mirror that makes such pairs agree best: first
//! over the whole detector, blurred, then close by. Half a turn in parallel beam measures no line
//! twice, so its two ends are carried on until they meet.

use ndarray::{Array1, Array2, ArrayView2, CowArray, Ix2};
use rayon::prelude::*;

use super::mass;
use super::pairs::Pairs;
use super::statistics::narrowed;
use super::turn::Turn;
use crate::ct::{Beam, Geometry};

/// The detector's width in the first search.
const COARSE_BINS: usize = 96;
/// The views whose rays are paired in the first search, and in the second.
const PAIRED_VIEWS: [usize; 2] = [16, 48];
/// The axis is sought no closer to an edge than this share of the width.
const EDGE_SHARE: f64 = 0.04;
/// Pairs that have nothing in common have a mismatch of 1. Past this, no axis is found.
const WORST_MISMATCH: f64 = 0.4;
/// Degrees at each end of half a turn that give its trend, and that it may fall short by.
const END_ARC: f64 = 3.0;
/// With views up to this many degrees apart, the search is off by under this share of their travel.
const SURE_STEP: f64 = 13.0;
const DOUBT: f64 = 0.15;
/// An axis that is off by fewer bins than this does no harm.
const HARMLESS_ERROR: f64 = 0.3;
/// A centre is wrong if its pairs disagree this many times more than those of the best.
const CLEARLY_WORSE: f64 = 3.0;
const MIN_VIEWS: usize = 6;
const MIN_BINS: usize = 16;

/// `None` if the arc is too short or the slices show nothing to go by.
pub(in crate::ct) fn find(slices: &[ArrayView2<f32>], geometry: &Geometry) -> Option<f64> {
    let opposites = Opposites::new(slices, geometry)?;
    let found = search(&opposites, geometry)?;
    let by_mass =
        opposites.is_half_turn.then(|| mass::center(slices[0], &geometry.angles)).flatten();
    Some(by_mass.filter(|center| (center - found).abs() < 2.0 * HARMLESS_ERROR).unwrap_or(found))
}

/// Sets a centre that was `found` beside the geometry's.
pub(in crate::ct) fn is_clearly_better(
    found: f64,
    slices: &[ArrayView2<f32>],
    geometry: &Geometry,
) -> bool {
    let (step, error) = (Turn::new(&geometry.angles).step(), (found - geometry.center).abs());
    let matters = step <= SURE_STEP && error > HARMLESS_ERROR.max(DOUBT * travel(geometry, step));
    matters
        && Opposites::new(slices, geometry).is_some_and(|opposites| {
            // Noise would hide how much better the one centre is than the other.
            let blur = (error.ceil() as usize).max(opposites.blur).min(geometry.bins / MIN_BINS);
            let pairs =
                Pairs::new(&opposites.views(), &opposites.turn, geometry, blur, PAIRED_VIEWS[1]);
            let mismatch = |center: f64| pairs.compare((2.0 * center).round() as usize).relative;
            mismatch(geometry.center) > CLEARLY_WORSE * mismatch(found)
        })
}

/// Slices in which lines are seen from both sides.
struct Opposites<'a> {
    slices: Vec<CowArray<'a, f32, Ix2>>,
    turn: Turn,
    /// The radius in bins under which their detail cannot be trusted.
    blur: usize,
    is_half_turn: bool,
}

impl<'a> Opposites<'a> {
    fn new(slices: &[ArrayView2<'a, f32>], geometry: &Geometry) -> Option<Self> {
        let turn = Turn::new(&geometry.angles);
        let (arc, step) = (turn.arc(), turn.step());
        let is_short = arc + 1.5 * step + END_ARC < 180.0;
        if is_short || turn.views.len() < MIN_VIEWS || geometry.bins < MIN_BINS {
            return None;
        }
        if geometry.beam != Beam::Parallel || arc > 180.0 + 2.0 * step.max(END_ARC) {
            return Some(Self {
                slices: slices.iter().map(|&slice| slice.into()).collect(),
                turn,
                blur: 1,
                is_half_turn: false,
            });
        }
        // Detail that moves by more than its own width from view to view has no trend to follow.
        let travel = travel(geometry, (180.0 - arc).max(0.0));
        Some(Self {
            slices: slices.iter().map(|slice| ends(slice.view(), &turn).into()).collect(),
            turn: Turn::new(&[0.0, 180.0]),
            blur: (travel.round() as usize).clamp(1, geometry.bins / MIN_BINS),
            is_half_turn: true,
        })
    }

    fn views(&self) -> Vec<ArrayView2<'_, f32>> {
        self.slices.iter().map(|slice| slice.view()).collect()
    }
}

/// The bins that a point at the rim of the view moves in a turn of so many degrees.
fn travel(geometry: &Geometry, degrees: f64) -> f64 {
    0.5 * geometry.bins as f64 * degrees.to_radians()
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
fn search(opposites: &Opposites, geometry: &Geometry) -> Option<f64> {
    let (slices, Opposites { turn, blur, .. }) = (opposites.views(), opposites);
    let group = geometry.bins.div_ceil(COARSE_BINS);
    let (bins, detector_pitch) = (geometry.bins / group, geometry.detector_pitch * group as f64);
    let narrow: Vec<_> = slices.iter().map(|slice| narrowed(slice.view(), COARSE_BINS)).collect();
    let narrow: Vec<_> = narrow.iter().map(|slice| slice.view()).collect();
    let small = Geometry { bins, detector_pitch, ..geometry.clone() };
    let coarse = Pairs::new(&narrow, turn, &small, blur.div_ceil(group), PAIRED_VIEWS[0]);
    let edge = 2 * (coarse.margin + ((EDGE_SHARE * bins as f64) as usize).max(2));
    let mirrors = edge..(2 * bins - 1).checked_sub(edge)?;
    let mismatches: Vec<_> = mirrors.into_par_iter().map(|m| coarse.compare(m).relative).collect();
    let rough = edge + lowest(&mismatches).filter(|&at| mismatches[at] < WORST_MISMATCH)?;

    let fine = Pairs::new(&slices, turn, geometry, *blur, PAIRED_VIEWS[1]);
    let (rough, reach) = ((rough + 1) * group - 1, 3 * group / 2 + 2);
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
