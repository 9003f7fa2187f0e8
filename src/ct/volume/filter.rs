//! FDK's weights and ramp filter, for any block of views.
//!
//! Each row is weighted and filtered as a fan's view is, so short scans and offset detectors get the
//! fan's weights. The first and last rows are repeated, so that a tall object keeps its value to the
//! volume's ends.

use std::iter::zip;
use std::ops::Range;

use ndarray::{Array3, s};
use rayon::prelude::*;

use super::{Slab, VolumeGeometry};
use crate::backend::{Backend, Buffer, ConeRays, Device, Operator, Rays, Shape};
use crate::ct::analysis::gaps::fill_gaps;
use crate::ct::fbp::ViewFilter;

/// So many lines are filtered and transposed at a time, while they are in the cache.
const LINES_AT_ONCE: usize = 16;
/// It undoes the blur of interpolating between rows. On the head phantom, it did better than 0.15 and 0.33.
const ROW_SHARPENING: f32 = 0.25;

pub(super) struct SlabFilter {
    /// Of all the filtered views.
    pub cone: ConeRays,
    /// Of each of the slab's rows.
    elevations: Vec<f64>,
    /// The lines that those rows are. The lines before and after repeat the first and the last.
    measured: Range<usize>,
    weights: ViewFilter,
    /// The factor on the second difference across the rows, which is taken off.
    sharpening: f32,
    cpu: Device,
    ramp: Box<dyn Operator>,
    /// Kept from block to block, since fresh memory costs more than the filter does.
    filtered: Vec<f32>,
}

impl SlabFilter {
    /// It divides the line integrals by `scale`.
    pub fn new(geometry: &VolumeGeometry, slab: &Slab, scale: f64) -> Self {
        Self::with(geometry, slab, ViewFilter::new(&geometry.plane, scale), 0.0)
    }

    /// See [`ViewFilter::sharp`]. Only a cone interpolates between rows.
    pub fn sharp(geometry: &VolumeGeometry, slab: &Slab, scale: f64, sharpness: f64) -> Self {
        let sharpening = geometry.as_cone().map_or(0.0, |_| ROW_SHARPENING * sharpness as f32);
        Self::with(geometry, slab, ViewFilter::sharp(&geometry.plane, scale, sharpness), sharpening)
    }

    fn with(geometry: &VolumeGeometry, slab: &Slab, weights: ViewFilter, sharpening: f32) -> Self {
        let cpu = Device::cpu();
        let cone = ConeRays { fan: weights.rays.clone(), ..geometry.rays_of(slab) };
        let first =
            (slab.rows.start as isize - slab.lines.start).clamp(0, cone.rows as isize - 1) as usize;
        Self {
            elevations: slab.rows.clone().map(|row| geometry.elevation(row as f64)).collect(),
            measured: first..first + slab.rows.len(),
            ramp: cpu.backend().row_filter(&weights.gains),
            filtered: Vec::new(),
            cone,
            weights,
            sharpening,
            cpu,
        }
    }

    /// From these views of the slab's rows, as [row, view, bin], to a buffer on the backend and its rays.
    pub fn apply(
        &mut self,
        backend: &dyn Backend,
        block: &mut Array3<f32>,
        views: Range<usize>,
    ) -> (Buffer, ConeRays) {
        fill_gaps(block.view_mut(), &[2, 0, 1]);
        let fan = Rays { angles: self.cone.fan.angles[views.clone()].to_vec(), ..self.cone.fan };
        let (cone, bins) = (ConeRays { fan, ..self.cone }, self.cone.fan.bins);
        let mut filtered = std::mem::take(&mut self.filtered);
        filtered.resize(cone.shape().len(), 0.0);
        filtered.par_chunks_mut(bins * cone.rows).enumerate().for_each(|(index, columns)| {
            let weights = self.weights.weights(views.start + index);
            let Range { start, end } = self.measured;
            for (first, elevations) in
                zip((0..).step_by(LINES_AT_ONCE), self.elevations.chunks(LINES_AT_ONCE))
            {
                let mut weighed = vec![0.0; elevations.len() * bins];
                for (row, (out, &elevation)) in
                    zip(first.., zip(weighed.chunks_mut(bins), elevations))
                {
                    self.weights.weigh(block.slice(s![row, index, ..]), &weights, elevation, out);
                }
                let done = self.ramped(&weighed);
                for (bin, column) in columns.chunks_mut(cone.rows).enumerate() {
                    zip(&mut column[start + first..], done.chunks_exact(bins))
                        .for_each(|(out, line)| *out = line[bin]);
                }
            }
            let mut copy = Vec::new();
            for column in columns.chunks_mut(cone.rows) {
                let (top, bottom) = (column[start], column[end - 1]);
                column[..start].fill(top);
                column[end..].fill(bottom);
                if self.sharpening > 0.0 {
                    sharpen(column, self.sharpening, &mut copy);
                }
            }
        });
        self.filtered = filtered;
        (backend.upload(cone.shape(), &self.filtered), cone)
    }

    fn ramped(&self, lines: &[f32]) -> Vec<f32> {
        let (cpu, bins) = (self.cpu.backend(), self.cone.fan.bins);
        let lines = cpu.upload(Shape::plane(lines.len() / bins, bins), lines);
        cpu.download(&self.ramp.consume(lines)).expect("the CPU does not fail")
    }
}

fn sharpen(column: &mut [f32], factor: f32, copy: &mut Vec<f32>) {
    column.clone_into(copy);
    for (value, near) in zip(&mut column[1..], copy.windows(3)) {
        *value += factor * (2.0 * near[1] - near[0] - near[2]);
    }
}
