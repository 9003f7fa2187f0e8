//! FDK's backprojection into a few slices, where a column of voxels would leave most lanes idle. Here
//! the lanes are neighbouring pixels, and each fetches its own four cells.

use std::iter::zip;

use fearless_simd::prelude::*;

use super::resample::{MOST_LANES, within};
use super::tile::Padding;
use super::view::{Point, View};
use crate::backend::ConeRays;
use crate::backend::cpu::window::lane_numbers;

/// So many pixels are placed before any is fetched. In one loop, each would wait for a long chain.
const RUN: usize = 256;

/// One of the [`PaddedViews`](super::padded::PaddedViews), in which bins and rows count from −1.
pub(super) struct Columns<'a> {
    values: &'a [f32],
    stride: usize,
    /// The last bin and the last row from which one may interpolate onward. Both are blank.
    last: [f64; 2],
}

impl<'a> Columns<'a> {
    pub fn new(values: &'a [f32], Padding { margin, stride }: Padding, cone: &ConeRays) -> Self {
        let (values, [bin, row]) = (&values[margin - 1..], [cone.fan.bins + 1, cone.rows + 1]);
        assert!((bin + 1) * stride + row + 1 < values.len().min(i32::MAX as usize));
        Self { values, stride, last: [bin as f64, row as f64] }
    }

    /// Adds the view to a row of pixels from `first` on, in slice `z`. A voxel is at most one row tall.
    #[inline(always)]
    pub fn add_to_line<S: Simd>(
        &self,
        simd: S,
        view: View,
        (first, z): (Point, usize),
        sums: &mut [f32],
    ) {
        let (lanes, splat) = (S::f32s::LEN, |value: f64| S::f32s::splat(simd, value as f32));
        let View { sin, cos, convergence, density, .. } = view;
        let (across, along) = (first.x * cos + first.y * sin, first.y * cos - first.x * sin);
        let height = (z as f64 - view.source_slice) / view.row_spacing;
        let mut cols: S::f32s = lane_numbers(simd).to_float();
        let (mut starts, mut shares) = ([0; RUN], [[0.0; RUN]; 3]);
        for sums in sums.chunks_mut(RUN) {
            for at in (0..sums.len()).step_by(lanes) {
                let depth =
                    cols.mul_add(splat(-convergence * sin), splat(1.0 + convergence * along));
                let nearness = splat(1.0) / depth;
                let offset = cols.mul_add(splat(cos * density), splat(across * density));
                let bin = offset.mul_add(nearness, splat(view.center + 1.0));
                let bin = within::<S>(bin, splat(0.0), splat(self.last[0]));
                let row = splat(height).mul_add(nearness, splat(view.center_row + 1.0));
                let row = within::<S>(row, splat(0.0), splat(self.last[1]));
                let (left, top) = (bin.floor(), row.floor());
                let start = left.to_int::<S::i32s>() * self.stride as i32 + top.to_int::<S::i32s>();
                start.store_slice(&mut starts[at..][..lanes]);
                for (shares, share) in
                    zip(&mut shares, [bin - left, row - top, nearness * nearness])
                {
                    share.store_slice(&mut shares[at..][..lanes]);
                }
                cols += lanes as f32;
            }
            for (out, at) in zip(sums.chunks_exact_mut(lanes), (0..RUN).step_by(lanes)) {
                let share = |index: usize| S::f32s::from_slice(simd, &shares[index][at..][..lanes]);
                let (starts, beside) = (&starts[at..][..lanes], &self.values[self.stride..]);
                // SAFETY: the bin and the row lie from 0 to `last`, past which `new` saw one more of each.
                let (near, far) = unsafe {
                    (
                        between(simd, self.values, starts, share(1)),
                        between(simd, beside, starts, share(1)),
                    )
                };
                let value = share(0).mul_add(far - near, near);
                value.mul_add(share(2), S::f32s::from_slice(simd, out)).store_slice(out);
            }
        }
    }
}

/// In each lane, the value so far from that at its start toward the next one.
///
/// # Safety
///
/// Both lie in `values`.
#[inline(always)]
unsafe fn between<S: Simd>(simd: S, values: &[f32], starts: &[i32], share: S::f32s) -> S::f32s {
    let (mut pairs, half) = ([[0.0; 2]; MOST_LANES], S::f32s::LEN / 2);
    for (pair, &at) in zip(&mut pairs, starts) {
        // SAFETY: as the caller promises.
        pair.copy_from_slice(unsafe { values.get_unchecked(at as usize..at as usize + 2) });
    }
    let low = S::f32s::from_slice(simd, pairs[..half].as_flattened());
    let (upper, lower) =
        low.deinterleave(S::f32s::from_slice(simd, pairs[half..2 * half].as_flattened()));
    share.mul_add(lower - upper, upper)
}
