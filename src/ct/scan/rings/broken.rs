//! Columns that do not follow the sample: those that are dead or stuck, and those that flicker.

use ndarray::{Array2, ArrayView1, ArrayView2, Axis, s};

use super::spans::{column_medians, median_filter};
use crate::ct::analysis::statistics::{count_finite, median};

/// The views that are looked at.
const VIEWS: usize = 31;
/// With fewer views, an edge that moves from one to the next passes for flicker.
const FLICKER_VIEWS: usize = 48;
/// A column is compared with those from 2 to this far off on each side.
const REACH: usize = 6;
/// A stuck column jitters this many times less than those on both sides, and one that flickers this
/// many times more.
const STUCK_RATIO: f32 = 4.0;
const FLICKER_RATIO: f32 = 3.0;
/// Either is typically this share of the projection's depth from its neighbours, or more.
const LEAST_ERROR: f32 = 0.02;

/// In rising order.
pub(super) fn find(sinogram: ArrayView2<f32>, depth: f32) -> Vec<usize> {
    let (views, bins) = sinogram.dim();
    let picked = Vec::from_iter((1..views - 1).step_by((views - 2).div_ceil(VIEWS)));
    let moved = |by: usize| {
        sinogram.select(Axis(0), &Vec::from_iter(picked.iter().map(|view| (view + by) % views)))
    };
    // A column that is missing, or so wild that it is often taken for zingers, has the most jitter.
    let typical = |change: Array2<f32>| {
        column_medians(change.mapv_into(|x| if x.is_finite() { x.abs() } else { f32::MAX }))
    };
    let own = moved(0);
    let jitter = typical(moved(views - 1) + moved(1) - &own - &own);
    let usual = median_filter(jitter.view(), REACH);

    let error = |bin: usize| {
        let near = own.slice(s![.., bin.saturating_sub(REACH)..bins.min(bin + REACH + 1)]);
        let off = |(view, near): (usize, ArrayView1<f32>)| {
            Some((own[[view, bin]] - median(near.iter().copied())?).abs())
        };
        median(near.outer_iter().enumerate().filter_map(off)).unwrap_or(0.0)
    };
    let drift = |bin: usize| {
        let change = |&view: &usize| {
            (sinogram[[view, bin]] - sinogram[[(view + views / 8) % views, bin]]).abs()
        };
        median(picked.iter().map(change)).unwrap_or(0.0)
    };
    let is_broken = |&bin: &usize| {
        let (jitter_here, usual) = (jitter[bin], usual[bin]);
        if jitter_here == f32::MAX {
            // Unless it is the sample that is too dense to measure, which spreads to the columns nearby.
            let mut near = (bin.saturating_sub(REACH)..bins.min(bin + REACH + 1))
                .filter(|&at| jitter[at] < f32::MAX);
            let is_whole = |at: usize| count_finite(own.column(at)) + 1 >= picked.len();
            return usual < f32::MAX && near.all(is_whole);
        }
        if (usual / STUCK_RATIO..=usual * FLICKER_RATIO).contains(&jitter_here) {
            return false;
        }
        let sides = [
            bin.saturating_sub(REACH)..bin.saturating_sub(1),
            bins.min(bin + 2)..bins.min(bin + REACH + 1),
        ];
        let sides =
            sides.map(|side| median(jitter.slice(s![side]).iter().copied()).unwrap_or(usual));
        let error = error(bin);
        let is_stuck =
            STUCK_RATIO * jitter_here < sides[0].min(sides[1]) && STUCK_RATIO * drift(bin) < error;
        // Flicker is as large between neighbouring views as between distant ones.
        let flickers = views >= FLICKER_VIEWS
            && jitter_here > FLICKER_RATIO * sides[0].max(sides[1])
            && jitter_here > drift(bin)
            && error > 0.1 * jitter_here;
        (is_stuck || flickers) && error > LEAST_ERROR * depth
    };
    (0..bins).filter(is_broken).collect()
}
