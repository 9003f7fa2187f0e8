//! A copy of a scan with its rows first, for a file that would be decoded whole for every few rows.

use std::ops::Range;

use ndarray::{Array2, ArrayD, Axis, s};
use rayon::prelude::*;

use crate::backend::HasStopped;
use crate::error::{Error, Result};
use crate::scratch::{Scratch, Stored};
use crate::source::{Region, Source, whole};

/// Stands in for an array of three axes, in some of the planes across the second or the third.
pub(super) struct Spool {
    shape: Vec<usize>,
    axis: usize,
    first: usize,
    planes: Vec<Stored>,
}

impl Spool {
    /// The values in the least block of whole chunks, which is what it must read at once.
    pub fn least_block(source: &dyn Source, axis: usize) -> usize {
        source.chunk_span(0) * source.chunk_span(axis) * source.shape()[3 - axis]
    }

    /// Reads the `planes` across the `axis` in one pass, in blocks of whole chunks that have about
    /// `block_len` values.
    pub fn of(
        source: &mut dyn Source,
        (axis, planes): (usize, Range<usize>),
        block_len: usize,
        scratch: &Scratch,
        has_stopped: HasStopped,
    ) -> Result<Self> {
        let shape = source.shape().to_vec();
        let (frames, width, mut region) = (shape[0], shape[3 - axis], whole(&shape));
        let [frame_span, plane_span] = [0, axis].map(|axis| source.chunk_span(axis));
        let chunks = (block_len / Self::least_block(source, axis)).max(1);
        let chunks_across = chunks.min(planes.end.div_ceil(plane_span) - planes.start / plane_span);
        let (across, step) = (chunks_across * plane_span, chunks / chunks_across * frame_span);
        let mut stored = Vec::from_iter(planes.clone().map(|_| scratch.reserve(frames * width)));
        for first in (planes.start / plane_span * plane_span..planes.end).step_by(across) {
            region[axis] = first.max(planes.start)..planes.end.min(first + across);
            for start in (0..frames).step_by(step) {
                if has_stopped() {
                    return Err(Error::Interrupted);
                }
                region[0] = start..frames.min(start + step);
                let block = source.read(&region)?;
                let outs = &mut stored[region[axis].start - planes.start..][..region[axis].len()];
                outs.par_iter_mut().enumerate().try_for_each(|(index, plane)| {
                    let piece = block.index_axis(Axis(axis), index);
                    plane.write(
                        start * width,
                        piece.as_standard_layout().as_slice().expect("the layout is standard"),
                    )
                })?;
            }
        }
        Ok(Self { shape, axis, first: planes.start, planes: stored })
    }
}

impl Source for Spool {
    fn shape(&self) -> &[usize] {
        &self.shape
    }

    fn read(&mut self, region: &Region) -> Result<ArrayD<f32>> {
        let (frames, across, width) =
            (&region[0], &region[3 - self.axis], self.shape[3 - self.axis]);
        let mut values = ArrayD::zeros(Vec::from_iter(region.iter().map(Range::len)));
        let outs = Vec::from_iter(values.axis_iter_mut(Axis(self.axis)));
        let planes = &self.planes[region[self.axis].start - self.first..][..outs.len()];
        outs.into_par_iter().zip(planes).try_for_each(|(mut out, plane)| {
            let mut read = Array2::zeros((frames.len(), width));
            plane
                .read(frames.start * width, read.as_slice_mut().expect("the layout is standard"))?;
            out.assign(&read.slice(s![.., across.clone()]));
            Ok::<_, Error>(())
        })?;
        Ok(values)
    }
}

#[cfg(test)]
mod tests {
    use std::iter::zip;

    use super::*;

    /// It counts the chunks that it would decode.
    struct Chunked {
        values: ArrayD<f32>,
        spans: [usize; 3],
        decoded: usize,
    }

    impl Source for Chunked {
        fn shape(&self) -> &[usize] {
            Source::shape(&self.values)
        }

        fn read(&mut self, region: &Region) -> Result<ArrayD<f32>> {
            let along = |(range, span): (&Range<usize>, usize)| {
                range.end.div_ceil(span) - range.start / span
            };
            self.decoded += zip(region, self.spans).map(along).product::<usize>();
            self.values.read(region)
        }

        fn chunk_span(&self, axis: usize) -> usize {
            self.spans[axis]
        }
    }

    #[test]
    fn each_chunk_is_decoded_once_whatever_its_shape() {
        let values = ArrayD::from_shape_fn(&[23, 40, 31][..], |at| {
            (at[0] * 10_000 + at[1] * 100 + at[2]) as f32
        });
        for spans in [[1, 40, 31], [23, 8, 31], [5, 7, 6]] {
            for (axis, block_len) in [(1, 1), (1, 3000), (1, 1 << 20), (2, 3000)] {
                let mut source = Chunked { values: values.clone(), spans, decoded: 0 };
                let mut spool =
                    Spool::of(&mut source, (axis, 9..30), block_len, &Scratch::default(), &|| {
                        false
                    })
                    .unwrap();
                let decoded = std::mem::take(&mut source.decoded);
                assert_eq!(spool.read_along(axis, 9..30), source.read_along(axis, 9..30));
                assert_eq!(decoded, source.decoded, "{spans:?} across {axis} in {block_len}");
            }
        }
    }
}
