//! Where the object may be. Outside it the image is 0.

mod disc;
#[cfg(test)]
mod tests;

use ndarray::{Array2, ArrayView3, s};

use super::Geometry;
use super::analysis::extent;
use crate::error::{Result, ensure};

/// What is known of where the object is. [`Support::region`] settles it for one scan.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Support {
    /// Anywhere.
    #[default]
    None,
    /// In the circle that every view sees. If the axis is set to one side for a whole turn, and the
    /// projection runs off that side, in the circle that the other side sweeps.
    Fov,
    /// In a circle fitted to the edges of the projections, for round samples.
    Disc,
    /// In the pixels that are true. It has the image's size, and its border is carried on over any pad.
    Mask(Array2<bool>),
}

/// A circle about a point of the image, in the geometry's unit and axes.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Circle {
    /// How far the centre is to the right of the rotation axis.
    pub x: f64,
    /// How far the centre is above the rotation axis.
    pub y: f64,
    /// The radius.
    pub radius: f64,
}

/// The pixels that a [`Support`] leaves free, for [`super::Reconstructor::confine`].
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Region {
    /// For [`Support::Fov`] and [`Support::Disc`].
    pub circle: Option<Circle>,
    /// Why the region may not suit the data.
    pub warning: Option<String>,
    /// Of the image and its pad. `None` is everywhere.
    pub(crate) inside: Option<Array2<bool>>,
}

impl Support {
    /// From a word that `--support` takes: `none`, `fov` or `disc`.
    pub fn from_name(word: &str) -> Option<Self> {
        [Self::None, Self::Fov, Self::Disc].into_iter().find(|support| support.name() == word)
    }

    /// The word that `--support` takes, or `mask`.
    pub fn name(&self) -> &'static str {
        match self {
            Self::None => "none",
            Self::Fov => "fov",
            Self::Disc => "disc",
            Self::Mask(_) => "mask",
        }
    }

    /// One region for a whole stack, from a few of its sinograms [slice, view, bin].
    pub fn region(&self, samples: ArrayView3<f32>, geometry: &Geometry) -> Result<Region> {
        geometry.check()?;
        geometry.check_sinogram((samples.dim().1, samples.dim().2))?;
        let (circle, warning) = match self {
            Self::None => return Ok(Region::default()),
            Self::Mask(mask) => {
                return Ok(Region { inside: Some(padded(mask, geometry)?), ..Region::default() });
            }
            Self::Fov => field_of_view(samples, geometry),
            Self::Disc => disc::fit(samples, geometry)?,
        };
        let region = Region::within(circle, geometry);
        ensure!(
            region.inside.iter().flatten().any(|&inside| inside),
            "--support {} lies outside the image; raise --size or --pixel-size",
            self.name()
        );
        Ok(Region { warning, ..region })
    }
}

impl Region {
    pub(crate) fn within(circle: Circle, geometry: &Geometry) -> Self {
        Self { circle: Some(circle), warning: None, inside: Some(circle.pixels(geometry)) }
    }

    /// On a grid of so many pixels a side about the same axis, each `factor` times as wide. A pixel is
    /// inside if any part of it is.
    pub(super) fn resampled(&self, side: usize, factor: usize) -> Self {
        let resample = |inside: &Array2<bool>| {
            let covered = |index: usize| {
                let start = (inside.nrows() as f64 - (side * factor) as f64) / 2.0
                    + (index * factor) as f64;
                let first = (start as usize).min(inside.nrows() - 1);
                first..((start + factor as f64).ceil() as usize).clamp(first + 1, inside.nrows())
            };
            Array2::from_shape_fn((side, side), |(row, col)| {
                inside.slice(s![covered(row), covered(col)]).iter().any(|&inside| inside)
            })
        };
        Self { inside: self.inside.as_ref().map(resample), ..Self::default() }
    }

    /// On the solver's grid: 0 outside, else 1.
    pub(super) fn plane(&self, geometry: &Geometry) -> Result<Option<Vec<f32>>> {
        let Some(inside) = &self.inside else { return Ok(None) };
        ensure!(
            inside.nrows() == geometry.solved_size(),
            "the support's region was made for another size or pad; make it from this geometry"
        );
        let grid = geometry.solver_grid();
        let value = |at| f32::from(inside.get((at / grid.cols, at % grid.cols)) != Some(&false));
        Ok(Some((0..grid.rows * grid.cols).map(value).collect()))
    }
}

impl Circle {
    /// A pixel that the circle only partly covers still holds some of the object.
    const MARGIN: f64 = 0.5;

    fn pixels(self, geometry: &Geometry) -> Array2<bool> {
        let size = geometry.solved_size();
        let middle = 0.5 * (size - 1) as f64;
        let [x, y, radius] = [self.x, self.y, self.radius].map(|d| d / geometry.pixel_size);
        Array2::from_shape_fn((size, size), |(row, col)| {
            (col as f64 - middle - x).hypot(middle - row as f64 - y) <= radius + Self::MARGIN
        })
    }
}

fn field_of_view(samples: ArrayView3<f32>, geometry: &Geometry) -> (Circle, Option<String>) {
    let ends = [-0.5, geometry.bins as f64 - 0.5].map(|bin| geometry.ray(bin).offset.abs());
    let is_swept = samples.outer_iter().any(|slice| extent::needs_far_side(slice, geometry));
    let radius = if is_swept { ends[0].max(ends[1]) } else { ends[0].min(ends[1]) };
    let is_wider = samples.outer_iter().any(|slice| extent::is_truncated(slice, geometry));
    let warning = "the object is wider than the view, so --support fov will give it a bright rim; \
                   give --support none";
    (Circle { x: 0.0, y: 0.0, radius }, is_wider.then(|| warning.into()))
}

fn padded(mask: &Array2<bool>, geometry: &Geometry) -> Result<Array2<bool>> {
    let (&Geometry { size, pad, .. }, (rows, cols)) = (geometry, mask.dim());
    ensure!(
        (rows, cols) == (size, size),
        "--support is {rows} × {cols}, and the image is {size} × {size}; make them alike, or give \
         --size"
    );
    ensure!(
        mask.iter().any(|&inside| inside),
        "--support is black all over; make it white where the object may be"
    );
    let nearest = |index: usize| index.saturating_sub(pad).min(size - 1);
    let side = geometry.solved_size();
    Ok(Array2::from_shape_fn((side, side), |(row, col)| mask[[nearest(row), nearest(col)]]))
}
