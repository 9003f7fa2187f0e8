//! The misfit of one geometry, and Gauss-Newton steps that lower it.

use std::f64::consts::PI;
use std::iter::zip;

use ndarray::{Array1, Array2, Array3, Axis, s};
use rayon::prelude::*;

use super::Thumbnail;
use super::points::{Knots, LANES, Orbit, Points};
use crate::ct::{Beam, Geometry, Trajectory};

/// Knots across the circle that the detector sweeps. Twice as many told the real scans' geometries
/// apart no better.
const KNOTS: f64 = 28.0;
/// With few views there are fewer knots, or any geometry would fit.
const KNOTS_PER_VIEW: f64 = 0.7;
/// Closer knots, in bins or rows, would show how the detector samples the projection.
const CLOSEST_KNOTS: f64 = 1.5;
/// The points' reach over the detector's, for a sample that stays in view and for one that does not.
const OVERHANG: [f64; 2] = [1.05, 1.4];
/// Of conjugate gradients.
const ITERATIONS: usize = 12;
/// Of Gauss-Newton, which stops once a step promises to keep more than this share of the misfit.
const ROUNDS: usize = 6;
const STALLED: f64 = 0.97;
/// The longest step, in the units of [`Trial::unit`].
const LONGEST_STEP: f64 = 15.0;

/// What is known of a scanner.
pub(in crate::ct) struct Rig {
    /// The views and bins as stated.
    pub geometry: Geometry,
    /// The degrees that a candidate's arc is measured against: the stated arc, or 1 for a list.
    pub arc: f64,
    /// For evenly spaced views, the steps in the arc.
    pub steps: Option<usize>,
    pub rows: usize,
    /// The distance between rows, in bins.
    pub aspect: f64,
    /// The row that is level with the source.
    pub center_row: f64,
}

/// What may be in doubt.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::ct) struct Candidate {
    /// The angles are the stated ones times this over [`Rig::arc`].
    pub arc: f64,
    /// The axis's bin in the middle row, and its bins a row.
    pub center: f64,
    pub slope: f64,
    pub trajectory: Trajectory,
}

#[derive(Clone, Copy, Debug)]
pub(in crate::ct) struct Fit {
    pub candidate: Candidate,
    /// The residual's norm over the data's, both ramp-filtered.
    pub misfit: f64,
    /// The part of that which neither noise nor a fixed shading of the detector explains.
    pub excess: f64,
}

#[derive(Clone, Copy)]
pub(super) enum Parameter {
    Arc,
    Center,
    Slope,
}

/// The resolution at which candidates with about one centre are compared.
pub(super) struct Trial<'a> {
    thumbnail: &'a Thumbnail,
    rig: &'a Rig,
    columns: Knots,
    /// Unless the thumbnail has so few rows that each is a lane.
    rows: Option<Knots>,
    radius: f64,
    /// The square root of a ramp filter, as a matrix. It drops each view's level, plays down shading,
    /// and makes the normal equations well conditioned.
    filter: Array2<f32>,
}

impl Rig {
    pub fn geometry_of(&self, candidate: Candidate) -> Geometry {
        let angles = self.geometry.angles.iter().map(|angle| angle * candidate.arc / self.arc);
        Geometry { angles: angles.collect(), center: candidate.center, ..self.geometry.clone() }
    }

    pub fn is_parallel(&self) -> bool {
        self.geometry.beam == Beam::Parallel
    }

    pub(super) fn middle_row(&self) -> f64 {
        0.5 * (self.rows - 1) as f64
    }

    fn convergence(&self) -> f64 {
        match self.geometry.beam {
            Beam::Parallel => 0.0,
            Beam::Fan { source_detector, .. } => self.geometry.detector_pitch / source_detector,
        }
    }
}

impl<'a> Trial<'a> {
    pub fn new(thumbnail: &'a Thumbnail, rig: &'a Rig, center: f64) -> Self {
        let ends = thumbnail.ends();
        let sides = [center - ends[0], ends[1] - center];
        let reach = sides[0].max(sides[1]);
        let knots = KNOTS.min(KNOTS_PER_VIEW * thumbnail.views.len() as f64);
        let columns = Knots::within(ends, (2.0 * reach / knots).max(CLOSEST_KNOTS));
        // The near end of an offset detector lies inside what the far end sweeps.
        let overhangs = zip(thumbnail.is_cut, sides).any(|(cut, side)| cut && side > 0.6 * reach);
        let convergence = rig.convergence();
        let radius = OVERHANG[usize::from(overhangs)] * reach / (reach * convergence).hypot(1.0);

        let rows = (thumbnail.rows.len() > LANES).then(|| {
            let [first, last] = [0, thumbnail.rows.len() - 1].map(|at| thumbnail.rows[at] as f64);
            let spacing = ((last - first + 1.0) / (LANES + 3) as f64).max(CLOSEST_KNOTS);
            Knots::within([first - 0.5, last + 0.5], spacing)
        });
        let wave = |(wave, knot): (usize, usize)| {
            let frequency = PI * wave as f64 / columns.count as f64;
            (frequency.sqrt() * (frequency * (knot as f64 + 0.5)).cos()) as f32
        };
        let filter = Array2::from_shape_fn([columns.count; 2], wave);
        Self { thumbnail, rig, columns, rows, radius: radius.min(0.7 / convergence), filter }
    }

    pub fn fit(&self, candidate: Candidate) -> Fit {
        self.solve(candidate).0
    }

    /// The best candidate near the `start` that differs from it only in these parameters.
    pub fn refine(&self, start: Candidate, parameters: &[Parameter]) -> Fit {
        let mut best = self.solve(start);
        for _ in 0..ROUNDS {
            let (next, promised) = self.step(&best, parameters);
            let reached = (promised < STALLED * best.0.misfit).then(|| self.solve(next));
            match reached.filter(|reached| reached.0.misfit < best.0.misfit) {
                Some(reached) => best = reached,
                None => break,
            }
        }
        best.0
    }

    /// Where one step would lead, and about how well that fits.
    pub fn look_ahead(&self, start: Candidate, parameters: &[Parameter]) -> Fit {
        let (candidate, misfit) = self.step(&self.solve(start), parameters);
        Fit { candidate, misfit, excess: misfit }
    }

    fn step(
        &self,
        (fit, residual): &(Fit, Array1<f32>),
        parameters: &[Parameter],
    ) -> (Candidate, f64) {
        let moved = |by: &[f64]| {
            let mut candidate = fit.candidate;
            for (&parameter, by) in zip(parameters, by) {
                let Candidate { arc, center, slope, .. } = &mut candidate;
                *match parameter {
                    Parameter::Arc => arc,
                    Parameter::Center => center,
                    Parameter::Slope => slope,
                } += by * self.unit(parameter);
            }
            candidate
        };
        let derivative = |index: usize| {
            let nudge = Vec::from_iter((0..parameters.len()).map(|at| f64::from(at == index)));
            self.solve(moved(&nudge)).1 - residual
        };
        let derivatives: Vec<_> = (0..parameters.len()).into_par_iter().map(derivative).collect();
        let mut step = least_squares(&derivatives, residual);
        let shortening = step.iter().fold(1.0_f64, |most, by| most.max(by.abs() / LONGEST_STEP));
        step.iter_mut().for_each(|by| *by /= shortening);
        let left = zip(&step, &derivatives)
            .fold(residual.clone(), |left, (&by, derivative)| left + derivative * by as f32);
        (moved(&step), f64::from(left.dot(&left)).sqrt())
    }

    /// A change that moves the projections by about a tenth of the knots' spacing.
    fn unit(&self, parameter: Parameter) -> f64 {
        let bins = 0.1 * self.columns.spacing;
        match parameter {
            Parameter::Arc => (4.0 * bins / self.radius).to_degrees(),
            Parameter::Center => bins,
            Parameter::Slope => 2.0 * bins / self.rig.rows as f64,
        }
    }

    /// Least squares by conjugate gradients. Also gives the residual, over the data's norm.
    fn solve(&self, candidate: Candidate) -> (Fit, Array1<f32>) {
        let points = self.points(candidate);
        let (data, noise_power) = self.filtered_data(candidate);
        let gradient =
            |residual: &Array2<f32>| points.backproject(self.filter.t().dot(residual).view());
        let power = |values: &Array2<f32>| values.pow2().sum().max(f32::MIN_POSITIVE);
        let norm = power(&data).sqrt();
        let mut residual = data / norm;
        let mut direction = gradient(&residual);
        let mut squared_gradient = power(&direction);
        for iteration in 1..=ITERATIONS {
            let change = self.filter.dot(&points.project(&direction));
            residual.scaled_add(-squared_gradient / power(&change), &change);
            if iteration < ITERATIONS {
                let (steepest, before) = (gradient(&residual), squared_gradient);
                squared_gradient = power(&steepest);
                direction = direction * (squared_gradient / before) + steepest;
            }
        }
        let square = f64::from(power(&residual));
        let by_view = residual
            .to_shape((self.columns.count, self.thumbnail.views.len(), LANES))
            .expect("it is in order");
        let shading = by_view.sum_axis(Axis(1)).pow2().sum() / self.thumbnail.views.len() as f32;
        let excess = (square - f64::from(shading + noise_power / (norm * norm))).max(0.0).sqrt();
        (Fit { candidate, misfit: square.sqrt(), excess }, residual.into_flat())
    }

    fn points(&self, candidate: Candidate) -> Points {
        let Rig { geometry, arc, aspect, center_row, .. } = self.rig;
        let angle = |&view: &usize| (geometry.angles[view] * candidate.arc / arc).to_radians();
        let in_bins = |rows: Knots| Knots {
            first: (rows.first - center_row) * aspect,
            spacing: rows.spacing * aspect,
            ..rows
        };
        let orbit = Orbit {
            angles: &Vec::from_iter(self.thumbnail.views.iter().map(angle)),
            convergence: self.rig.convergence(),
            columns: self.columns.moved(-candidate.center),
            rows: self.rows.filter(|_| candidate.trajectory == Trajectory::Circular).map(in_bins),
        };
        Points::new(&orbit, self.radius)
    }

    /// The thumbnail at the knots of an upright detector, as [knot, view·lane], and its noise's power.
    fn filtered_data(&self, Candidate { center, slope, .. }: Candidate) -> (Array2<f32>, f32) {
        let Thumbnail { lines, rows, first_bin, column_bins, noise, .. } = self.thumbnail;
        let (row_count, columns, views) = lines.dim();
        let bins =
            Vec::from_iter((0..columns).map(|column| first_bin + column as f64 * column_bins));
        let rows = Vec::from_iter(rows.iter().map(|&row| row as f64));

        // A small rotation is a shear along the rows, and then one along the columns.
        let upright = self.columns.smoothing(&bins);
        let mut sheared = Array3::zeros((self.columns.count, row_count, views));
        for (mut out, (line, row)) in
            zip(sheared.axis_iter_mut(Axis(1)), zip(lines.outer_iter(), &rows))
        {
            let shift = slope * (row - self.rig.middle_row());
            let moved = (shift != 0.0).then(|| self.columns.moved(shift).smoothing(&bins));
            out.assign(&moved.as_ref().unwrap_or(&upright).dot(&line));
        }
        let to_lanes = |knot: usize| {
            let rise = (center - self.columns.at(knot)) * slope / self.rig.aspect.powi(2);
            self.rows.map_or_else(
                || Array2::eye(row_count),
                |knots| knots.sharpening().dot(&knots.moved(rise).smoothing(&rows)),
            )
        };
        let mut data = Array3::zeros((self.columns.count, views, LANES));
        for (knot, (mut out, column)) in
            zip(data.outer_iter_mut(), sheared.outer_iter()).enumerate()
        {
            let lanes = to_lanes(knot).dot(&column);
            out.slice_mut(s![.., ..lanes.nrows()]).assign(&lanes.t());
        }
        let data = data
            .into_shape_with_order((self.columns.count, views * LANES))
            .expect("it is in order");
        let noise_gain = self.filter.dot(&upright).pow2().sum() * to_lanes(0).pow2().sum();
        (self.filter.dot(&data), noise * noise * noise_gain * views as f32)
    }
}

/// The weights that make Σ weight·derivative + residual shortest, for one or two.
fn least_squares(derivatives: &[Array1<f32>], residual: &Array1<f32>) -> Vec<f64> {
    let dot = |a: &Array1<f32>, b: &Array1<f32>| f64::from(a.dot(b));
    let descent = |derivative| -dot(derivative, residual);
    let curvature = |derivative| 1.0001 * dot(derivative, derivative) + 1e-12;
    match derivatives {
        [a, b] => {
            let (aa, ab, bb) = (curvature(a), dot(a, b), curvature(b));
            let scaled = [bb * descent(a) - ab * descent(b), aa * descent(b) - ab * descent(a)];
            scaled.map(|weight| weight / (aa * bb - ab * ab)).into()
        }
        _ => derivatives
            .iter()
            .map(|derivative| descent(derivative) / curvature(derivative))
            .collect(),
    }
}
