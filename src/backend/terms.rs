//! What the kernels take besides buffers.

use rustfft::num_complex::Complex32;

use super::{Buffer, Grid};

/// Total variation: a norm of the gradient, summed over the pixels.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct GradientNorm {
    pub grid: Grid,
    /// Whether all the differences of a pixel, over every channel, share one Euclidean norm. If
    /// not, each counts by its absolute value.
    pub isotropic: bool,
}

/// How a dual is updated: dual ← dual + relaxation·(target − dual).
#[derive(Clone, Copy, Debug)]
pub(crate) struct DualStep<'a> {
    /// For each slice, the step size with which the kernel finds the target.
    pub penalty: &'a [f64],
    pub relaxation: f64,
}

impl<'a> DualStep<'a> {
    /// The step that lands on the target.
    pub fn unrelaxed(penalty: &'a [f64]) -> Self {
        Self { penalty, relaxation: 1.0 }
    }
}

/// Where an image's values may lie.
#[derive(Clone)]
pub(crate) struct Bounds {
    /// Finite, since shaders may assume that there is no infinity: `f32::MIN` for no bound.
    pub low: f32,
    pub high: f32,
    /// One plane, for all slices and channels. Where it is 0, both bounds are 0.
    pub support: Option<Buffer>,
}

/// Σ wᵢ·loss(yᵢ, bᵢ), for predictions y of the measurements b.
#[derive(Clone)]
pub(crate) struct DataTerm {
    pub measured: Buffer,
    /// The w, shaped like `measured`; all 1 if there are none. Where w = 0 the dual is 0.
    pub weights: Option<Buffer>,
    pub loss: Loss,
    /// A measurement at or above this is only a lower bound: the loss is 0 for y ≥ b, and the dual
    /// is at most 0. `f32::MAX` for none.
    pub saturation: f32,
}

impl DataTerm {
    /// Whether it is ½‖y − b‖², and no more.
    pub fn is_plain(&self) -> bool {
        self.loss == Loss::Squared && self.weights.is_none() && self.saturation == f32::MAX
    }
}

/// With p = dual + μy, each variant gives the target of [`super::Backend::data_dual`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Loss {
    /// ½(y − b)². The dual is w(dual + μ(y − b))/(w + μ).
    Squared,
    /// y − b + b·ln(b/y), for b ≥ 0; in the logarithm y counts as at least [`Loss::FLOOR`]·b.
    /// The dual is (w + p − √((p − w)² + 4μwb))/2.
    Poisson,
}

impl Loss {
    /// Keeps the reported objective finite while a prediction is still not positive.
    pub const FLOOR: f32 = 1e-6;
}

/// A reduction over a slice.
#[derive(Clone, Copy)]
pub(crate) enum Sum<'a> {
    Dot(&'a Buffer, &'a Buffer),
    /// ‖x − from‖², or ‖x‖², over the pixels where the plane `within` is not 0, or over all.
    SquaredDistance {
        x: &'a Buffer,
        from: Option<&'a Buffer>,
        within: Option<&'a Buffer>,
    },
    /// ‖x‖₁.
    Magnitudes(&'a Buffer),
    /// TV(x).
    Variation(&'a Buffer, GradientNorm),
    /// ‖∇x‖².
    SquaredGradient(&'a Buffer, Grid),
    /// The data term at this prediction.
    Misfit(&'a Buffer, &'a DataTerm),
}

/// The Fourier transform of a real kernel: what a filter multiplies the spectrum by.
pub(crate) struct Symbol {
    /// The size of the images that it filters. With a depth of 1 it filters each plane on its own.
    pub depth: usize,
    pub rows: usize,
    pub cols: usize,
    /// [slice, plane, row, column], with columns 0 to cols/2 as in NumPy's `rfftn`. A single slice
    /// serves all the slices of an image.
    pub values: SymbolValues,
}

impl Symbol {
    pub fn on(grid: Grid, values: SymbolValues) -> Self {
        Self { depth: grid.filtered_depth(), rows: grid.rows, cols: grid.cols, values }
    }
}

pub(crate) enum SymbolValues {
    Real(Vec<f32>),
    Complex(Vec<Complex32>),
}

/// A kernel along one axis: y[i] = Σⱼ values[j]·x[i + center − j].
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Taps {
    pub values: Vec<f32>,
    pub center: usize,
}

impl Taps {
    /// The kernel of the transpose.
    pub(super) fn mirrored(&self) -> Self {
        let values = self.values.iter().rev().copied().collect();
        Self { values, center: self.values.len() - 1 - self.center }
    }

    /// How far past i the last tap reads, on a periodic axis of this length.
    pub(super) fn first_read(&self, len: usize) -> usize {
        (len - (self.values.len() - 1 - self.center) % len) % len
    }
}
