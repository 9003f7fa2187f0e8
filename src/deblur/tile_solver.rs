//! Restoring one tile, which may be the whole picture.

use std::iter::zip;

use ndarray::{Array2, Array3, ArrayView3, Axis, s};
use rayon::prelude::*;

use super::blur::Blur;
use super::fill::{bridge, extend, fill_holes};
use super::frame::Frame;
use super::photo::Photo;
use super::statistics::Statistics;
use super::tiling::Span;
use super::{Psf, strength};
use crate::backend::{Backend, Buffer, DataTerm, Grid, Loss, Operator, Shape, Sum};
use crate::error::Result;
use crate::imaging::texture::Texture;
use crate::imaging::{
    Algorithm, Baseline, ForwardModel, Model, Noise, Observer, Options, Penalties, Solution, Start,
    State, Units, laplacian, noise_along_rows, power_of_two_scale, solve, solve_adaptively,
};

/// The rows in which the stopping test measures the noise, and the least that it takes, as a share of the
/// peak: about that of rounding to 8 bits.
const NOISE_ROWS: usize = 64;
const LEAST_NOISE: f64 = 1e-3;

/// What all the tiles of a picture share.
pub(super) struct TileSolver<'a, 'p> {
    backend: &'a dyn Backend,
    photo: &'a Photo<'p>,
    pub frame: Frame,
    /// In units of light, and with λ settled.
    options: &'a Options,
    statistics: Statistics,
    units: Units,
    forward: ForwardModel,
    wiener: Option<Box<dyn Operator>>,
    /// The whole picture's, for the adaptive prior. Without it, a tile goes by its own.
    pub texture: Option<Texture>,
}

impl<'a, 'p> TileSolver<'a, 'p> {
    pub fn new(
        backend: &'a dyn Backend,
        photo: &'a Photo<'p>,
        statistics: Statistics,
        psf: &Psf,
        frame: Frame,
        options: &'a Options,
    ) -> Self {
        let blur = Blur::new(psf, frame.grid);
        let wiener = (options.algorithm == Algorithm::Wiener).then(|| {
            let lambda = options.lambda.unwrap_or_default() as f32;
            // The floor keeps the filter finite at a zero of the PSF when λ = 0.
            let damping = zip(&blur.transfer, laplacian(frame.grid))
                .map(|(h, l)| (h.norm_sqr() + lambda * l).max(1e-10));
            blur.filter(
                backend,
                zip(&blur.transfer, damping).map(|(h, damping)| h.conj() / damping).collect(),
            )
        });
        let scale = power_of_two_scale(statistics.peak);
        let objective = if loss(options) == Loss::Poisson { scale } else { scale * scale };
        Self {
            forward: ForwardModel::new(backend, &blur, options.algorithm),
            units: Units { image: scale, objective },
            backend,
            photo,
            frame,
            options,
            statistics,
            wiener,
            texture: None,
        }
    }

    /// The tile restored, as [plane, row, column] on the grid.
    pub fn solve(&self, tile: &[Span; 2], observer: Observer) -> Result<Solution<Array3<f32>>> {
        let Self { backend, options, units, .. } = *self;
        let (start, data) = self.upload(tile);
        let lambda = options.lambda.unwrap_or_default() / units.lambda();
        let prior = options.prior.weighted(lambda, backend, self.frame.grid);
        let kept_planes = self.frame.kept_planes();
        let baseline = kept_planes.clone().map_or(start.clone(), |own| backend.planes(&start, own));
        let model = Model {
            backend,
            forward: &self.forward,
            kept_planes,
            baseline: Some(Baseline { image: baseline, rim: self.rim() }),
            data,
            peaks: vec![f64::from(self.statistics.peak) / units.image],
            prior: &*prior,
            bounds: units.bounds(options),
            units,
            kept: self.inside(),
        };
        let shape = (self.photo.planes(), self.frame.grid.rows, self.frame.grid.cols);
        let strength = |pilot: &[f32]| {
            let pilot = ArrayView3::from_shape(shape, pilot).expect("it fills the grid");
            let texture = self.texture.unwrap_or_else(|| self.frame.texture(pilot));
            strength::choose(texture, self.statistics, self.photo.channels(), options)
        };
        let start = Start {
            state: State::from_image(backend, start),
            penalties: vec![self.initial_penalties(&model)],
        };
        let solution = match &self.wiener {
            Some(wiener) => self.filtered(&model, wiener.apply(start.state.image()))?,
            None if options.is_adaptive() => {
                solve_adaptively(&model, start, options, observer, &strength)?
            }
            None => solve(&model, start, options, observer)?.0.swap_remove(0),
        };
        Ok(solution.map(|values| Array3::from_shape_vec(shape, values).expect("it fills the grid")))
    }

    /// The tile as it was taken, laid out as [`Self::solve`] gives it.
    pub fn unrestored(&self, tile: &[Span; 2]) -> Array3<f32> {
        let own = self.frame.kept_planes().unwrap_or(0..self.photo.planes());
        self.extended(tile).slice_move(s![own, .., ..])
    }

    /// With its gaps filled, and smoothly extended over the grid.
    fn extended(&self, tile: &[Span; 2]) -> Array3<f32> {
        self.filled(self.gather(tile, |row, col, plane| self.photo.light(row, col, plane)))
    }

    fn filled(&self, mut planes: Array3<f32>) -> Array3<f32> {
        let Frame { origin, size, .. } = self.frame;
        let own = self.frame.kept_planes().unwrap_or(0..planes.dim().0);
        let each = Vec::from_iter(planes.outer_iter_mut().take(own.end).skip(own.start));
        each.into_par_iter().for_each(|mut plane| {
            fill_holes(self.frame.inside_mut(plane.view_mut()));
            extend(plane, origin, size);
        });
        if own.len() < planes.dim().0 {
            let sections = Vec::from_iter(planes.axis_iter_mut(Axis(1)));
            sections.into_par_iter().for_each(|section| bridge(section, own.start, own.len()));
        }
        planes
    }

    fn gather(
        &self,
        [rows, cols]: &[Span; 2],
        at: impl Fn(usize, usize, usize) -> f32 + Sync,
    ) -> Array3<f32> {
        let (mut planes, Frame { grid, origin: [top, left], .. }) =
            (self.frame.zeros(self.photo.channels()), self.frame);
        let values = planes.as_slice_mut().expect("the planes are in standard layout");
        let own = self.frame.kept_planes().unwrap_or(0..self.photo.planes());
        let own = values.chunks_mut(grid.rows * grid.cols).take(own.end).skip(own.start);
        for (index, plane) in own.enumerate() {
            plane[top * grid.cols..].par_chunks_mut(grid.cols).zip(rows).for_each(|(line, row)| {
                zip(&mut line[left..], cols)
                    .for_each(|(value, col)| *value = at(row.0, col.0, index));
            });
        }
        planes
    }

    /// The start and the data. Outside the frame and in gaps, the data have no weight.
    fn upload(&self, tile: &[Span; 2]) -> (Buffer, DataTerm) {
        let (photo, loss) = (self.photo, loss(self.options));
        let factor = self.units.image.recip();
        let scaled = |light: f32| (f64::from(light) * factor) as f32;
        let least = if loss == Loss::Poisson { 0.0 } else { f32::MIN };
        let weights = self.gather(tile, |row, col, plane| {
            if photo.light(row, col, plane).is_nan() { 0.0 } else { photo.weight(row, col) }
        });
        let is_weighted = weights.fold(false, |any, &weight| any | (weight != 1.0));
        let weights = is_weighted.then(|| self.to_device(weights));
        let measured =
            self.to_device(self.extended(tile).mapv_into(|light| scaled(light).max(least)));
        let reached = photo.saturation.filter(|&level| level <= self.statistics.peak);
        let saturation = reached.map_or(f32::MAX, |level| scaled(level).min(f32::MAX));
        (measured.clone(), DataTerm { measured, weights, loss, saturation })
    }

    fn inside(&self) -> Option<Buffer> {
        let Grid { rows, cols, periodic, .. } = self.frame.grid;
        let mut plane = Array2::zeros((rows, cols));
        self.frame.inside_mut(plane.view_mut()).fill(1.0);
        let plane = plane.as_slice().expect("it is in standard layout");
        (!periodic).then(|| self.backend.upload(Shape::plane(rows, cols), plane))
    }

    /// The pixels of a picture that are blurred partly out of it, and the norm of its noise.
    fn rim(&self) -> Option<(Buffer, f64)> {
        let Self {
            photo,
            frame: frame @ Frame { grid, origin: [top, left], size: [rows, cols], .. },
            ..
        } = *self;
        if grid.periodic || frame.kept_planes().is_some() {
            return None;
        }
        let mut plane = Array2::zeros((grid.rows, grid.cols));
        for ((row, col), value) in frame.inside_mut(plane.view_mut()).indexed_iter_mut() {
            *value = f32::from(row.min(rows - 1 - row) < top || col.min(cols - 1 - col) < left);
        }
        let [height, width] = photo.size();
        let step = height.div_ceil(NOISE_ROWS);
        let samples = Array2::from_shape_fn((height / step, width), |(row, col)| {
            photo.light(row * step, col, 0)
        });
        let noise =
            noise_along_rows(samples.view()).max(LEAST_NOISE * f64::from(self.statistics.peak));
        let norm = noise / self.units.image * ((rows * cols * photo.channels()) as f64).sqrt();
        let plane = plane.as_slice().expect("it is in standard layout");
        (norm > 0.0).then(|| (self.backend.upload(Shape::plane(grid.rows, grid.cols), plane), norm))
    }

    fn to_device(&self, planes: Array3<f32>) -> Buffer {
        let values = planes.as_slice().expect("the planes are in standard layout");
        self.backend.upload(self.frame.shape(self.photo.channels()), values)
    }

    /// Fitted to the cases of benches/study. A smaller ρ starts with a lull that passes for the end,
    /// unless the data term is solved exactly and ρ has no bound to enforce.
    fn initial_penalties(&self, model: &Model) -> Penalties {
        let Self { statistics, units, options, .. } = self;
        let curvature = statistics.curvature(options.noise) * units.image.powi(2) / units.objective;
        let sigma = 1.2 * options.lambda.unwrap_or_default() / units.lambda() * units.image
            / statistics.contrast;
        if self.frame.grid.filters_depth {
            // A microscope passes far less of most frequencies than a camera does.
            return Penalties::new(0.05 * curvature, 3e-4 * curvature, 0.6 * sigma);
        }
        let is_free = options.min.or(options.max).is_none() && model.prior.dual_block().is_some();
        let is_exact = options.algorithm.resolved() == Algorithm::Spingarn && model.data.is_plain();
        let rho = if is_free && is_exact { 2e-4 } else { 0.01 };
        Penalties::new(0.15 * curvature, rho * curvature, sigma)
    }

    /// A Wiener estimate as a solution, with the objective that it minimises.
    fn filtered(&self, model: &Model, x: Buffer) -> Result<Solution<Vec<f32>>> {
        let (x, lambda) = (model.feasible(x), self.options.lambda.unwrap_or_default());
        let predicted = model.forward.operator.apply(&x);
        let terms =
            [Sum::Misfit(&predicted, &model.data), Sum::SquaredGradient(&x, self.frame.grid)];
        let sums = self.backend.sums(&terms)?;
        let objective = self.units.objective * (sums[0][0] + 0.5 * lambda * sums[1][0]);
        Ok(Solution::direct(
            Algorithm::Wiener,
            model.download(x, self.options)?.swap_remove(0),
            lambda,
            objective,
        ))
    }
}

/// Wiener's filter is a least-squares one, whatever the noise.
fn loss(options: &Options) -> Loss {
    match options.noise {
        Noise::Poisson if options.algorithm.is_iterative() => Loss::Poisson,
        _ => Loss::Squared,
    }
}
