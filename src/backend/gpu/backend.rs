//! The kernels that are one dispatch each, and the way to the others.
//!
//! Every binding needs a buffer, so another input stands in for one that is absent.

use super::convolve::Separable;
use super::filter::Filter;
use super::kernels::{
    self, BallParams, BoundsParams, CombineParams, DataDualParams, DecimateParams, GridParams,
    LenParams, finite, floats,
};
use super::launch::Launch;
use super::projector::Projector;
use super::{Counts, Gpu, block, smear, sums};
use crate::Result;
use crate::backend::{
    Backend, Bounds, Buffer, DataTerm, Grid, Grouping, Loss, MAX_TERMS, Operator, Rays, Shape, Sum,
    Symbol, Taps,
};

impl Backend for Gpu {
    fn largest_buffer(&self) -> usize {
        self.0.largest_buffer
    }

    fn counts(&self) -> Counts {
        let counts = self.stream().counts();
        Counts { buffers_created: counts.buffers_created + self.0.pool.created(), ..counts }
    }

    fn destroy(&self) {
        self.stream().destroy_device();
    }

    fn zeros(&self, shape: Shape) -> Buffer {
        let params = LenParams { len: shape.len() as u32 };
        self.run(kernels::ZEROS, params, &[], shape, Launch::threads(shape.len(), 1))
    }

    fn upload(&self, shape: Shape, values: &[f32]) -> Buffer {
        assert_eq!(values.len(), shape.len());
        let buffer = self.allocate(shape);
        self.stream().write(block(&buffer), values);
        buffer
    }

    fn download(&self, buffer: &Buffer) -> Result<Vec<f32>> {
        self.stream().read(block(buffer), buffer.shape().len())
    }

    fn combine(&self, terms: &[(f64, &Buffer)]) -> Buffer {
        let shape = terms[0].1.shape();
        let mut inputs = [terms[0].1; MAX_TERMS];
        terms.iter().enumerate().for_each(|(i, term)| inputs[i] = term.1);
        let params = CombineParams {
            factors: floats(terms.iter().map(|term| term.0)),
            terms: terms.len() as u32,
            len: shape.len() as u32,
        };
        let launch = Launch::threads(shape.len(), 1).reading(terms.len());
        self.run(kernels::COMBINE, params, &inputs, shape, launch)
    }

    fn decimate(&self, x: &Buffer, stride: usize) -> Buffer {
        let (len, shape) = (x.shape().slice_len() as u32, x.shape().decimated(stride));
        let params = DecimateParams { len, kept: shape.cols as u32, stride: stride as u32 };
        self.run(kernels::DECIMATE, params, &[x], shape, Launch::threads(shape.cols, shape.slices))
    }

    fn gradient(&self, x: &Buffer, grid: Grid, scale: &[f64], onto: Option<&Buffer>) -> Buffer {
        let image = x.shape();
        let field = Shape { channels: 2 * image.channels, ..image };
        let launch = each_plane(image).reading(3);
        let params =
            GridParams { has_onto: onto.is_some().into(), ..grid_params(image, grid, scale) };
        self.run(kernels::GRADIENT, params, &[x, onto.unwrap_or(x)], field, launch)
    }

    fn divergence(&self, v: &Buffer, grid: Grid) -> Buffer {
        let image = Shape { channels: v.shape().channels / 2, ..v.shape() };
        let launch = each_plane(image).reading(4);
        self.run(kernels::DIVERGENCE, grid_params(image, grid, &[]), &[v], image, launch)
    }

    fn project_ball(&self, v: &Buffer, grouping: Grouping, radius: f64) -> Buffer {
        let shape = v.shape();
        let (len, members) = groups(shape, grouping);
        let params =
            BallParams { len: len as u32, members: members as u32, radius: finite(radius) };
        let launch = Launch::threads(len, shape.slices).reading(2 * members);
        self.run(kernels::PROJECT_BALL, params, &[v], shape, launch)
    }

    fn shrink(&self, x: &Buffer, threshold: f64, bounds: &Bounds) -> Buffer {
        let shape = x.shape();
        let params = bounds_params(shape, &[], threshold, bounds);
        let inputs = [bounds.support.as_ref().unwrap_or(x), x];
        self.run(kernels::SHRINK, params, &inputs, shape, each_plane(shape).reading(2))
    }

    fn box_dual(&self, dual: &Buffer, x: &Buffer, rho: &[f64], l1: f64, bounds: &Bounds) -> Buffer {
        let shape = x.shape();
        let params = bounds_params(shape, rho, l1, bounds);
        let inputs = [bounds.support.as_ref().unwrap_or(x), dual, x];
        self.run(kernels::BOX_DUAL, params, &inputs, shape, each_plane(shape).reading(3))
    }

    fn data_dual(&self, dual: &Buffer, predicted: &Buffer, mu: &[f64], data: &DataTerm) -> Buffer {
        let shape = dual.shape();
        let params = DataDualParams {
            mu: floats(mu.iter().copied()),
            len: shape.slice_len() as u32,
            has_weights: data.weights.is_some().into(),
            poisson: (data.loss == Loss::Poisson).into(),
            saturation: data.saturation,
        };
        let inputs = [&data.measured, weights(data), predicted, dual];
        let launch = Launch::threads(shape.slice_len(), shape.slices).reading(4);
        self.run(kernels::DATA_DUAL, params, &inputs, shape, launch)
    }

    fn sums(&self, sums: &[Sum]) -> Result<Vec<Vec<f64>>> {
        sums::evaluate(self, sums)
    }

    fn filter(&self, symbol: &Symbol) -> Box<dyn Operator> {
        Box::new(Filter::new(self, symbol))
    }

    fn separable(&self, taps: [Taps; 2]) -> Box<dyn Operator> {
        Box::new(Separable::new(self, taps))
    }

    fn projector(&self, rays: &Rays, grid: Grid) -> Box<dyn Operator> {
        Box::new(Projector::new(self, rays, grid))
    }

    fn smear(&self, views: &Buffer, rays: &Rays, grid: Grid) -> Buffer {
        smear::smear(self, views, rays, grid)
    }
}

/// The number of groups in a slice, and of values in a group.
pub(super) fn groups(shape: Shape, grouping: Grouping) -> (usize, usize) {
    match grouping {
        Grouping::Value => (shape.slice_len(), 1),
        Grouping::Pixel => (shape.plane_len(), shape.channels),
    }
}

pub(super) fn weights(data: &DataTerm) -> &Buffer {
    data.weights.as_ref().unwrap_or(&data.measured)
}

fn each_plane(shape: Shape) -> Launch {
    Launch::threads(shape.plane_len(), shape.slices * shape.channels)
}

fn grid_params(image: Shape, grid: Grid, scale: &[f64]) -> GridParams {
    GridParams {
        scale: floats(scale.iter().copied()),
        channels: image.channels as u32,
        cols: image.cols as u32,
        plane_len: image.plane_len() as u32,
        active_rows: grid.active_rows as u32,
        active_cols: grid.active_cols as u32,
        periodic: grid.periodic.into(),
        has_onto: 0,
    }
}

fn bounds_params(shape: Shape, rho: &[f64], l1: f64, bounds: &Bounds) -> BoundsParams {
    BoundsParams {
        rho: floats(rho.iter().copied()),
        channels: shape.channels as u32,
        plane_len: shape.plane_len() as u32,
        l1: finite(l1),
        low: bounds.low,
        high: bounds.high,
        has_support: bounds.support.is_some().into(),
    }
}
