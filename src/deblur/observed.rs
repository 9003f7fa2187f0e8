//! What was recorded: a picture, or one channel of a volume.

use ndarray::{ArrayBase, ArrayView2, ArrayView3, ArrayView4, Axis, Ix3, Ix4, RawData};

#[derive(Clone, Copy)]
pub(crate) struct Observed<'a> {
    /// As [z, row, column, channel]. A picture has one z, and a volume one channel.
    pub samples: ArrayView4<'a, f32>,
    /// How far each pixel is trusted, from 0 to 1.
    pub weights: Option<ArrayView2<'a, f32>>,
    /// Of a volume: a voxel's width over its depth.
    pub depth_scale: Option<f64>,
}

impl<'a> Observed<'a> {
    /// From [row, column, channel].
    pub fn picture<'i: 'a, 'w: 'a>(
        image: ArrayView3<'i, f32>,
        weights: Option<ArrayView2<'w, f32>>,
    ) -> Self {
        let (samples, weights) =
            (image.reborrow().insert_axis(Axis(0)), weights.map(ArrayView2::reborrow));
        Self { samples, weights, depth_scale: None }
    }
}

/// Such samples as [plane, row, column], where a plane is one channel at one z.
pub(crate) fn planes<S: RawData>(samples: ArrayBase<S, Ix4>) -> ArrayBase<S, Ix3> {
    match samples.dim() {
        (.., 1) => samples.remove_axis(Axis(3)),
        (1, ..) => samples.remove_axis(Axis(0)).permuted_axes([2, 0, 1]),
        _ => unreachable!("a volume has one channel"),
    }
}
