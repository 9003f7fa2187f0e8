//! The CPU backends: `cpu` in f32 with a SIMD projector, and `reference` in f64 with a plain one.

mod cone;
mod convolve;
mod differences;
mod fbp;
mod filter;
mod fourier;
mod patches;
mod plain_filter;
mod pointwise;
mod pool;
mod projector;
mod row_filter;
mod sums;
mod window;
mod workspace;

use std::ops::Range;

use fearless_simd::Level;

use super::{
    Backend, Bounds, Buffer, ConeRays, ConeSum, DataTerm, DualStep, Fill, GradientNorm, Grid,
    Operator, Rays, Shape, Spokes, Sum, Symbol, Taps, Weights, combined, unshare, upload_copy,
};
use crate::Result;
pub(crate) use cone::padded_scan_len;
use convolve::Separable;
pub(super) use plain_filter::transform;
use projector::{PlainProjector, Project, Projector};
use workspace::{Workspace, values};

/// `f32` or `f64`.
pub(super) trait Real:
    Send + Sync + num_traits::Float + num_traits::NumAssign + Default + bytemuck::Pod
{
    fn of(value: f64) -> Self;

    fn widen(self) -> f64;
}

impl Real for f32 {
    #[inline(always)]
    fn of(value: f64) -> Self {
        value as f32
    }

    #[inline(always)]
    fn widen(self) -> f64 {
        self.into()
    }
}

impl Real for f64 {
    #[inline(always)]
    fn of(value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn widen(self) -> f64 {
        self
    }
}

type NewProjector<Scan, T> = fn(&Scan, Grid, &Workspace<T>) -> Box<dyn Project<T>>;

pub(super) struct Cpu<T> {
    workspace: Workspace<T>,
    new_projector: NewProjector<Rays, T>,
    new_fourier_projector: NewProjector<Spokes, T>,
    new_filter: fn(&Workspace<T>, &Symbol) -> Box<dyn Operator>,
    fbp_backproject: fn(&Workspace<T>, &Buffer, &Rays, Grid) -> Buffer,
    cone: cone::Kernels<T>,
    patch_filter: patches::Kernel<T>,
}

impl Cpu<f32> {
    /// With the widest SIMD that the processor has and `RESOLVENT_SIMD` allows.
    pub fn best() -> Self {
        let best = Level::new();
        Self::tuned(match std::env::var("RESOLVENT_SIMD").as_deref() {
            Ok("portable") => Level::baseline(),
            #[cfg(target_arch = "x86_64")]
            Ok("avx2") => best.as_avx2().map_or(best, Level::Avx2),
            _ => best,
        })
    }

    pub fn tuned(level: Level) -> Self {
        Self {
            workspace: Workspace::new(level),
            new_projector: projector::tuned,
            new_fourier_projector: fourier::tuned,
            new_filter: filter::tuned,
            fbp_backproject: fbp::tuned,
            cone: cone::TUNED,
            patch_filter: patches::tuned,
        }
    }

    pub fn name(&self) -> String {
        format!("{}, {}", instruction_set(self.workspace.level), threads())
    }
}

impl Cpu<f64> {
    pub fn reference() -> Self {
        Self {
            workspace: Workspace::new(Level::baseline()),
            new_projector: |rays, grid, _| Box::new(PlainProjector::new(rays, grid)),
            new_fourier_projector: fourier::plain,
            new_filter: plain_filter::plain,
            fbp_backproject: fbp::plain,
            cone: cone::PLAIN,
            patch_filter: patches::plain,
        }
    }

    pub fn name(&self) -> String {
        format!("f64, {}", threads())
    }
}

/// Every code path that this processor can run, the portable one first.
#[cfg(test)]
pub(super) fn levels() -> Vec<Level> {
    let best = Level::new();
    #[cfg(target_arch = "x86_64")]
    let tuned = [best.as_avx2().map(Level::Avx2), best.as_avx512().map(Level::Avx512)];
    #[cfg(not(target_arch = "x86_64"))]
    let tuned = [Some(best)];
    std::iter::once(Level::baseline()).chain(tuned.into_iter().flatten()).collect()
}

fn instruction_set(level: Level) -> &'static str {
    match level {
        #[cfg(target_arch = "x86_64")]
        Level::Avx512(_) => "AVX-512",
        #[cfg(target_arch = "x86_64")]
        Level::Avx2(_) => "AVX2",
        #[cfg(target_arch = "aarch64")]
        Level::Neon(_) => "NEON",
        _ => "portable SIMD",
    }
}

fn threads() -> String {
    match rayon::current_num_threads() {
        1 => "1 thread".into(),
        count => format!("{count} threads"),
    }
}

impl<T: Real + realfft::FftNum> Backend for Cpu<T> {
    fn largest_buffer(&self) -> usize {
        isize::MAX as usize / size_of::<T>()
    }

    fn release_idle(&self) {
        self.workspace.pool.clear();
    }

    #[cfg(test)]
    fn peak_bytes(&self) -> usize {
        self.workspace.pool.peak_bytes()
    }

    fn zeros(&self, shape: Shape) -> Buffer {
        self.workspace.fill(shape, |_, out| out.fill(T::zero()))
    }

    fn upload(&self, shape: Shape, values: &[f32]) -> Buffer {
        assert_eq!(values.len(), shape.len());
        self.workspace.fill(shape, |band, out| {
            out.iter_mut().zip(band.of(values)).for_each(|(out, &x)| *out = T::of(x.into()));
        })
    }

    fn download(&self, buffer: &Buffer) -> Result<Vec<f32>> {
        Ok(values::<T>(buffer).iter().map(|x| x.widen() as f32).collect())
    }

    fn upload_with(&self, shape: Shape, fill: Fill) -> Result<Buffer> {
        if size_of::<T>() != size_of::<f32>() {
            return upload_copy(self, shape, fill);
        }
        let mut values = self.workspace.pool.take(shape.len());
        fill(bytemuck::cast_slice_mut(&mut values)).map(|()| Buffer::new(shape, values))
    }

    fn inspect(&self, buffer: &Buffer, read: &mut dyn FnMut(&[f32]) -> Result<()>) -> Result<()> {
        if size_of::<T>() != size_of::<f32>() {
            return read(&self.download(buffer)?);
        }
        read(bytemuck::cast_slice(values::<T>(buffer)))
    }

    fn combine(&self, terms: &[(f64, &Buffer)]) -> Buffer {
        pointwise::combine(&self.workspace, terms)
    }

    fn accumulate(&self, y: &mut Buffer, keep: f64, terms: &[(f64, &Buffer)]) {
        match y.is_shared() || terms.is_empty() {
            true => *y = combined(self, y, keep, terms),
            false => pointwise::accumulate(&self.workspace, y, keep, terms),
        }
    }

    fn decimate(&self, x: &Buffer, stride: usize) -> Buffer {
        self.workspace.fill(x.shape().decimated(stride), |band, out| {
            let slice = &values::<T>(x)[band.slice * x.shape().slice_len()..];
            out.iter_mut().zip(slice.iter().step_by(stride)).for_each(|(out, &x)| *out = x);
        })
    }

    fn planes(&self, x: &Buffer, planes: Range<usize>) -> Buffer {
        let (whole, depth) = (x.shape().depth, planes.len());
        self.workspace.fill(Shape { depth, ..x.shape() }, |band, out| {
            let plane = band.plane / depth * whole + planes.start + band.plane % depth;
            out.copy_from_slice(band.of_plane(values(x), plane));
        })
    }

    fn gradient(&self, x: &Buffer, grid: Grid, scale: &[f64]) -> Buffer {
        differences::gradient(&self.workspace, x, grid, scale)
    }

    fn divergence(&self, v: &Buffer, grid: Grid, scale: f64, terms: &[(f64, &Buffer)]) -> Buffer {
        differences::divergence(&self.workspace, v, grid, scale, terms)
    }

    fn shrink(&self, x: &mut Buffer, threshold: f64, bounds: &Bounds) {
        unshare(self, x);
        pointwise::shrink(&self.workspace, x, threshold, bounds);
    }

    fn hard_threshold(&self, x: &mut Buffer, threshold: f64) {
        unshare(self, x);
        pointwise::hard_threshold(&self.workspace, x, threshold);
    }

    fn box_dual(&self, dual: &mut Buffer, x: &Buffer, step: DualStep, l1: f64, bounds: &Bounds) {
        unshare(self, dual);
        pointwise::box_dual(&self.workspace, dual, x, step, l1, bounds);
    }

    fn data_dual(&self, dual: &mut Buffer, predicted: &Buffer, step: DualStep, data: &DataTerm) {
        unshare(self, dual);
        pointwise::data_dual(&self.workspace, dual, predicted, step, data);
    }

    fn tv_dual(
        &self,
        dual: &mut Buffer,
        x: &Buffer,
        step: DualStep,
        lambda: f64,
        tv: GradientNorm,
    ) {
        unshare(self, dual);
        differences::tv_dual(&self.workspace, dual, x, step, lambda, tv);
    }

    fn mix_channels(&self, x: &Buffer, back: bool) -> Buffer {
        patches::mix_channels(&self.workspace, x, back)
    }

    fn patch_filter(&self, x: &Buffer, pilot: &Buffer, level: f64) -> Buffer {
        patches::filter(&self.workspace, self.patch_filter, [x, pilot], level)
    }

    fn sums(&self, sums: &[Sum]) -> Result<Vec<Vec<f64>>> {
        Ok(sums.iter().map(|&sum| sums::evaluate(&self.workspace, sum)).collect())
    }

    fn filter(&self, symbol: &Symbol) -> Box<dyn Operator> {
        (self.new_filter)(&self.workspace, symbol)
    }

    fn row_filter(&self, gains: &[f32]) -> Box<dyn Operator> {
        Box::new(row_filter::RowFilter::new(&self.workspace, gains))
    }

    fn separable(&self, taps: [Taps; 2]) -> Box<dyn Operator> {
        Box::new(Separable { workspace: self.workspace.clone(), taps })
    }

    fn projector(&self, rays: &Rays, grid: Grid) -> Box<dyn Operator> {
        let kernels = (self.new_projector)(rays, grid, &self.workspace);
        Box::new(Projector::new(
            self.workspace.clone(),
            kernels,
            [rays.angles.len(), rays.bins],
            grid,
        ))
    }

    fn fourier_projector(&self, spokes: &Spokes, grid: Grid) -> Box<dyn Operator> {
        let kernels = (self.new_fourier_projector)(spokes, grid, &self.workspace);
        Box::new(Projector::new(
            self.workspace.clone(),
            kernels,
            [spokes.views.len(), spokes.bins],
            grid,
        ))
    }

    fn fbp_backproject(&self, views: &Buffer, rays: &Rays, grid: Grid) -> Buffer {
        (self.fbp_backproject)(&self.workspace, views, rays, grid)
    }

    fn cone_projector(&self, cone: &ConeRays, grid: Grid) -> Box<dyn Operator> {
        Box::new(cone::Projector::new(&self.workspace, self.cone, cone, grid))
    }

    fn cone_sum(&self, cone: &ConeRays, grid: Grid, weights: Weights) -> Box<dyn ConeSum> {
        (self.cone.sum)(&self.workspace, cone, grid, weights)
    }
}
