//! Where a column of voxels lands in one view, and with which weights.
//!
//! A ray's length in a pixel is a trapezoid in its distance from the pixel's centre. The part that
//! depends on the pixel is in [`View::bins`]. The rest is [`View::ray_gain`], which is applied once a
//! ray.

use crate::backend::{ConeRays, Grid, Rays, Weights};

#[derive(Clone, Copy)]
pub(super) struct Setup<'a> {
    pub cone: &'a ConeRays,
    pub grid: Grid,
    pub weights: Weights,
}

/// Window i runs from start + i·step for `width`, along cells of which cell k covers k to k + 1.
#[derive(Clone, Copy)]
pub(super) struct Windows {
    pub start: f64,
    pub step: f64,
    /// 1/step.
    pub density: f64,
    pub width: f64,
}

/// A pixel's centre.
#[derive(Clone, Copy)]
pub(super) struct Point {
    pub x: f64,
    pub y: f64,
}

#[derive(Clone, Copy)]
pub(super) struct View {
    pub weights: Weights,
    pub sin: f64,
    pub cos: f64,
    pub bins: f64,
    pub center: f64,
    /// As [`Rays::at_axis`] gives them.
    pub spacing: f64,
    pub convergence: f64,
    /// 1/spacing.
    pub density: f64,
    /// At least half a pixel's shadow at the axis, in bins.
    pub reach: f64,
    /// As in [`ConeRays`].
    pub center_row: f64,
    pub source_slice: f64,
    pub row_spacing: f64,
    pub spread: f64,
    pub aperture: f64,
}

/// The points with normal·(x, y) = offset.
struct Ray {
    normal: [f64; 2],
    offset: f64,
    /// The larger and the smaller of the normal's magnitudes.
    long: f64,
    short: f64,
}

impl Setup<'_> {
    pub fn views(self) -> usize {
        self.cone.fan.angles.len()
    }

    pub fn view(self, index: usize) -> View {
        let Self { cone, weights, .. } = self;
        let (&Rays { bins, center, .. }, (spacing, convergence)) = (&cone.fan, cone.fan.at_axis());
        let (sin, cos) = cone.fan.angles[index].sin_cos();
        let tangent = center.max(bins as f64 - center) * (spacing * convergence).abs();
        let width = (sin.abs() + cos.abs()) * (1.0 + tangent) * (1.0 + 4.0 * Rays::EDGE_BIAS);
        let ConeRays { center_row, source_slice, row_spacing, spread, .. } = *cone;
        View {
            bins: bins as f64,
            density: spacing.recip(),
            reach: 0.5 * width / spacing.abs(),
            aperture: cone.fdk_aperture(),
            weights,
            sin,
            cos,
            center,
            spacing,
            convergence,
            center_row,
            source_slice,
            row_spacing,
            spread,
        }
    }

    #[inline(always)]
    pub fn point(self, row: usize, col: usize) -> Point {
        let middle = 0.5 * (self.grid.active_cols as i32 as f64 - 1.0);
        Point { x: col as i32 as f64 - middle, y: middle - row as i32 as f64 }
    }
}

impl View {
    /// The first of the bins that a pixel may reach, and their number.
    #[inline(always)]
    pub fn bins_in_reach(&self, point: Point) -> [f64; 2] {
        let (place, nearness) = self.landing(point);
        let (reach, count) = match self.weights {
            Weights::Fdk => (1.0, 2.0),
            Weights::Lengths => {
                (self.reach * nearness, (2.0 * self.reach * nearness + 1.0).floor())
            }
        };
        [lesser(greater((place - reach + 1.0).floor(), 0.0), self.bins), lesser(count, self.bins)]
    }

    /// A pixel's weight in a bin from 0 up. It is 0 or less if the pixel does not reach that bin.
    #[inline(always)]
    pub fn weight(&self, point: Point, bin: f64) -> f64 {
        let weight = match self.weights {
            Weights::Fdk => {
                let (place, nearness) = self.landing(point);
                (1.0 - (bin - place).abs()) * nearness * nearness
            }
            Weights::Lengths => {
                let Ray { normal: [x, y], offset, long, short } = self.ray(bin);
                let distance = (x * point.x + y * point.y - offset).abs();
                lesser(0.5 * (long + short) - distance, short)
            }
        };
        if bin < self.bins { weight } else { 0.0 }
    }

    /// The bins that a pixel reaches, each with its weight.
    pub fn hits(&self, point: Point) -> impl Iterator<Item = (usize, f64)> {
        let [first, count] = self.bins_in_reach(point).map(|bins| bins as usize);
        let weighted = (first..first + count).map(move |bin| (bin, self.weight(point, bin as f64)));
        weighted.filter(|&(_, weight)| weight > 0.0)
    }

    /// The bin on which a point lands, and the source's distance from the axis over that from the point.
    #[inline(always)]
    fn landing(&self, point: Point) -> (f64, f64) {
        let nearness = (1.0 + self.convergence * self.along(point)).recip();
        (
            self.center + (point.x * self.cos + point.y * self.sin) * self.density * nearness,
            nearness,
        )
    }

    /// A function from the square of a row's [`Self::elevation`] to the factor on that row's ray.
    #[inline(always)]
    pub fn ray_gain<T: super::Real>(&self, bin: usize) -> impl Fn(T) -> T + use<T> {
        let (Ray { long, short, .. }, tangent) = (self.ray(bin as f64), self.tangent(bin as f64));
        let [factor, flat, slanted] = match self.weights {
            Weights::Lengths => [(long * short).recip(), 1.0 + tangent * tangent, 1.0],
            Weights::Fdk => [self.aperture.recip(), 1.0, 0.0],
        }
        .map(T::of);
        move |squared| factor * (flat + slanted * squared).sqrt()
    }

    /// A row's height on the detector over the detector's distance from the source.
    pub fn elevation(cone: &ConeRays, row: usize) -> f64 {
        (row as f64 - cone.center_row) * cone.row_spacing * cone.spread
    }

    /// The rows, among the slices of a pixel's column. A weight is an overlap over the width.
    #[inline(always)]
    pub fn rows(&self, point: Point) -> Windows {
        let Self { center_row, source_slice, row_spacing, spread, .. } = *self;
        let step = row_spacing * (1.0 + spread * self.along(point));
        let start = source_slice + 0.5 - (center_row + 0.5) * step;
        Windows { start, step, density: step.recip(), width: step }
    }

    /// The slices of a pixel's column, among the rows. A weight is an overlap.
    #[inline(always)]
    pub fn slices(&self, point: Point) -> Windows {
        let rows = self.rows(point);
        let step = rows.density;
        let width = if self.weights == Weights::Fdk { self.aperture } else { step };
        Windows { start: (0.5 - rows.start) * step - 0.5 * width, step, density: rows.step, width }
    }

    /// How far a point lies beyond the axis, seen from the source.
    #[inline(always)]
    fn along(&self, Point { x, y }: Point) -> f64 {
        y * self.cos - x * self.sin
    }

    #[inline(always)]
    fn tangent(&self, bin: f64) -> f64 {
        (bin - self.center) * self.spacing * self.convergence
    }

    #[inline(always)]
    fn ray(&self, bin: f64) -> Ray {
        let (tangent, offset) = (self.tangent(bin), (bin - self.center) * self.spacing);
        let [x, y] = [self.cos + tangent * self.sin, self.sin - tangent * self.cos];
        let short = lesser(x.abs(), y.abs());
        let long = x.abs() + y.abs() - short;
        // Choosing each value on its own lets a loop over pixels vectorise.
        let is_parallel = short < Rays::PARALLEL_SLOPE * long;
        let [is_column, is_row] =
            [x.abs() > y.abs(), x.abs() <= y.abs()].map(|is| is & is_parallel);
        let kept = |value: f64, is_dropped: bool| if is_dropped { 0.0 } else { value };
        let normal = [kept(x, is_row), kept(y, is_column)];
        let bias = kept(normal[0] - normal[1], !is_parallel);
        let short = greater(short, Rays::PARALLEL_SLOPE * long);
        Ray { normal, offset: offset + Rays::EDGE_BIAS * bias, long, short }
    }
}

/// One instruction, where `min` takes several to pass over a NaN.
#[inline(always)]
pub(super) fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline(always)]
pub(super) fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}
