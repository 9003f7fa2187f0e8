//! The coarse model: point masses on a grid, seen through a cubic B-spline on the detector.
//!
//! The data are smoothed by the same spline, so any object is close to such a sum of points. A sound
//! scan then leaves about 0.4%, where square pixels and binned data leave over 2%.

use std::iter::zip;

use fearless_simd::{Level, dispatch};
use ndarray::{Array2, Array3, ArrayView2, Axis, s};

/// The rows that are fitted side by side.
pub(super) const LANES: usize = 8;
type Lanes = [f32; LANES];

/// The points' spacing over the knots'. At 1 the misfit of a sound scan doubles, and under this it
/// hardly falls.
const POINT_SPACING: f64 = 0.85;
/// The magnifications at which a cone's columns of points are projected. Others are interpolated.
const MAGNIFICATIONS: usize = 10;

const MOST_HEIGHTS: f64 = 64.0;
/// See [`Knots::sharpening`].
const SHARPENING: f32 = 0.6;

/// Evenly spaced places on the detector.
#[derive(Clone, Copy)]
pub(super) struct Knots {
    pub first: f64,
    pub spacing: f64,
    pub count: usize,
}

impl Knots {
    /// As many as have their splines between the `ends`.
    pub fn within([start, end]: [f64; 2], spacing: f64) -> Self {
        let count = ((end - start) / spacing - 3.0 + 1e-6).max(1.0) as usize;
        Self { first: start.midpoint(end) - 0.5 * spacing * (count - 1) as f64, spacing, count }
    }

    pub fn at(self, knot: usize) -> f64 {
        self.first + self.spacing * knot as f64
    }

    pub fn moved(self, by: f64) -> Self {
        Self { first: self.first + by, ..self }
    }

    /// [knot, sample]: the weights that smooth samples at these places.
    pub fn smoothing(self, places: &[f64]) -> Array2<f32> {
        let weight =
            |(knot, at): (usize, usize)| spline((places[at] - self.at(knot)) / self.spacing);
        let mut weights = Array2::from_shape_fn((self.count, places.len()), weight);
        weights.outer_iter_mut().for_each(|mut row| row /= row.sum().max(f32::MIN_POSITIVE));
        weights
    }

    /// [knot, knot]: undoes some of the splines' overlap. Along the rows of a cone, that speeds up the
    /// solve, and brings out the detail that tells a cone from a stack.
    pub fn sharpening(self) -> Array2<f32> {
        Array2::from_shape_fn([self.count; 2], |(row, col)| match row.abs_diff(col) {
            0 => {
                1.0 + SHARPENING * (usize::from(row > 0) + usize::from(row + 1 < self.count)) as f32
            }
            1 => -SHARPENING,
            _ => 0.0,
        })
    }
}

/// Lengths are in bins at the axis, and knots count from the central ray.
pub(super) struct Orbit<'a> {
    /// In radians.
    pub angles: &'a [f64],
    /// 1 over the source's distance, or 0 in parallel beam.
    pub convergence: f64,
    pub columns: Knots,
    /// Of a cone. Otherwise each lane is a slice of its own.
    pub rows: Option<Knots>,
}

/// From masses as [point, height] to views as [knot, view·lane].
pub(super) struct Points {
    /// For each point, one for each view.
    footprints: Vec<Footprint>,
    views: usize,
    knots: usize,
    /// For a cone, [height, magnification·lane].
    heights: Option<Array2<f32>>,
}

/// Where a point lands in one view.
struct Footprint {
    /// The first of four knots, among those with [`MARGIN`] more each side.
    knot: u16,
    /// The tabulated magnification under the point's, and the way from there to the next.
    level: u16,
    blend: f32,
    weights: [f32; 4],
}

/// Knots each side that take what falls off the detector.
const MARGIN: usize = 4;

impl Points {
    /// With points out to this distance from the axis.
    pub fn new(orbit: &Orbit, radius: f64) -> Self {
        let &Orbit { convergence, columns, .. } = orbit;
        let [least, most] = [radius, -radius].map(|depth| (1.0 + convergence * depth).recip());
        let level_step = (most - least).max(1e-6) / (MAGNIFICATIONS - 1) as f64;
        let [convergence, lowest, levels_per_unit] =
            [convergence, least, level_step.recip()].map(|x| x as f32);
        let [first, knots_per_bin] = [columns.first, columns.spacing.recip()].map(|x| x as f32);
        let turns: Vec<_> = orbit.angles.iter().map(|&angle| (angle as f32).sin_cos()).collect();
        let footprint = |[x, y]: [f32; 2], &(sin, cos): &(f32, f32)| {
            let magnification = (1.0 + convergence * (y * cos - x * sin)).recip();
            let u = magnification * (x * cos + y * sin);
            let place = ((u - first) * knots_per_bin + (MARGIN - 1) as f32)
                .clamp(0.0, (columns.count + MARGIN) as f32);
            let level =
                ((magnification - lowest) * levels_per_unit).min(MAGNIFICATIONS as f32 - 1.001);
            let (knot, whole_level) = (place as u16, level as u16);
            let (taps, gain) = (
                spline_taps(place - f32::from(knot)),
                magnification * (1.0 + (u * convergence).powi(2)).sqrt(),
            );
            Footprint {
                knot,
                level: whole_level,
                blend: level - f32::from(whole_level),
                weights: [gain * taps[0], gain * taps[1], gain * taps[2], gain * taps[3]],
            }
        };
        let points = Vec::from_iter(disc(radius, POINT_SPACING * columns.spacing));
        let mut footprints = Vec::with_capacity(points.len() * turns.len());
        for point in points {
            footprints.extend(turns.iter().map(|turn| footprint(point, turn)));
        }
        let levels = (0..MAGNIFICATIONS).map(|level| least + level_step * level as f64);
        Self {
            footprints,
            views: turns.len(),
            knots: columns.count,
            heights: orbit
                .rows
                .map(|rows| heights(rows, &Vec::from_iter(levels), orbit.convergence)),
        }
    }

    pub fn project(&self, masses: &Array2<f32>) -> Array2<f32> {
        let magnified = self.heights.as_ref().map(|heights| masses.dot(heights));
        let columns = magnified.as_ref().unwrap_or(masses).as_standard_layout();
        let columns = bytemuck::cast_slice(columns.as_slice().expect("it is in order"));
        let mut views = Array3::zeros((self.views, self.knots + 2 * MARGIN, LANES));
        let lanes = bytemuck::cast_slice_mut(views.as_slice_mut().expect("it is in order"));
        dispatch!(Level::new(), _simd => self.spread(columns, lanes));
        let inner = views.slice(s![.., MARGIN..MARGIN + self.knots, ..]).permuted_axes([1, 0, 2]);
        inner
            .to_shape((self.knots, self.views * LANES))
            .expect("it has that many values")
            .into_owned()
    }

    /// The transpose.
    pub fn backproject(&self, data: ArrayView2<f32>) -> Array2<f32> {
        let data = data.to_shape((self.knots, self.views, LANES)).expect("it has that many values");
        let mut views = Array3::zeros((self.views, self.knots + 2 * MARGIN, LANES));
        views
            .slice_mut(s![.., MARGIN..MARGIN + self.knots, ..])
            .assign(&data.permuted_axes([1, 0, 2]));
        let views = bytemuck::cast_slice(views.as_slice().expect("it is in order"));
        let mut columns =
            Array2::zeros((self.footprints.len() / self.views, self.levels() * LANES));
        let lanes = bytemuck::cast_slice_mut(columns.as_slice_mut().expect("it is in order"));
        dispatch!(Level::new(), _simd => self.gather(views, lanes));
        match &self.heights {
            Some(heights) => columns.dot(&heights.t()),
            None => columns,
        }
    }

    fn levels(&self) -> usize {
        if self.heights.is_some() { MAGNIFICATIONS } else { 1 }
    }

    #[inline(always)]
    fn spread(&self, columns: &[Lanes], views: &mut [Lanes]) {
        for (column, footprints) in
            zip(columns.chunks(self.levels()), self.footprints.chunks(self.views))
        {
            for (view, at) in zip(views.chunks_exact_mut(self.knots + 2 * MARGIN), footprints) {
                let mass = match column {
                    [slices] => *slices,
                    levels => {
                        combined(&[1.0 - at.blend, at.blend], &levels[at.level.into()..][..2])
                    }
                };
                for (knot, &weight) in zip(&mut view[at.knot.into()..][..4], &at.weights) {
                    add(knot, weight, &mass);
                }
            }
        }
    }

    #[inline(always)]
    fn gather(&self, views: &[Lanes], columns: &mut [Lanes]) {
        for (column, footprints) in
            zip(columns.chunks_mut(self.levels()), self.footprints.chunks(self.views))
        {
            let mut slices = [0.0; LANES];
            for (view, at) in zip(views.chunks_exact(self.knots + 2 * MARGIN), footprints) {
                let value = combined(&at.weights, &view[at.knot.into()..][..4]);
                if let Some([lower, upper, ..]) = column.get_mut(at.level.into()..) {
                    add(lower, 1.0 - at.blend, &value);
                    add(upper, at.blend, &value);
                } else {
                    add(&mut slices, 1.0, &value);
                }
            }
            add(&mut column[0], 1.0, &slices);
        }
    }
}

/// The points of a square grid within a disc. None lies on the axis, where it would stay on one knot.
fn disc(radius: f64, spacing: f64) -> impl Iterator<Item = [f32; 2]> {
    let reach = (radius / spacing).ceil() as i32;
    let line =
        move |offset: f64| (-reach..=reach).map(move |at| (f64::from(at) + offset) * spacing);
    let grid = line(0.35).flat_map(move |y| line(0.0).map(move |x| [x, y]));
    grid.filter(move |[x, y]| x * x + y * y < radius * radius).map(|point| point.map(|x| x as f32))
}

/// What a mass at each height that the `rows` can see adds to them, at each magnification.
fn heights(rows: Knots, magnifications: &[f64], convergence: f64) -> Array2<f32> {
    let edges = [rows.at(0) - 1.5 * rows.spacing, rows.at(rows.count - 1) + 1.5 * rows.spacing];
    let seen = || magnifications.iter().flat_map(|scale| edges.map(|edge| edge / scale));
    let (top, bottom) = (seen().fold(f64::MAX, f64::min), seen().fold(f64::MIN, f64::max));
    let spacing = (POINT_SPACING * rows.spacing).max((bottom - top) / MOST_HEIGHTS);
    let count = ((bottom - top) / spacing) as usize + 1;
    let mut all = Array2::zeros((count, magnifications.len() * LANES));
    for (mut lanes, &scale) in zip(all.axis_chunks_iter_mut(Axis(1), LANES), magnifications) {
        let seen = Array2::from_shape_fn((count, rows.count), |(height, row)| {
            let (v, z) = (rows.at(row), top + spacing * height as f64);
            (scale * (v * convergence).hypot(1.0)) as f32 * spline((v - scale * z) / rows.spacing)
        });
        lanes.slice_mut(s![.., ..rows.count]).assign(&seen.dot(&rows.sharpening()));
    }
    all
}

/// The cubic B-spline.
fn spline(x: f64) -> f32 {
    let x = x.abs() as f32;
    if x < 2.0 { spline_taps(x % 1.0)[usize::from(x < 1.0)] } else { 0.0 }
}

/// Its values at the four knots round a place that is `t` past the second.
fn spline_taps(t: f32) -> [f32; 4] {
    let inner = |x: f32| 2.0 / 3.0 - x * x * (1.0 - 0.5 * x);
    let (u, sixth) = (1.0 - t, 1.0 / 6.0);
    [sixth * u * u * u, inner(t), inner(u), sixth * t * t * t]
}

#[inline(always)]
fn add(total: &mut Lanes, weight: f32, values: &Lanes) {
    for lane in 0..LANES {
        total[lane] += weight * values[lane];
    }
}

#[inline(always)]
fn combined(weights: &[f32], values: &[Lanes]) -> Lanes {
    let mut total = [0.0; LANES];
    for (&weight, values) in zip(weights, values) {
        add(&mut total, weight, values);
    }
    total
}
