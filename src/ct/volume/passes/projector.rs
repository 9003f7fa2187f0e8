//! Projection as a sum over slabs, and backprojection as a sum over blocks of views.

use std::iter::zip;
use std::ops::Range;

use ndarray::Array2;
use rayon::prelude::*;

use super::layout::spans;
use super::misfit::{Misfits, Trust};
use super::stack::part;
use crate::backend::{Backend, Buffer, ConeRays, HasStopped, Operator, Rays, Shape, Weights};
use crate::ct::Rows;
use crate::ct::volume::VolumeGeometry;
use crate::ct::weights::ray_weight;
use crate::error::{Error, Result};
use crate::imaging::{Acquisition, Noise};
use crate::scratch::{Scratch, Stored};

/// So many rows of a transpose are written together: a cache line of each row that is read.
const TRANSPOSED_AT_ONCE: usize = 16;

/// A projection that the slabs add to, in the model's units.
pub(super) struct RowSums {
    scratch: Scratch,
    row_len: usize,
    /// Each row's room, and whether anything has been added to it.
    rows: Vec<(Option<Stored>, bool)>,
}

impl RowSums {
    pub fn new(geometry: &VolumeGeometry, scratch: &Scratch) -> Self {
        let row_len = geometry.plane.angles.len() * geometry.plane.bins;
        let rows = (0..geometry.rows).map(|_| (None, false)).collect();
        Self { scratch: scratch.clone(), row_len, rows }
    }

    pub fn clear(&mut self) {
        self.rows.iter_mut().for_each(|(_, is_begun)| *is_begun = false);
    }

    /// Adds a block to these rows, from the sample `start` on. A slab's blocks come in order.
    pub fn add(&mut self, rows: Range<usize>, start: usize, block: &[f32]) -> Result<()> {
        let (scratch, row_len, len) = (&self.scratch, self.row_len, block.len() / rows.len());
        let pairs = self.rows[rows].par_iter_mut().zip(block.par_chunks(len));
        pairs.try_for_each_init(Vec::new, |sums, ((stored, is_begun), values)| {
            let stored = stored.get_or_insert_with(|| scratch.reserve(row_len));
            if !*is_begun {
                *is_begun = start + len == row_len;
                return stored.write(start, values);
            }
            sums.resize(len, 0.0);
            stored.read(start, sums)?;
            zip(&mut *sums, values).for_each(|(sum, value)| *sum += value);
            stored.write(start, sums)
        })
    }

    /// These rows, whole.
    pub fn export(&self, rows: Range<usize>) -> Result<Array2<f32>> {
        let mut values = Array2::zeros((rows.len(), self.row_len));
        let outs = values.as_slice_mut().expect("the layout is standard").chunks_mut(self.row_len);
        zip(rows, outs).try_for_each(|(row, out)| self.read(row, 0, out)).map(|()| values)
    }

    fn read(&self, row: usize, start: usize, values: &mut [f32]) -> Result<()> {
        match &self.rows[row] {
            (Some(stored), true) => stored.read(start, values),
            _ => {
                values.fill(0.0);
                Ok(())
            }
        }
    }
}

/// W(My − b), which is worked out as it is needed.
pub(super) struct Residual<'a> {
    pub measured: &'a Rows,
    /// The line integrals are divided by this.
    pub scale: f64,
    pub noise: Noise,
    pub trust: &'a Trust,
    /// Of the fine volume, and of any surroundings.
    pub predicted: &'a RowSums,
    pub surroundings: Option<&'a RowSums>,
}

impl Residual<'_> {
    /// Fills a block [row, view, bin], and adds to its rows' misfits.
    pub fn fill(
        &self,
        rows: Range<usize>,
        first_view: usize,
        block: &mut [f32],
        misfits: &mut Misfits,
    ) -> Result<()> {
        let (len, start) = (block.len() / rows.len(), first_view * self.measured.dim().1);
        let factor = self.scale.recip();
        let fill_row = |line: &mut Vec<f32>, (row, out): (usize, &mut [f32])| {
            line.resize(len, 0.0);
            self.predicted.read(row, start, out)?;
            if let Some(surroundings) = self.surroundings {
                surroundings.read(row, start, line)?;
                zip(&mut *out, &*line).for_each(|(out, value)| *out += value);
            }
            self.measured.read(row, first_view, line)?;
            let (mut misfit, trust) = (0.0, self.trust.of(row) as f32);
            for (out, &b) in zip(out, &*line) {
                let gap = if b.is_finite() { *out - (f64::from(b) * factor) as f32 } else { 0.0 };
                let weighted = ray_weight(b, self.noise) * gap;
                *out = trust * weighted;
                misfit += f64::from(weighted * gap);
            }
            Ok(0.5 * misfit)
        };
        let each = rows
            .clone()
            .into_par_iter()
            .zip(block.par_chunks_mut(len))
            .map_init(Vec::new, fill_row);
        misfits.add(rows, &each.collect::<Result<Vec<f64>>>()?);
        Ok(())
    }
}

/// Gives any planes of a slab.
pub(super) type Planes<'a> = Box<dyn Fn(Range<usize>) -> Buffer + 'a>;

pub(super) struct Projector<'a> {
    backend: &'a dyn Backend,
    geometry: &'a VolumeGeometry,
    /// If the geometry [takes sinograms](VolumeGeometry::takes_sinograms), which come with all their views.
    planar: Option<Box<dyn Operator>>,
    blocks: Vec<Range<usize>>,
    /// As [row, view, bin]. It is kept, since fresh memory is slow.
    block: Vec<f32>,
    has_stopped: HasStopped<'a>,
}

impl<'a> Projector<'a> {
    /// It takes so many `views` at once.
    pub fn new(
        backend: &'a dyn Backend,
        geometry: &'a VolumeGeometry,
        views: usize,
        has_stopped: HasStopped<'a>,
    ) -> Self {
        let planar = geometry.takes_sinograms().then(|| geometry.operator(backend));
        let blocks = spans(0..geometry.plane.angles.len(), views, 1);
        Self { backend, geometry, planar, blocks, block: Vec::new(), has_stopped }
    }

    /// Adds the projection of the slab that has these slices.
    pub fn project(
        &mut self,
        slab: &Buffer,
        slices: Range<usize>,
        sums: &mut RowSums,
    ) -> Result<()> {
        let (backend, (rows, cone)) = (self.backend, self.rays(slices.clone()));
        if let Some(planar) = &self.planar {
            return backend
                .inspect(&planar.apply(slab), &mut |block| sums.add(rows.clone(), 0, block));
        }
        for views in &self.blocks {
            let cone = only(&cone, views);
            let columns =
                backend.cone_projector(&cone, self.geometry.solver_grid(slices.len())).apply(slab);
            self.block.resize(cone.shape().len(), 0.0);
            backend.inspect(&columns, &mut |columns| {
                transpose(columns, &mut self.block, rows.len());
                sums.add(rows.clone(), views.start * cone.fan.bins, &self.block)
            })?;
            self.go_on()?;
        }
        Ok(())
    }

    /// The backprojection onto these slices, and the misfits of the rows that see them.
    pub fn backproject(
        &mut self,
        residual: &Residual,
        slices: Range<usize>,
    ) -> Result<(Planes<'a>, Misfits)> {
        let (backend, (rows, cone), mut misfits) =
            (self.backend, self.rays(slices.clone()), Misfits::default());
        if let Some(planar) = &self.planar {
            let shape = Shape { depth: rows.len(), ..self.geometry.data_layout().0 };
            let fill = &mut |block: &mut [f32]| residual.fill(rows.clone(), 0, block, &mut misfits);
            let slab = planar.adjoint(&backend.upload_with(shape, fill)?);
            return Ok((Box::new(move |planes| part(backend, &slab, planes)), misfits));
        }
        let mut sum =
            backend.cone_sum(&cone, self.geometry.solver_grid(slices.len()), Weights::Lengths);
        for views in &self.blocks {
            let cone = only(&cone, views);
            self.block.resize(cone.shape().len(), 0.0);
            residual.fill(rows.clone(), views.start, &mut self.block, &mut misfits)?;
            let columns = backend.upload_with(cone.shape(), &mut |columns| {
                transpose(&self.block, columns, cone.shape().rows);
                Ok(())
            })?;
            sum.add(&columns, &cone, self.has_stopped);
            self.go_on()?;
        }
        Ok((Box::new(move |planes| sum.slices(planes)), misfits))
    }

    fn rays(&self, slices: Range<usize>) -> (Range<usize>, ConeRays) {
        let slab = self.geometry.projected_slab(slices);
        (slab.rows.clone(), self.geometry.rays_of(&slab))
    }

    fn go_on(&self) -> Result<()> {
        if (self.has_stopped)() { Err(Error::Interrupted) } else { Ok(()) }
    }
}

fn only(cone: &ConeRays, views: &Range<usize>) -> ConeRays {
    ConeRays { fan: Rays { angles: cone.fan.angles[views.clone()].to_vec(), ..cone.fan }, ..*cone }
}

/// Of a matrix with so many columns, on all threads.
fn transpose(matrix: &[f32], out: &mut [f32], cols: usize) {
    let rows = matrix.len() / cols;
    out.par_chunks_mut(TRANSPOSED_AT_ONCE * rows).enumerate().for_each(|(index, out)| {
        for (first, lines) in
            zip((0..).step_by(TRANSPOSED_AT_ONCE), matrix.chunks(TRANSPOSED_AT_ONCE * cols))
        {
            for (col, out) in zip(index * TRANSPOSED_AT_ONCE.., out.chunks_mut(rows)) {
                zip(&mut out[first..], lines.chunks_exact(cols))
                    .for_each(|(out, line)| *out = line[col]);
            }
        }
    });
}
