//! What comes before the first pass: the coarse solve, the surroundings, and the direct method.

use std::iter::zip;
use std::ops::Range;

use ndarray::{Array3, ArrayView3, ArrayViewMut3, Axis, s};

use super::Steps;
use crate::backend::{Buffer, HasStopped, SLICE_GROUP};
use crate::ct::fbp::{ViewFilter, filtered_backprojection};
use crate::ct::volume::VolumeGeometry;
use crate::ct::volume::fdk::sum_views;
use crate::ct::volume::filter::SlabFilter;
use crate::ct::volume::passes::Passes;
use crate::ct::volume::passes::coarse::Coarse;
use crate::ct::volume::passes::course::{Course, Scales, density};
use crate::ct::volume::passes::cut::{FDK_SHARE, plane_len, with_halo};
use crate::ct::volume::passes::layout::{Layout, overlap, spans, within};
use crate::ct::volume::passes::projector::{Projector, RowSums};
use crate::ct::{Geometry, Rows};
use crate::error::Result;

impl Passes {
    /// From all the rows, as the coarse grid bins them.
    pub(in crate::ct::volume::passes) fn survey(
        &self,
        binned: ArrayView3<f32>,
        has_stopped: HasStopped,
    ) -> Result<(Course, Coarse)> {
        let Self { layout: layout @ Layout { seen, fine, .. }, options, .. } = self;
        let scales = Scales::measure(binned, fine, options.noise);
        let coarse =
            self.coarse.solve((binned, scales.peak), options, &self.support, has_stopped)?;
        let work = |slices: usize, plane: &Geometry| {
            (slices * plane.solved_size().pow(2) * plane.angles.len()) as f64
        };
        let around = work(layout.surrounding_slices().iter().map(Range::len).sum(), &seen.plane);
        Ok((
            Course::new(
                scales,
                (self.coarse.work() + around) / (2.0 * work(fine.height, &fine.plane)),
            ),
            coarse,
        ))
    }
}

impl Steps<'_> {
    /// Adds the projection of what these seen slices have of the surroundings.
    pub fn project_surroundings(
        &self,
        slices: Range<usize>,
        coarse: &Coarse,
        sums: &mut RowSums,
    ) -> Result<()> {
        let Passes { layout: layout @ Layout { seen, fine, first, .. }, cut, .. } = self.passes;
        let thickness = (cut.projected.min(fine.height) * plane_len(fine) / plane_len(seen)).max(1);
        let mut projector = Projector::new(self.backend, seen, cut.views, self.has_stopped);
        let support = self.passes.support.inside.as_ref().map(|inside| inside.mapv(f32::from));
        let inside =
            seen.plane.pad - fine.plane.pad..seen.plane.pad + fine.plane.pad + fine.plane.size;
        for run in layout.surrounding_slices() {
            for slices in spans(overlap(&run, &slices), thickness, SLICE_GROUP) {
                let slab = self.refined(&coarse.image, seen, slices.clone(), |mut planes| {
                    for (slice, mut plane) in zip(slices.clone(), planes.outer_iter_mut()) {
                        support.iter().for_each(|support| plane *= support);
                        if (*first..first + fine.height).contains(&slice) {
                            plane.slice_mut(s![inside.clone(), inside.clone()]).fill(0.0);
                        }
                    }
                    Ok(())
                })?;
                projector.project(&slab, slices, sums)?;
            }
        }
        self.backend.release_idle();
        Ok(())
    }

    /// u ← the direct method's result, with the coarse correction.
    pub fn start(&mut self, slices: Range<usize>, rows: &Rows, coarse: &Coarse) -> Result<()> {
        let (Passes { layout, cut, .. }, backend, scale) =
            (self.passes, self.backend, self.scales.scale());
        let (fine, padded) = (&layout.fine, layout.with_whole_pad());
        let sharpness = density(&fine.plane);
        let seen = |slices: &Range<usize>| layout.first + slices.start..layout.first + slices.end;
        for slices in spans(with_halo(&slices, layout), cut.projected, SLICE_GROUP) {
            self.make_room();
            if fine.takes_sinograms() {
                let filter = ViewFilter::sharp(&padded.plane, scale, sharpness);
                let u = self.refined(&coarse.correction, fine, seen(&slices), |mut planes| {
                    let whole =
                        Geometry { size: fine.plane.solved_size(), pad: 0, ..fine.plane.clone() };
                    for (row, mut plane) in
                        zip(slices.clone(), planes.axis_chunks_iter_mut(Axis(0), 1))
                    {
                        let direct = filtered_backprojection(
                            backend,
                            rows.sinograms(row..row + 1)?.view(),
                            &fine.plane,
                            &filter,
                        );
                        plane += &whole.without_pad(&backend.download(&direct)?);
                    }
                    Ok(())
                })?;
                self.y.put(u, slices.start, slices)?;
                continue;
            }
            let (slab, grid) = (padded.direct_slab(slices.clone()), fine.solver_grid(slices.len()));
            let (filter, views) = (
                &mut SlabFilter::sharp(&padded, &slab, scale, sharpness),
                cut.views.div_ceil(FDK_SHARE),
            );
            let sum = sum_views(
                backend,
                (&slab, rows),
                filter,
                (grid, views),
                self.has_stopped,
                &|_| (),
            )?;
            for group in self.groups(slices.clone()) {
                let mut u = self.refined(&coarse.correction, fine, seen(&group), |_| Ok(()))?;
                backend.accumulate(&mut u, 1.0, &[(1.0, &sum.slices(within(&group, &slices)))]);
                self.y.put(u, group.start, group)?;
            }
        }
        self.y.commit();
        Ok(())
    }

    /// Some seen slices of a coarse volume on the geometry's grid, after `finish` has had them.
    fn refined(
        &self,
        volume: &Array3<f32>,
        geometry: &VolumeGeometry,
        slices: Range<usize>,
        mut finish: impl FnMut(ArrayViewMut3<f32>) -> Result<()>,
    ) -> Result<Buffer> {
        let (shape, size) =
            (geometry.solver_grid(slices.len()).shape(), geometry.plane.solved_size());
        self.backend.upload_with(shape, &mut |values| {
            let planes = ArrayViewMut3::from_shape((shape.depth, shape.rows, shape.cols), values);
            let mut planes = planes.expect("they are whole planes");
            planes.slice_mut(s![.., size.., ..]).fill(0.0);
            planes.slice_mut(s![.., .., size..]).fill(0.0);
            let mut active = planes.slice_mut(s![.., ..size, ..size]);
            self.passes.coarse.refine(
                volume,
                slices.clone(),
                self.units.image.recip() as f32,
                active.view_mut(),
            );
            finish(active)
        })
    }
}
