//! Kernels on device buffers. This layer knows no algorithm.
//!
//! A kernel returns a new buffer, from a pool, or updates one in place. Kernels do not fail: a
//! device that breaks says so when something is next read back.

mod buffer;
mod choice;
mod cpu;
mod device;
mod gpu;
mod parity;
mod patches;
mod prepared;
mod rays;
mod self_test;
mod speed;
mod spokes;
mod terms;
#[cfg(test)]
mod tests;

pub(crate) use buffer::{Buffer, Grid, MAX_SLICES, Shape, fast_length};
pub(crate) use cpu::padded_scan_len;
pub use device::{AdapterInfo, BackendKind, Device};
pub(crate) use gpu::{Counts, variants as shader_variants};
pub(crate) use prepared::Prepared;
pub(crate) use rays::{ConeRays, Fan, Rays, Weights};
pub(crate) use self_test::SelfTest;
pub(crate) use speed::Work;
pub(crate) use spokes::Spokes;
pub(crate) use terms::{
    Bounds, DataTerm, DualStep, GradientNorm, Loss, Sum, Symbol, SymbolValues, Taps,
};

use std::ops::Range;

use crate::Result;

/// The most terms that [`Backend::combine`] takes.
pub(crate) const MAX_TERMS: usize = 6;
/// A [`ConeSum`] may hold its slices in groups of this many, unless they are [`ConeRays::is_thin`].
pub(crate) const SLICE_GROUP: usize = 16;
/// Up to so many slices, the CPU is quicker with its lanes along the rows of a slice than along z.
pub(crate) const THIN_SLAB: usize = 8;

/// The kernels. An argument of type `&[f64]` holds one value for each slice.
///
/// A slice's result depends neither on the slices beside it nor on the number of threads.
pub(crate) trait Backend: Send + Sync {
    /// The most values that one buffer can hold.
    fn largest_buffer(&self) -> usize;

    /// What a GPU has been asked to do so far. Other backends count nothing.
    fn counts(&self) -> Counts {
        Counts::default()
    }

    /// The most bytes that the CPU's pool has held at once.
    #[cfg(test)]
    fn peak_bytes(&self) -> usize {
        0
    }

    /// Gives pooled host memory back, to make room for other work.
    fn release_idle(&self) {}

    /// Gives up a GPU and frees its memory. Every later read-back from it fails.
    fn destroy(&self) {}

    /// Has a GPU leave out these dispatches, as [`Counts`] numbers them, and say nothing.
    #[cfg(test)]
    fn drop_dispatches(&self, _numbers: Range<u64>) {}

    fn zeros(&self, shape: Shape) -> Buffer;

    fn upload(&self, shape: Shape, values: &[f32]) -> Buffer;

    fn download(&self, buffer: &Buffer) -> Result<Vec<f32>>;

    /// [`Self::upload`] of the values that `fill` writes, in full. The CPU makes no copy of them.
    fn upload_with(&self, shape: Shape, fill: Fill) -> Result<Buffer> {
        upload_copy(self, shape, fill)
    }

    /// [`Self::download`] for a caller that does not keep the values. The CPU makes no copy of them.
    fn inspect(&self, buffer: &Buffer, read: &mut dyn FnMut(&[f32]) -> Result<()>) -> Result<()> {
        read(&self.download(buffer)?)
    }

    /// Σ aᵢxᵢ, over at least one term.
    fn combine(&self, terms: &[(f64, &Buffer)]) -> Buffer;

    /// y ← keep·y + Σ aᵢxᵢ.
    fn accumulate(&self, y: &mut Buffer, keep: f64, terms: &[(f64, &Buffer)]);

    /// Every `stride`-th value of each slice, as one row.
    fn decimate(&self, x: &Buffer, stride: usize) -> Buffer;

    /// These planes of each volume.
    fn planes(&self, x: &Buffer, planes: Range<usize>) -> Buffer;

    /// scale·∇x. Each channel gives one for each of the grid's axes: down, right, and any depth.
    fn gradient(&self, x: &Buffer, grid: Grid, scale: &[f64]) -> Buffer;

    /// Σ aᵢxᵢ − scale·∇*v, over at most two terms. It ignores the entries of v that a gradient
    /// leaves at zero.
    fn divergence(&self, v: &Buffer, grid: Grid, scale: f64, terms: &[(f64, &Buffer)]) -> Buffer;

    /// x ← x soft-thresholded by `threshold`, then clamped to the bounds.
    fn shrink(&self, x: &mut Buffer, threshold: f64, bounds: &Bounds);

    /// Zeroes each pixel whose channels, taken together, are no longer than `threshold`.
    fn hard_threshold(&self, x: &mut Buffer, threshold: f64);

    /// Moves the dual toward ρ(u − shrink(u, l1/ρ)), where u = x + dual/ρ and ρ is the penalty.
    fn box_dual(&self, dual: &mut Buffer, x: &Buffer, step: DualStep, l1: f64, bounds: &Bounds);

    /// Moves the dual toward the proximal point of μ times the data term's conjugate, at
    /// dual + μ·predicted, where μ is the penalty.
    fn data_dual(&self, dual: &mut Buffer, predicted: &Buffer, step: DualStep, data: &DataTerm);

    /// Moves the dual toward the projection of dual + σ∇x onto the ball of radius λ that is dual to
    /// the norm, where σ is the penalty. λ and σ may be 0.
    fn tv_dual(&self, dual: &mut Buffer, x: &Buffer, step: DualStep, lambda: f64, tv: GradientNorm);

    /// The cosine transform across each pixel's channels, or `back` from it. It is orthogonal, and
    /// turns RGB into luminance and two chromas.
    fn mix_channels(&self, x: &Buffer, back: bool) -> Buffer;

    /// The part of each plane of x that the pilot shows to be noise: see `patches.rs`.
    fn patch_filter(&self, x: &Buffer, pilot: &Buffer, level: f64) -> Buffer;

    /// Each sum for each slice, in one read-back.
    fn sums(&self, sums: &[Sum]) -> Result<Vec<Vec<f64>>>;

    /// Periodic convolution of every channel, by the FFT. Any size works; 2ᵃ3ᵇ5ᶜ is quickest.
    fn filter(&self, symbol: &Symbol) -> Box<dyn Operator>;

    /// Convolution along each row, which is padded with zeros to the even length that has these real
    /// gains up to its highest frequency. The first value of a row and its last two count as zero, and
    /// stay so: FBP's backprojection reads them past a view's ends.
    fn row_filter(&self, gains: &[f32]) -> Box<dyn Operator>;

    /// Periodic convolution of every channel, directly: down the columns, then along the rows.
    fn separable(&self, taps: [Taps; 2]) -> Box<dyn Operator>;

    /// From one-channel images on the grid to sinograms with a row for each view.
    ///
    /// The image is the grid's active part, which is square. The adjoint is zero outside it.
    fn projector(&self, rays: &Rays, grid: Grid) -> Box<dyn Operator>;

    /// [`Self::projector`] by the Fourier slice theorem, for each plane of a buffer.
    fn fourier_projector(&self, spokes: &Spokes, grid: Grid) -> Box<dyn Operator>;

    /// FBP's backprojection: for each pixel, the sum over the views of the value where it lands,
    /// interpolated linearly and weighted by (source_origin/depth)². A pixel past an end reads that
    /// end's last two bins.
    fn fbp_backproject(&self, views: &Buffer, rays: &Rays, grid: Grid) -> Buffer;

    /// From one volume on the grid to a scan of [`ConeRays::shape`].
    fn cone_projector(&self, cone: &ConeRays, grid: Grid) -> Box<dyn Operator>;

    /// A blank volume on the grid, for views that have the rows and bins of this cone.
    fn cone_sum(&self, cone: &ConeRays, grid: Grid, weights: Weights) -> Box<dyn ConeSum>;
}

type Fill<'a> = &'a mut dyn FnMut(&mut [f32]) -> Result<()>;

/// Whether the caller has given up, and will not read the result.
pub(crate) type HasStopped<'a> = &'a (dyn Fn() -> bool + Sync);

/// A cone's backprojection, summed over blocks of views.
pub(crate) trait ConeSum {
    /// Past the first and the last row, the views are zero.
    fn add(&mut self, views: &Buffer, cone: &ConeRays, has_stopped: HasStopped);

    fn slices(&self, slices: Range<usize>) -> Buffer;
}

/// A linear map and its exact transpose. Both take any number of slices up to [`MAX_SLICES`].
pub(crate) trait Operator: Send + Sync {
    fn apply(&self, x: &Buffer) -> Buffer;

    fn adjoint(&self, y: &Buffer) -> Buffer;

    /// [`Self::apply`], which may free x before it makes the result.
    fn consume(&self, x: Buffer) -> Buffer {
        self.apply(&x)
    }
}

fn upload_copy(backend: &(impl Backend + ?Sized), shape: Shape, fill: Fill) -> Result<Buffer> {
    let mut values = vec![0.0; shape.len()];
    fill(&mut values).map(|()| backend.upload(shape, &values))
}

/// keep·y + Σ aᵢxᵢ in a new buffer, for a y that cannot be overwritten.
fn combined(backend: &dyn Backend, y: &Buffer, keep: f64, terms: &[(f64, &Buffer)]) -> Buffer {
    backend.combine(&[&[(keep, y)], terms].concat())
}

/// Gives a buffer storage of its own, so that an update does not reach its clones.
fn unshare(backend: &dyn Backend, buffer: &mut Buffer) {
    if buffer.is_shared() {
        *buffer = backend.combine(&[(1.0, buffer)]);
    }
}
