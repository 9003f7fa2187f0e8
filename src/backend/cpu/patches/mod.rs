//! The kernels of the adaptive prior.

mod plain;
mod tuned;

use std::iter::zip;

use rayon::prelude::*;

pub(super) use self::{plain::plain, tuned::tuned};
use super::Real;
use super::workspace::{Workspace, values};
use crate::backend::patches::cosine;
use crate::backend::{Buffer, Shape};

/// From a plane, its pilot and the level.
pub(super) type Kernel<T> = fn(&Workspace<T>, Shape, [&[T]; 2], f64, &mut [T]);

pub(super) fn filter<T: Real>(
    workspace: &Workspace<T>,
    kernel: Kernel<T>,
    [x, pilot]: [&Buffer; 2],
    level: f64,
) -> Buffer {
    let (shape, len) = (x.shape(), x.shape().plane_len());
    workspace.create(shape, |out| {
        let planes = values(x).par_chunks(len).zip(values(pilot).par_chunks(len));
        planes.zip(out.par_chunks_mut(len)).for_each(|((x, pilot), out)| {
            kernel(workspace, shape, [x, pilot], level, out);
        });
    })
}

pub(super) fn mix_channels<T: Real>(workspace: &Workspace<T>, x: &Buffer, back: bool) -> Buffer {
    let Shape { channels, depth, .. } = x.shape();
    workspace.fill(
        x.shape(),
        #[inline(always)]
        |band, out| {
            let own = band.plane / depth % channels;
            out.fill(T::zero());
            for other in 0..channels {
                let [frequency, place] = if back { [other, own] } else { [own, other] };
                let weight = T::of(cosine(channels, frequency, place));
                let source =
                    band.of_plane(values::<T>(x), band.plane + other * depth - own * depth);
                zip(&mut *out, source).for_each(|(out, &x)| *out += weight * x);
            }
        },
    )
}
