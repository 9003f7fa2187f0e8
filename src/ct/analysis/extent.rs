//! How wide the image and the grid round it must be.

use ndarray::{ArrayView2, ArrayView3, s};

use super::statistics::{median, narrowed, noise, quantile, typical_peak};
use super::turn::Turn;
use crate::ct::Geometry;

/// An axis further from the middle than this share of the width was put there on purpose.
const OFFSET_SHARE: f64 = 0.1;
/// The padded grid takes in a disc this many times as wide as the view.
const OVERHANG: f64 = 1.5;
/// An edge that reads more than this share of the peak is in the projection.
const IN_OBJECT: f32 = 0.1;
/// The share of the views whose edge may be in the projection with no harm done.
const TOLERATED: f64 = 0.05;
/// The bins that make an edge.
const EDGE_BINS: usize = 5;

/// Widens the image of an offset scan to all that the far side of the detector sweeps.
pub(in crate::ct) fn cover_offset_scan(geometry: &mut Geometry) {
    if is_offset(geometry) {
        let size = geometry.size;
        let wanted =
            ((2.0 * reach(geometry) / geometry.rays_per_pixel()).round() as usize).min(2 * size);
        grow(geometry, wanted.saturating_sub(size), |geometry, more| geometry.size = size + more);
    }
}

/// Pads the grid if the object is wider than the view in any of these slices.
pub(in crate::ct) fn pad_if_truncated(samples: ArrayView3<f32>, geometry: &mut Geometry) {
    if samples.outer_iter().any(|sinogram| is_truncated(sinogram, geometry)) {
        let radius = OVERHANG * reach(geometry) / geometry.rays_per_pixel();
        let wanted = (radius - 0.5 * geometry.size as f64).round() as usize;
        // A small image of a detail must not turn into a huge solve unasked.
        grow(geometry, wanted.min(geometry.size), |geometry, pad| geometry.pad = pad);
    }
}

/// Whether this is a whole turn whose near edge is made up for by the opposite views.
fn is_offset(geometry: &Geometry) -> bool {
    is_off_center(geometry) && Turn::new(&geometry.angles).is_full()
}

fn is_off_center(geometry: &Geometry) -> bool {
    reach(geometry) > (0.5 + OFFSET_SHARE) * geometry.bins as f64
}

/// Whether only the far side of an offset detector takes in the object, and the turn is not whole.
pub(in crate::ct) fn lacks_opposite_views(sinogram: ArrayView2<f32>, geometry: &Geometry) -> bool {
    is_off_center(geometry)
        && !is_offset(geometry)
        && covered_edges(sinogram, geometry) == [true, false]
}

/// Bins from the axis to the farther edge.
fn reach(geometry: &Geometry) -> f64 {
    geometry.center.max((geometry.bins - 1) as f64 - geometry.center) + 0.5
}

/// Whether the object is wider than all that the views sweep.
pub(in crate::ct) fn is_truncated(sinogram: ArrayView2<f32>, geometry: &Geometry) -> bool {
    let [near, far] = covered_edges(sinogram, geometry);
    far || (near && !is_offset(geometry))
}

/// Whether the object reaches so far past the view that the padded grid cannot take it in.
pub(in crate::ct) fn is_far_wider(sinogram: ArrayView2<f32>, geometry: &Geometry) -> bool {
    let width = EDGE_BINS.min(geometry.bins.div_ceil(32));
    let level = |edge| median(sinogram.slice(edge).iter().copied()).unwrap_or(0.0);
    let lower = level(s![.., ..width]).min(level(s![.., -(width as isize)..]));
    // The edge of a disc that is `OVERHANG` times as wide reads 0.75 of its middle.
    typical_peak(sinogram).is_some_and(|peak| lower > 0.8 * peak)
        && is_truncated(sinogram, geometry)
}

/// Whether a row has anything in it, beside one that shows the object well.
pub(in crate::ct) fn shows_object(row: ArrayView2<f32>, best: ArrayView2<f32>) -> bool {
    let highest = quantile(narrowed(row, 64), 0.999);
    highest.zip(typical_peak(best)).is_none_or(|(highest, peak)| highest > 0.5 * IN_OBJECT * peak)
}

/// Whether this is an offset scan of an object that only the far side of the detector takes in.
pub(in crate::ct) fn needs_far_side(sinogram: ArrayView2<f32>, geometry: &Geometry) -> bool {
    is_offset(geometry) && covered_edges(sinogram, geometry)[0]
}

/// Whether the projection runs off the edge nearer to the axis, and off the farther one.
fn covered_edges(sinogram: ArrayView2<f32>, geometry: &Geometry) -> [bool; 2] {
    let Some((peak, noise)) = typical_peak(sinogram).zip(noise(sinogram)) else {
        return [false; 2];
    };
    let threshold = (IN_OBJECT * peak).max(3.0 * noise);
    let width = EDGE_BINS.min(geometry.bins.div_ceil(32));
    let mut edges = [s![.., ..width], s![.., -(width as isize)..]];
    if 2.0 * geometry.center > geometry.bins as f64 {
        edges.reverse();
    }
    edges.map(|edge| sinogram.slice(edge)).map(|edge| {
        let levels = edge.outer_iter().filter_map(|view| median(view.iter().copied()));
        levels.filter(|&level| level > threshold).count() as f64 > TOLERATED * edge.nrows() as f64
    })
}

/// Applies as much of the `wanted` growth as the limits and a fan's source leave room for.
fn grow(geometry: &mut Geometry, wanted: usize, apply: impl Fn(&mut Geometry, usize)) {
    let (mut fits, mut too_much) = (0, wanted + 1);
    while too_much - fits > 1 {
        let trial = fits.midpoint(too_much);
        apply(geometry, trial);
        *(if geometry.check().is_ok() { &mut fits } else { &mut too_much }) = trial;
    }
    apply(geometry, fits);
}
