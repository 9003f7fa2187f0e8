//! Feldkamp, Davis and Kress's filtered backprojection (J. Opt. Soc. Am. A 1, 1984).
//!
//! It is a sum over views, so a slab takes them a block at a time and never holds its rows whole.

use std::ops::Range;

use ndarray::{Array3, ArrayView2, ArrayView3, Zip, s};
use rayon::prelude::*;

use super::filter::SlabFilter;
use super::{Slab, VolumeGeometry};
use crate::backend::{
    Backend, Buffer, ConeSum, Device, Grid, HasStopped, SLICE_GROUP, THIN_SLAB, Weights,
};
use crate::ct::Rows;
use crate::ct::fbp::filtered_rays;
use crate::ct::{Geometry, Region};
use crate::error::{Error, Result};
use crate::imaging::{Options, power_of_two_scale, real_filter, tabulate};

/// Thicker columns of voxels leave the CPU's cache.
const MAX_THICKNESS: usize = 512;
/// To find where a column of voxels lands takes as long as to add to so many voxels, on a Zen 3.
const COLUMN_SET_UP: usize = 100;
/// The views of a block. More would not make the kernels quicker.
const VIEWS_AT_ONCE: [usize; 6] = [32, 16, 8, 4, 2, 1];
/// A block exists so many times: as it is read, filtered, uploaded, and padded for the kernel.
const BLOCK_COPIES: usize = 4;
/// Views enough for a first guess.
const ROUGH_VIEWS: usize = 48;

/// How FDK's work is cut to fit. It depends on the whole volume, and not on the slices that are wanted.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FdkCut {
    thickness: usize,
    views: usize,
}

impl FdkCut {
    pub const THINNEST: Self = Self { thickness: 1, views: 1 };

    /// The thickest slabs that fit in `limit` bytes and in the device's buffers, or else the thinnest.
    pub fn new(device: &Device, geometry: &VolumeGeometry, limit: u64) -> Self {
        let fits = |cut: Self| {
            let [volume, block] = cut.lengths(geometry);
            cut.bytes(device, geometry) <= limit
                && volume.max(block) <= device.backend().largest_buffer()
        };
        let thicknesses = (1..=MAX_THICKNESS)
            .filter(|&slices| slices <= THIN_SLAB || slices.is_multiple_of(SLICE_GROUP));
        let thicknesses = Vec::from_iter(thicknesses);
        let thickest = |views| {
            let count = thicknesses.partition_point(|&thickness| fits(Self { thickness, views }));
            Some(Self { thickness: thicknesses[count.checked_sub(1)?], views })
        };
        // Each block costs about one more view, to bring the slab through the cache.
        let cost = |cut: &Self| {
            let per_view =
                geometry.height.div_ceil(cut.thickness) * COLUMN_SET_UP + geometry.height;
            per_view * (cut.views + 1) / cut.views
        };
        VIEWS_AT_ONCE.into_iter().filter_map(thickest).min_by_key(cost).unwrap_or(Self::THINNEST)
    }

    pub fn no_thicker_than(self, slices: usize) -> Self {
        Self { thickness: self.thickness.min(slices), ..self }
    }

    /// As few as the thickness allows, and about equal.
    pub fn slabs(self, geometry: &VolumeGeometry, slices: Range<usize>) -> Vec<Slab> {
        let even = slices.len().div_ceil(slices.len().div_ceil(self.thickness));
        let step = if even <= THIN_SLAB { even } else { even.next_multiple_of(SLICE_GROUP) };
        let starts = slices.clone().step_by(step);
        starts.map(|start| geometry.direct_slab(start..slices.end.min(start + step))).collect()
    }

    /// What a slab holds at most, besides its rows and the slices that it hands on.
    pub fn bytes(self, device: &Device, geometry: &VolumeGeometry) -> u64 {
        let [volume, block] = self.lengths(geometry);
        ((volume + BLOCK_COPIES * block) * device.value_size()) as u64
    }

    /// The values in the largest slab, and in the largest block of filtered views.
    pub fn lengths(self, geometry: &VolumeGeometry) -> [usize; 2] {
        let (plane, height) = (&geometry.plane, geometry.height);
        let thickness = self.thickness.min(height);
        let starts =
            (0..height - thickness).step_by(height.div_ceil(64)).chain([height - thickness]);
        let lines =
            starts.map(|start| geometry.direct_slab(start..start + thickness).lines.len()).max();
        let held = if geometry.rays().is_thin(self.thickness) {
            thickness
        } else {
            thickness.next_multiple_of(SLICE_GROUP)
        };
        let views = self.views.min(plane.angles.len());
        [
            held * plane.size.pow(2),
            views * lines.unwrap_or(0) * filtered_rays(plane.rays(), plane).bins,
        ]
    }
}

pub(crate) struct Fdk {
    device: Device,
    geometry: VolumeGeometry,
    cut: FdkCut,
    bounds: [f64; 2],
    support: Option<Vec<f32>>,
}

impl Fdk {
    pub fn new(
        device: &Device,
        geometry: &VolumeGeometry,
        cut: FdkCut,
        options: &Options,
        support: &Region,
    ) -> Result<Self> {
        geometry.check()?;
        Ok(Self {
            support: support.plane(&geometry.plane)?,
            bounds: [options.min.unwrap_or(f64::MIN), options.max.unwrap_or(f64::MAX)],
            device: device.clone(),
            geometry: geometry.clone(),
            cut,
        })
    }

    /// Hands `emit` the slab's slices, `group` at a time. `advance` hears what share of the views is in.
    pub fn solve(
        &self,
        (slab, rows): (&Slab, &Rows),
        has_stopped: HasStopped,
        advance: impl Fn(f64),
        group: usize,
        mut emit: impl FnMut(Array3<f32>) -> Result<()>,
    ) -> Result<()> {
        let Self { geometry, cut, .. } = self;
        let grid = geometry.grid(geometry.plane.grid(), slab.kept.len());
        let scale = power_of_two_scale(rows.peak(slab.rows.clone()));
        let (mut filter, mut emitted) = (SlabFilter::new(geometry, slab, scale), 0);
        let solved = self.device.attempt(|device| {
            let backend = device.backend();
            device.check_fits(grid.shape().len().max(cut.lengths(geometry)[1]))?;
            let sum = sum_views(
                backend,
                (slab, rows),
                &mut filter,
                (grid, cut.views),
                has_stopped,
                &advance,
            )?;
            while emitted < grid.depth {
                let slices = emitted..grid.depth.min(emitted + group);
                emit(self.finished(backend.download(&sum.slices(slices.clone()))?, scale))?;
                emitted = slices.end;
            }
            Ok(())
        });
        // The next slab's arrays have other sizes.
        self.device.pinned().backend().release_idle();
        solved
    }

    /// Tells why the CPU stands in for a GPU, if it does.
    pub fn warning(&self) -> Option<String> {
        self.device.warning()
    }

    /// In attenuation, and within the bounds and the support.
    fn finished(&self, mut values: Vec<f32>, scale: f64) -> Array3<f32> {
        let (&Geometry { size, pad, pixel_size, .. }, [min, max]) =
            (&self.geometry.plane, self.bounds);
        let unit = scale / pixel_size;
        values
            .par_iter_mut()
            .for_each(|value| *value = (f64::from(*value) * unit).clamp(min, max) as f32);
        let slices = Array3::from_shape_vec((values.len() / size.pow(2), size, size), values);
        let mut slices = slices.expect("they are whole slices");
        if let Some(support) = &self.support {
            let grid = self.geometry.plane.solver_grid();
            let inside =
                ArrayView2::from_shape((grid.rows, grid.cols), support).expect("it is on the grid");
            let inside = inside.slice(s![pad..pad + size, pad..pad + size]);
            Zip::from(&mut slices).and_broadcast(inside).for_each(|value, inside| *value *= inside);
        }
        slices
    }
}

/// Backprojects the filtered views onto the grid, `at_once` at a time. `advance` hears what share is in.
pub(super) fn sum_views(
    backend: &dyn Backend,
    (slab, rows): (&Slab, &Rows),
    filter: &mut SlabFilter,
    (grid, at_once): (Grid, usize),
    has_stopped: HasStopped,
    advance: &dyn Fn(f64),
) -> Result<Box<dyn ConeSum>> {
    let (views, bins) = rows.dim();
    let mut sum = backend.cone_sum(&filter.cone, grid, Weights::Fdk);
    let mut lines = Array3::zeros((0, 0, 0));
    for first in (0..views).step_by(at_once) {
        let block = first..views.min(first + at_once);
        if lines.dim().1 != block.len() {
            lines = Array3::zeros((slab.rows.len(), block.len(), bins));
        }
        rows.copy_to(&mut lines, [slab.rows.start, first])?;
        rows.bridge_blank_views(&mut lines, [slab.rows.start, first])?;
        let (filtered, cone) = filter.apply(backend, &mut lines, block.clone());
        sum.add(&filtered, &cone, has_stopped);
        if has_stopped() {
            return Err(Error::Interrupted);
        }
        advance(block.end as f64 / views as f64);
    }
    Ok(sum)
}

/// A blurred FDK of all the slices, from a few views. Few rays cross a slab's outer slices, so
/// an iterative method would take long to fill them in from zero.
pub(super) fn first_guess(
    backend: &dyn Backend,
    geometry: &VolumeGeometry,
    rows: ArrayView3<f32>,
    scale: f64,
) -> Buffer {
    let every = geometry.plane.angles.len().div_ceil(ROUGH_VIEWS);
    let angles: Vec<_> = geometry.plane.angles.iter().copied().step_by(every).collect();
    // In pixels. It takes out most of the streaks.
    let (blur, views) =
        ((0.5 * geometry.plane.size as f64 / angles.len() as f64).max(1.0), 0..angles.len());
    let few =
        VolumeGeometry { plane: Geometry { angles, ..geometry.plane.clone() }, ..geometry.clone() };
    let mut filter = SlabFilter::new(&few, &few.covering(&few.whole()), scale);
    let (filtered, cone) =
        filter.apply(backend, &mut rows.slice(s![.., ..;every, ..]).to_owned(), views);
    let grid = geometry.solver_grid(geometry.height);
    let mut sum = backend.cone_sum(&cone, grid, Weights::Fdk);
    sum.add(&filtered, &cone, &|| false);
    let gaussian = tabulate(grid, |omega| (-0.5 * (blur * omega).powi(2)).exp(), |a, b| a * b);
    real_filter(backend, grid, gaussian).consume(sum.slices(0..grid.depth))
}
