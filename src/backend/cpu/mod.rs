//! The CPU backends: `cpu` in f32 with a SIMD projector, and `reference` in f64 with a plain one.

mod convolve;
mod differences;
mod filter;
mod pointwise;
mod pool;
mod projector;
mod smear;
mod sums;
mod window;
mod workspace;

use fearless_simd::Level;

use super::{
    Backend, Bounds, Buffer, DataTerm, Grid, Grouping, Operator, Rays, Shape, Sum, Symbol, Taps,
};
use crate::Result;
use convolve::Separable;
use filter::Filter;
use projector::{Plain, Project, Projector};
use workspace::{Workspace, values};

/// `f32` or `f64`.
pub(super) trait Real:
    rustfft::FftNum + num_traits::Float + num_traits::NumAssign + Default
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

pub(super) struct Cpu<T> {
    workspace: Workspace<T>,
    new_projector: fn(&Rays, Grid, Level) -> Box<dyn Project<T>>,
    smear: fn(&Workspace<T>, &Buffer, &Rays, Grid) -> Buffer,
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
            smear: smear::tuned,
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
            new_projector: |rays, grid, _| Box::new(Plain::new(rays, grid)),
            smear: smear::plain,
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

impl<T: Real> Backend for Cpu<T> {
    fn largest_buffer(&self) -> usize {
        isize::MAX as usize / size_of::<T>()
    }

    fn release_idle(&self) {
        self.workspace.reals.clear();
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

    fn combine(&self, terms: &[(f64, &Buffer)]) -> Buffer {
        pointwise::combine(&self.workspace, terms)
    }

    fn decimate(&self, x: &Buffer, stride: usize) -> Buffer {
        self.workspace.fill(x.shape().decimated(stride), |band, out| {
            let slice = &values::<T>(x)[band.slice * x.shape().slice_len()..];
            out.iter_mut().zip(slice.iter().step_by(stride)).for_each(|(out, &x)| *out = x);
        })
    }

    fn gradient(&self, x: &Buffer, grid: Grid, scale: &[f64], onto: Option<&Buffer>) -> Buffer {
        differences::gradient(&self.workspace, x, grid, scale, onto)
    }

    fn divergence(&self, v: &Buffer, grid: Grid) -> Buffer {
        differences::divergence(&self.workspace, v, grid)
    }

    fn project_ball(&self, v: &Buffer, grouping: Grouping, radius: f64) -> Buffer {
        pointwise::project_ball(&self.workspace, v, grouping, radius)
    }

    fn shrink(&self, x: &Buffer, threshold: f64, bounds: &Bounds) -> Buffer {
        pointwise::shrink(&self.workspace, x, threshold, bounds)
    }

    fn box_dual(&self, dual: &Buffer, x: &Buffer, rho: &[f64], l1: f64, bounds: &Bounds) -> Buffer {
        pointwise::box_dual(&self.workspace, dual, x, rho, l1, bounds)
    }

    fn data_dual(&self, dual: &Buffer, predicted: &Buffer, mu: &[f64], data: &DataTerm) -> Buffer {
        pointwise::data_dual(&self.workspace, dual, predicted, mu, data)
    }

    fn sums(&self, sums: &[Sum]) -> Result<Vec<Vec<f64>>> {
        Ok(sums.iter().map(|&sum| sums::evaluate(&self.workspace, sum)).collect())
    }

    fn filter(&self, symbol: &Symbol) -> Box<dyn Operator> {
        Box::new(Filter::new(self.workspace.clone(), symbol))
    }

    fn separable(&self, taps: [Taps; 2]) -> Box<dyn Operator> {
        Box::new(Separable { workspace: self.workspace.clone(), taps })
    }

    fn projector(&self, rays: &Rays, grid: Grid) -> Box<dyn Operator> {
        let kernels = (self.new_projector)(rays, grid, self.workspace.level);
        Box::new(Projector::new(self.workspace.clone(), kernels, rays, grid))
    }

    fn smear(&self, views: &Buffer, rays: &Rays, grid: Grid) -> Buffer {
        (self.smear)(&self.workspace, views, rays, grid)
    }
}
