//! A solve on about 48 pixels a side, with all the iterations that it needs.
//!
//! What few rays measure is left to the prior, and passes would find it only slowly: the frequencies that
//! a cone or a short arc misses, the level within an object that is wider than the view, and all that lies
//! outside the result. Nearly all of that is smooth within a slice. So the coarse result corrects FDK, and
//! stands for the surroundings.
//!
//! The slices stay finer than the pixels. They are stretched until the voxels are cubes, which takes
//! lines to lines, and changes only their lengths.

use std::iter::zip;
use std::ops::{ControlFlow, Range};

use ndarray::{Array2, Array3, ArrayView3, ArrayViewMut3, Axis, Zip, s};
use rayon::prelude::*;

use super::course::density;
use crate::backend::{Device, HasStopped};
use crate::ct::fbp::{ViewFilter, filtered_backprojection};
use crate::ct::volume::fdk::sum_views;
use crate::ct::volume::filter::SlabFilter;
use crate::ct::volume::{VolumeGeometry, WholeSolver};
use crate::ct::{Geometry, ProjectorKind, Region, Rows};
use crate::error::{Error, Result};
use crate::imaging::{Algorithm, Noise, Options, Prior, power_of_two_scale};
use crate::splitting::Status;

/// So many fine pixels make one at least, or in a small image as few as leave it this size, but 2.
const LEAST_FACTOR: usize = 4;
const LEAST_SIZE: usize = 16;
/// A slice is at most this many times thinner than a pixel is wide, and no ray climbs by over 45°.
const MOST_STRETCH: f64 = 6.0;

/// How much goes into the solve.
#[derive(Clone, Copy)]
struct Effort {
    /// The pixels across the image and its pad, and the most views.
    size: f64,
    views: usize,
    iterations: usize,
    /// λ for each view, in pixel units, over the image's typical value. It is far above the noise, since
    /// the coarse model errs far more.
    lambda: f64,
}

impl Effort {
    /// On the head phantom at 192³, 48 pixels gained 0.5 dB on 32, and 64 no more. λ from 0.012 to 0.1 did
    /// about equally well.
    const USUAL: Self = Self { size: 48.0, views: 64, iterations: 40, lambda: 0.03 };
    /// Where an object leaves the view, TV lowers its level: on a wide cylinder by 8% with the usual λ, and by 3%
    /// with this.
    const TALL: Self = Self { lambda: 0.004, ..Self::USUAL };
    /// That level takes longer to settle.
    const PADDED: Self = Self { iterations: 56, ..Self::TALL };
    /// One slice can afford more. On a photograph that is wider than the view, this gained 1.2 to 2.8 dB.
    const PADDED_SLICE: Self = Self { size: 72.0, views: 80, iterations: 120, lambda: 0.01 };

    fn of(geometry: &VolumeGeometry) -> Self {
        match (geometry.plane.pad, geometry.height) {
            (0, _) if geometry.overhang == [false; 2] => Self::USUAL,
            (0, _) => Self::TALL,
            (_, 1) => Self::PADDED_SLICE,
            _ => Self::PADDED,
        }
    }
}

pub(super) struct CoarseGrid {
    geometry: VolumeGeometry,
    effort: Effort,
    /// How many fine ones make a coarse one.
    pixels: usize,
    slices: usize,
    bins: usize,
    rows: usize,
    views: usize,
    /// Of the fine start, which the correction is for.
    sharpness: f64,
}

/// Volumes in attenuation, with their pad.
pub(super) struct Coarse {
    pub image: Array3<f32>,
    /// What the direct method lacks of it.
    pub correction: Array3<f32>,
}

impl CoarseGrid {
    pub fn of(fine: &VolumeGeometry) -> Self {
        let (plane, effort) = (&fine.plane, Effort::of(fine));
        let count = |ratio: f64| (ratio.round() as usize).max(1);
        let least = (plane.size / LEAST_SIZE).clamp(2, LEAST_FACTOR);
        let pixels = count(plane.solved_size() as f64 / effort.size).max(least);
        let stretch = fine.steepest_elevation().recip().clamp(1.0, MOST_STRETCH);
        let slices = fine.as_cone().map_or(1, |_| (pixels as f64 / stretch).ceil() as usize);
        let bins = count(pixels as f64 * plane.rays_per_pixel()).min(plane.bins);
        let rows = count(slices as f64 / fine.row_spacing()).min(fine.rows);
        let views =
            plane.angles.len().div_ceil(effort.views.min(3 * plane.solved_size().div_ceil(pixels)));

        let coarsen = |place: f64, factor: usize| (place + 0.5) / factor as f64 - 0.5;
        let mut coarse = Geometry {
            angles: plane.angles.iter().copied().step_by(views).collect(),
            bins: plane.bins.div_ceil(bins),
            detector_pitch: plane.detector_pitch * bins as f64,
            center: coarsen(plane.center, bins),
            size: plane.size.div_ceil(pixels),
            pixel_size: plane.pixel_size * pixels as f64,
            pad: plane.pad.div_ceil(pixels),
            projector: ProjectorKind::Ray,
            beam: plane.beam,
        };
        // A source that is close must clear these pixels too.
        while coarse.check().is_err() && coarse.size > 0 {
            *(if coarse.pad > 0 { &mut coarse.pad } else { &mut coarse.size }) -= 1;
        }
        let height = fine.height.div_ceil(slices);
        let geometry = VolumeGeometry {
            plane: coarse,
            rows: fine.rows.div_ceil(rows),
            center_row: coarsen(fine.center_row, rows),
            row_pitch: fine.row_pitch * (rows * pixels) as f64 / slices as f64,
            height,
            source_offset: coarsen(fine.source_slice(), slices) - (height as f64 - 1.0) / 2.0,
            ..fine.clone()
        };
        Self { geometry, effort, pixels, slices, bins, rows, views, sharpness: density(plane) }
    }

    /// What its solve holds at most.
    pub fn bytes(&self) -> usize {
        if self.is_empty() {
            return 0;
        }
        let lengths = WholeSolver::lengths(&self.geometry, &self.geometry.whole());
        (lengths.footprint(&Options::default()) + (self.rows + 2) * lengths.data) * size_of::<f32>()
    }

    /// The voxels times the views, in all its projections and backprojections.
    pub fn work(&self) -> f64 {
        let VolumeGeometry { plane, height, .. } = &self.geometry;
        2.0 * (self.effort.iterations * height * plane.solved_size().pow(2) * plane.angles.len())
            as f64
    }

    /// The shapes of a binned row, and of a slice.
    pub fn binned_dim(&self) -> (usize, usize) {
        (self.geometry.plane.angles.len(), self.geometry.plane.bins)
    }

    pub fn volume_dim(&self) -> (usize, usize) {
        let side = if self.is_empty() { 1 } else { self.geometry.plane.solved_size() };
        (side, side)
    }

    /// These fine rows, each with the coarse views and bins.
    pub fn bin(&self, rows: &Rows, which: Range<usize>) -> Result<Array3<f32>> {
        let Geometry { angles, bins, .. } = &self.geometry.plane;
        let mut binned = Array3::zeros((which.len(), angles.len(), *bins));
        let each = Vec::from_iter(zip(which, binned.outer_iter_mut()));
        each.into_par_iter().try_for_each(|(row, mut sinogram)| {
            let mut line = vec![0.0; rows.dim().1];
            for (view, out) in sinogram.outer_iter_mut().enumerate() {
                rows.read(row, view * self.views, &mut line)?;
                zip(out, line.chunks(self.bins)).for_each(|(out, bins)| *out = finite_mean(bins));
            }
            Ok(())
        })?;
        Ok(binned)
    }

    /// From all the rows, as [`Self::bin`] gives them, and their largest magnitude. It runs on the CPU,
    /// so that every backend gets the same.
    pub fn solve(
        &self,
        (binned, peak): (ArrayView3<f32>, f32),
        options: &Options,
        support: &Region,
        has_stopped: HasStopped,
    ) -> Result<Coarse> {
        if self.is_empty() {
            let nothing = Array3::zeros((1, 1, 1));
            return Ok(Coarse { image: nothing.clone(), correction: nothing });
        }
        let (Self { geometry, .. }, device) = (self, Device::cpu());
        let (plane, lines) = (&geometry.plane, self.stretched(binned));
        let typical = f64::from(peak) / plane.size as f64;
        let options = Options {
            algorithm: Algorithm::Spingarn,
            lambda: Some(
                self.effort.lambda * typical * plane.angles.len() as f64 * plane.pixel_size,
            ),
            prior: Prior::Tv,
            noise: Noise::Gaussian,
            iterations: self.effort.iterations,
            tolerance: 0.0,
            history: false,
            ..options.clone()
        };
        let (rows, support) =
            (Rows::of(lines.view(), 0), support.resampled(plane.solved_size(), self.pixels));
        let solver = WholeSolver::new(&device, (geometry, &geometry.whole()), &options, &support)?;
        let go_on =
            &mut |_| if has_stopped() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
        let solution = solver.solve_with_pad(&rows, go_on)?;
        if solution.status == Status::Interrupted {
            return Err(Error::Interrupted);
        }
        let padded = Geometry { size: plane.solved_size(), pad: 0, ..plane.clone() };
        let image = padded.without_pad(&solution.image).to_owned();

        let (backend, scale, sharpness) =
            (device.backend(), power_of_two_scale(peak), self.sharpness);
        let direct = if geometry.takes_sinograms() {
            filtered_backprojection(
                backend,
                lines.view(),
                plane,
                &ViewFilter::sharp(plane, scale, sharpness),
            )
        } else {
            let (slab, grid) =
                (geometry.direct_slab(0..geometry.height), geometry.solver_grid(geometry.height));
            let filter = &mut SlabFilter::sharp(geometry, &slab, scale, sharpness);
            sum_views(
                backend,
                (&slab, &rows),
                filter,
                (grid, self.effort.views),
                has_stopped,
                &|_| (),
            )?
            .slices(0..grid.depth)
        };
        let direct =
            &padded.without_pad(&backend.download(&direct)?) * (scale / plane.pixel_size) as f32;
        Ok(Coarse { correction: smoothed(&image - direct), image })
    }

    /// Interpolates a coarse volume at the fine `slices`, on planes that are centred on the axis.
    pub fn refine(
        &self,
        volume: &Array3<f32>,
        slices: Range<usize>,
        factor: f32,
        mut out: ArrayViewMut3<f32>,
    ) {
        let ((depth, side, _), size) = (volume.dim(), out.dim().1);
        let place = |pixel: usize| {
            (pixel as f64 - (size - 1) as f64 / 2.0) / self.pixels as f64 + (side - 1) as f64 / 2.0
        };
        let across = Vec::from_iter((0..size).map(|pixel| Between::new(place(pixel), side)));
        Vec::from_iter(zip(slices, out.outer_iter_mut())).into_par_iter().for_each(
            |(slice, mut out)| {
                let deep = Between::new((slice as f64 + 0.5) / self.slices as f64 - 0.5, depth);
                let wide = Array2::from_shape_fn((side, size), |(row, col)| {
                    factor * deep.of(|z| across[col].of(|at| volume[[z, row, at]]))
                });
                for (line, down) in zip(out.outer_iter_mut(), &across) {
                    Zip::from(line)
                        .and(wide.row(down.ends[0]))
                        .and(wide.row(down.ends[1]))
                        .for_each(|out, &above, &below| {
                            *out = above + down.share * (below - above)
                        });
                }
            },
        );
    }

    fn is_empty(&self) -> bool {
        self.geometry.plane.size < 2
    }

    /// The coarse rows, with the line integrals that the stretched volume has.
    fn stretched(&self, binned: ArrayView3<f32>) -> Array3<f32> {
        let (geometry, (_, views, bins)) = (&self.geometry, binned.dim());
        let shrinkage = self.slices as f64 / self.pixels as f64;
        let slants = Vec::from_iter((0..bins).map(|bin| geometry.plane.ray(bin as f64).tilt.cos()));
        Array3::from_shape_fn((geometry.rows, views, bins), |(row, view, bin)| {
            let rows = row * self.rows..binned.dim().0.min((row + 1) * self.rows);
            let slope = geometry.elevation(row as f64) * slants[bin];
            let lengthening = slope.hypot(1.0) / (shrinkage * slope).hypot(1.0);
            finite_mean(binned.slice(s![rows, view, bin])) * lengthening as f32
        })
    }
}

/// A place along an axis, by its neighbours. Past an end, it is that end.
struct Between {
    ends: [usize; 2],
    share: f32,
}

impl Between {
    fn new(place: f64, len: usize) -> Self {
        let place = place.clamp(0.0, (len - 1) as f64);
        Self { ends: [place as usize, place.ceil() as usize], share: place.fract() as f32 }
    }

    fn of(&self, value: impl Fn(usize) -> f32) -> f32 {
        let [before, after] = self.ends.map(value);
        before + self.share * (after - before)
    }
}

/// NaN if there is none.
fn finite_mean<'a>(values: impl IntoIterator<Item = &'a f32>) -> f32 {
    let finite = values.into_iter().filter(|value| value.is_finite());
    let (sum, count) =
        finite.fold((0.0, 0.0), |(sum, count), &value| (sum + f64::from(value), count + 1.0));
    (sum / count) as f32
}

/// Within each slice, so that what the grid resolves poorly is left to the direct method.
fn smoothed(mut volume: Array3<f32>) -> Array3<f32> {
    for axis in [Axis(1), Axis(2)] {
        for mut lane in volume.lanes_mut(axis) {
            let (old, last) = (lane.to_vec(), lane.len() - 1);
            for (at, value) in lane.iter_mut().enumerate() {
                *value = 0.5 * old[at] + 0.25 * (old[at.saturating_sub(1)] + old[last.min(at + 1)]);
            }
        }
    }
    volume
}
