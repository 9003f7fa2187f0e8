//! The kernels that are one dispatch each, and the way to the others.
//!
//! Every binding needs a buffer, so another input stands in for one that is absent.

use std::ops::Range;

use bytemuck::Zeroable;

use super::cone::{ConeProjector, ViewSum};
use super::convolve::Separable;
use super::filter::Filter;
use super::fourier::FourierProjector;
use super::kernels::{
    self, BoundsParams, CombineParams, DataDualParams, DecimateParams, GridParams, LenParams,
    ThresholdParams, finite, floats,
};
use super::launch::Launch;
use super::projector::Projector;
use super::row_filter::RowFilter;
use super::{Counts, Gpu, block, fbp, patches, sums};
use crate::Result;
use crate::backend::{
    Backend, Bounds, Buffer, ConeRays, ConeSum, DataTerm, DualStep, GradientNorm, Grid, Loss,
    MAX_TERMS, Operator, Rays, Shape, Spokes, Sum, Symbol, Taps, Weights, combined,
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

    #[cfg(test)]
    fn drop_dispatches(&self, numbers: Range<u64>) {
        self.stream().dropped = numbers;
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
        let mut out = self.allocate(terms[0].1.shape());
        self.accumulate(&mut out, 0.0, terms);
        out
    }

    fn accumulate(&self, y: &mut Buffer, keep: f64, terms: &[(f64, &Buffer)]) {
        if y.is_shared() || terms.is_empty() {
            *y = combined(self, y, keep, terms);
            return;
        }
        let len = y.shape().len();
        let mut inputs = [terms[0].1; MAX_TERMS];
        terms.iter().enumerate().for_each(|(i, term)| inputs[i] = term.1);
        let params = CombineParams {
            factors: floats(terms.iter().map(|term| term.0)),
            keep: finite(keep),
            terms: terms.len() as u32,
            len: len as u32,
        };
        let launch = Launch::threads(len, 1).reading(terms.len() + 1);
        self.run_into(kernels::COMBINE, params, &inputs, y, launch);
    }

    fn decimate(&self, x: &Buffer, stride: usize) -> Buffer {
        let (len, shape) = (x.shape().slice_len() as u32, x.shape().decimated(stride));
        let params =
            DecimateParams { len, kept: shape.cols as u32, first: 0, stride: stride as u32 };
        self.run(kernels::DECIMATE, params, &[x], shape, Launch::threads(shape.cols, shape.slices))
    }

    fn planes(&self, x: &Buffer, planes: Range<usize>) -> Buffer {
        let shape = Shape { depth: planes.len(), ..x.shape() };
        let [len, kept, first] =
            [x.shape().depth, planes.len(), planes.start].map(|n| (n * shape.plane_len()) as u32);
        let launch = Launch::threads(kept as usize, shape.slices * shape.channels);
        self.run(
            kernels::DECIMATE,
            DecimateParams { len, kept, first, stride: 1 },
            &[x],
            shape,
            launch,
        )
    }

    fn gradient(&self, x: &Buffer, grid: Grid, scale: &[f64]) -> Buffer {
        let image = x.shape();
        let field = grid.field(image);
        let launch = each_plane(image).reading(3);
        self.run(kernels::GRADIENT, grid_params(image, grid, scale), &[x], field, launch)
    }

    fn divergence(&self, v: &Buffer, grid: Grid, scale: f64, terms: &[(f64, &Buffer)]) -> Buffer {
        let image = Shape { channels: v.shape().channels / grid.axes(), ..v.shape() };
        let [(a, x), (b, y)] = [0, 1].map(|i| terms.get(i).copied().unwrap_or((0.0, v)));
        let params = grid_params(image, grid, &[scale, a, b]);
        self.run(kernels::DIVERGENCE, params, &[v, x, y], image, each_plane(image).reading(6))
    }

    fn shrink(&self, x: &mut Buffer, threshold: f64, bounds: &Bounds) {
        let shape = x.shape();
        let params = bounds_params(shape, DualStep::unrelaxed(&[]), threshold, bounds);
        let support = bounds.support.clone().unwrap_or_else(|| self.allocate(Shape::plane(1, 1)));
        self.update(kernels::SHRINK, params, &[&support], x, each_plane(shape).reading(2));
    }

    fn hard_threshold(&self, x: &mut Buffer, threshold: f64) {
        let Shape { slices, channels, .. } = x.shape();
        let len = x.shape().slice_len() / channels;
        let params = ThresholdParams {
            channels: channels as u32,
            len: len as u32,
            squared_threshold: finite(threshold * threshold),
        };
        let launch = Launch::threads(len, slices).reading(2 * channels);
        self.update(kernels::HARD_THRESHOLD, params, &[], x, launch);
    }

    fn box_dual(&self, dual: &mut Buffer, x: &Buffer, step: DualStep, l1: f64, bounds: &Bounds) {
        let shape = x.shape();
        let params = bounds_params(shape, step, l1, bounds);
        let inputs = [bounds.support.as_ref().unwrap_or(x), x];
        self.update(kernels::BOX_DUAL, params, &inputs, dual, each_plane(shape).reading(3));
    }

    fn data_dual(&self, dual: &mut Buffer, predicted: &Buffer, step: DualStep, data: &DataTerm) {
        let shape = dual.shape();
        let params = DataDualParams {
            mu: floats(step.penalty.iter().copied()),
            len: shape.slice_len() as u32,
            has_weights: data.weights.is_some().into(),
            poisson: (data.loss == Loss::Poisson).into(),
            saturation: data.saturation,
            relaxation: step.relaxation as f32,
        };
        let inputs = [&data.measured, weights(data), predicted];
        let launch = Launch::threads(shape.slice_len(), shape.slices).reading(4);
        self.update(kernels::DATA_DUAL, params, &inputs, dual, launch);
    }

    fn tv_dual(
        &self,
        dual: &mut Buffer,
        x: &Buffer,
        step: DualStep,
        lambda: f64,
        tv: GradientNorm,
    ) {
        let image = x.shape();
        let params = GridParams {
            isotropic: tv.isotropic.into(),
            radius: finite(lambda),
            relaxation: step.relaxation as f32,
            ..grid_params(image, tv.grid, step.penalty)
        };
        let launch = Launch::threads(image.plane_len(), image.slices * image.depth)
            .reading(10 * image.channels);
        self.update(kernels::TV_DUAL, params, &[x], dual, launch);
    }

    fn mix_channels(&self, x: &Buffer, back: bool) -> Buffer {
        patches::mix_channels(self, x, back)
    }

    fn patch_filter(&self, x: &Buffer, pilot: &Buffer, level: f64) -> Buffer {
        patches::filter(self, x, pilot, level)
    }

    fn sums(&self, sums: &[Sum]) -> Result<Vec<Vec<f64>>> {
        sums::evaluate(self, sums)
    }

    fn filter(&self, symbol: &Symbol) -> Box<dyn Operator> {
        Box::new(Filter::new(self, symbol))
    }

    fn row_filter(&self, gains: &[f32]) -> Box<dyn Operator> {
        Box::new(RowFilter::new(self, gains))
    }

    fn separable(&self, taps: [Taps; 2]) -> Box<dyn Operator> {
        Box::new(Separable::new(self, taps))
    }

    fn projector(&self, rays: &Rays, grid: Grid) -> Box<dyn Operator> {
        Box::new(Projector::new(self, rays, grid))
    }

    fn fourier_projector(&self, spokes: &Spokes, grid: Grid) -> Box<dyn Operator> {
        Box::new(FourierProjector::new(self, spokes, grid))
    }

    fn fbp_backproject(&self, views: &Buffer, rays: &Rays, grid: Grid) -> Buffer {
        fbp::backproject(self, views, rays, grid)
    }

    fn cone_projector(&self, cone: &ConeRays, grid: Grid) -> Box<dyn Operator> {
        Box::new(ConeProjector::new(self, cone, grid))
    }

    fn cone_sum(&self, _: &ConeRays, grid: Grid, weights: Weights) -> Box<dyn ConeSum> {
        Box::new(ViewSum::new(self, grid, weights))
    }
}

pub(super) fn weights(data: &DataTerm) -> &Buffer {
    data.weights.as_ref().unwrap_or(&data.measured)
}

fn each_plane(shape: Shape) -> Launch {
    Launch::threads(shape.plane_len(), shape.slices * shape.planes())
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
        depth: grid.depth as u32,
        depth_scale: grid.depth_scale as f32,
        ..Zeroable::zeroed()
    }
}

fn bounds_params(shape: Shape, step: DualStep, l1: f64, bounds: &Bounds) -> BoundsParams {
    BoundsParams {
        rho: floats(step.penalty.iter().copied()),
        planes: shape.planes() as u32,
        plane_len: shape.plane_len() as u32,
        l1: finite(l1),
        low: bounds.low,
        high: bounds.high,
        has_support: bounds.support.is_some().into(),
        relaxation: step.relaxation as f32,
    }
}
