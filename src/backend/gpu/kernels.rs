//! The shaders, and the Rust twins of their `Params` structs, which document the fields.

use std::marker::PhantomData;

use bytemuck::{Pod, Zeroable};

use crate::backend::MAX_SLICES;
use crate::backend::spokes::{TAPS, TERMS};

/// The threads in a workgroup.
pub(super) const THREADS: usize = 256;
/// The side of a workgroup, in the kernels that work on square tiles.
pub(super) const TILE: usize = 8;
/// The terms that one thread of a sum adds up.
pub(super) const TERMS_PER_THREAD: usize = 16;
/// The complex numbers that one workgroup of the FFT transforms.
pub(super) const FFT_CAPACITY: usize = 2048;
/// The most stages in one pass of the FFT.
pub(super) const FFT_STAGES: usize = 3;

/// A number for each slice or term.
pub(super) type Floats = [f32; MAX_SLICES];

pub(super) type Polynomials = [f32; TAPS * TERMS];

pub(super) fn floats(values: impl IntoIterator<Item = f64>) -> Floats {
    let mut floats = Floats::default();
    floats.iter_mut().zip(values).for_each(|(float, value)| *float = finite(value));
    floats
}

/// Shaders may assume that there is no infinity.
pub(super) fn finite(value: f64) -> f32 {
    (value as f32).clamp(f32::MIN, f32::MAX)
}

#[derive(Clone, Copy)]
pub(super) struct Shader<'a> {
    pub name: &'static str,
    pub source: &'static str,
    pub overrides: &'a [Override],
}

/// The name and value of an `override` declaration.
pub(super) type Override = (&'static str, usize);

/// A shader that takes the parameters `P`.
#[derive(Clone, Copy)]
pub(super) struct Kernel<'a, P> {
    pub shader: Shader<'a>,
    params: PhantomData<P>,
}

impl<P> Kernel<'_, P> {
    /// Each set of values compiles a pipeline of its own, so keep the sets few.
    pub fn with(self, overrides: &[Override]) -> Kernel<'_, P> {
        let Shader { name, source, .. } = self.shader;
        Kernel { shader: Shader { name, source, overrides }, params: PhantomData }
    }
}

/// A field's name, type and offset.
#[cfg(test)]
pub(super) type Field = (&'static str, &'static str, usize);

macro_rules! params {
    ($($name:ident { $($field:ident: $type:ty),* $(,)? })*) => {$(
        #[repr(C)]
        #[derive(Clone, Copy, Pod, Zeroable)]
        pub(super) struct $name {
            $(pub $field: $type),*
        }

        #[cfg(test)]
        impl $name {
            const FIELDS: &[Field] =
                &[$((stringify!($field), stringify!($type), std::mem::offset_of!($name, $field))),*];
        }
    )*};
}

macro_rules! kernels {
    ($($kernel:ident: $params:ident = $file:literal $(+ $include:literal)*;)*) => {
        $(pub(super) const $kernel: Kernel<$params> = Kernel {
            shader: Shader {
                name: $file,
                source: concat!(
                    include_str!(concat!("../../../shaders/", $file, ".wgsl")),
                    $(include_str!(concat!("../../../shaders/include/", $include, ".wgsl")),)*
                    include_str!("../../../shaders/include/common.wgsl"),
                ),
                overrides: &[],
            },
            params: PhantomData,
        };)*

        pub(super) const SHADERS: &[Shader] = &[$($kernel.shader),*];

        #[cfg(test)]
        pub(super) const ALL: &[(Shader, &[Field])] = &[$(($kernel.shader, $params::FIELDS)),*];
    };
}

params! {
    LenParams { len: u32 }
    CombineParams { factors: Floats, keep: f32, terms: u32, len: u32 }
    GridParams {
        scale: Floats, channels: u32, cols: u32, plane_len: u32,
        active_rows: u32, active_cols: u32, periodic: u32, depth: u32, depth_scale: f32,
        isotropic: u32, radius: f32, relaxation: f32,
    }
    FbpParams {
        size: u32, rows: u32, cols: u32, views: u32, bins: u32, first_view: u32, end_view: u32,
        first_slice: u32, slices: u32, first_row: u32, center: f32, spacing: f32, convergence: f32,
    }
    DecimateParams { len: u32, kept: u32, first: u32, stride: u32 }
    BoundsParams {
        rho: Floats, planes: u32, plane_len: u32, l1: f32, low: f32, high: f32, has_support: u32,
        relaxation: f32,
    }
    ThresholdParams { channels: u32, len: u32, squared_threshold: f32 }
    DataDualParams {
        mu: Floats, len: u32, has_weights: u32, poisson: u32, saturation: f32, relaxation: f32,
    }
    MixParams { weights: Floats, channel: u32, channels: u32, len: u32 }
    PatchParams {
        rows: u32, cols: u32, across: u32, first_group: u32, end_group: u32, inverse_level: f32,
    }
    SumParams { len: u32, groups: u32, offset: u32 }
    DistanceParams {
        len: u32, groups: u32, offset: u32, plane_len: u32, has_origin: u32, has_mask: u32,
    }
    VariationParams {
        len: u32, groups: u32, offset: u32, channels: u32, cols: u32, plane_len: u32,
        active_rows: u32, active_cols: u32, periodic: u32, depth: u32, depth_scale: f32,
        isotropic: u32, squared: u32,
    }
    MisfitParams {
        len: u32, groups: u32, offset: u32,
        has_weights: u32, poisson: u32, saturation: f32, log_floor: f32,
    }
    ConvolveParams { plane_len: u32, len: u32, stride: u32, taps: u32, first_read: u32 }
    LinesParams { size: u32, rows: u32, cols: u32, first_slice: u32, slices: u32 }
    RayParams {
        size: u32, rows: u32, cols: u32, views: u32, bins: u32,
        first_view: u32, end_view: u32, first_bin: u32, end_bin: u32,
        first_slice: u32, slices: u32, first_row: u32,
        center: f32, spacing: f32, tilt: f32, convergence: f32, parallel_slope: f32, edge_bias: f32,
    }
    ConeParams {
        size: u32, rows: u32, cols: u32, depth: u32, bins: u32, detector_rows: u32,
        first_view: u32, end_view: u32, first_inner: u32, end_inner: u32,
        first_pixel: u32, end_pixel: u32,
        center: f32, spacing: f32, tilt: f32, convergence: f32, parallel_slope: f32, edge_bias: f32,
        center_row: f32, source_slice: f32, row_spacing: f32, spread: f32, reach: f32, aperture: f32,
    }
    RowsParams {
        rows: u32, cols: u32, active_rows: u32, first_col: u32, active_cols: u32,
        len: u32, first_place: u32,
        spectrum_rows: u32, width: u32, first_row: u32, first_frequency: u32, is_tapered: u32,
    }
    GainsParams { len: u32, width: u32 }
    SpokesParams {
        kernel: Polynomials, side: u32, width: u32, views: u32, samples: u32,
        first_view: u32, end_view: u32, first_slice: u32, slices: u32, gain: f32, droop: f32,
    }
    FftParams { len: u32, stride: u32, span: u32, lines: u32 }
    DftParams {
        len: u32, stride: u32, radix: u32, span: u32, outputs: u32, first_term: u32, end_term: u32,
    }
    MultiplyParams {
        depth: u32, rows: u32, cols: u32, width: u32, channels: u32,
        slice_stride: u32, is_complex: u32, imaginary_sign: f32, scale: f32,
    }
}

kernels! {
    ZEROS: LenParams = "zeros";
    COMBINE: CombineParams = "combine";
    FBP_BACKPROJECT: FbpParams = "fbp_backproject" + "slices" + "planes";
    DECIMATE: DecimateParams = "decimate";
    GRADIENT: GridParams = "gradient" + "grid" + "neighbours" + "differences";
    DIVERGENCE: GridParams = "divergence" + "grid" + "neighbours";
    TV_DUAL: GridParams = "tv_dual" + "grid" + "neighbours" + "differences";
    SHRINK: BoundsParams = "shrink" + "bounds";
    HARD_THRESHOLD: ThresholdParams = "hard_threshold";
    BOX_DUAL: BoundsParams = "box_dual" + "bounds";
    DATA_DUAL: DataDualParams = "data_dual" + "data";
    MIX_CHANNELS: MixParams = "mix_channels";
    PATCH_FILTER: PatchParams = "patch_filter";
    SUM_DOT: SumParams = "sum_dot" + "sum";
    SUM_DISTANCE: DistanceParams = "sum_distance" + "sum";
    SUM_MAGNITUDES: SumParams = "sum_magnitudes" + "sum";
    SUM_VARIATION: VariationParams = "sum_variation" + "sum" + "neighbours" + "differences";
    SUM_MISFIT: MisfitParams = "sum_misfit" + "sum" + "data";
    CONVOLVE: ConvolveParams = "convolve";
    LINES: LinesParams = "lines" + "slices";
    PROJECT: RayParams = "project" + "sinogram" + "rays" + "slices";
    BACKPROJECT: RayParams = "backproject" + "sinogram" + "rays" + "slices" + "planes";
    CONE_COLUMNS: ConeParams = "cone_columns" + "cone";
    CONE_SECANTS: ConeParams = "cone_secants" + "cone";
    CONE_PROJECT: ConeParams = "cone_project" + "cone" + "rays" + "windows";
    CONE_BACKPROJECT: ConeParams = "cone_backproject" + "cone" + "rays" + "windows" + "voxels";
    FDK_BACKPROJECT: ConeParams = "fdk_backproject" + "cone" + "rays" + "windows" + "voxels";
    ROWS_PACK: RowsParams = "rows_pack" + "rows" + "factors";
    ROWS_UNPACK: RowsParams = "rows_unpack" + "rows" + "factors";
    ROWS_UNTANGLE: RowsParams = "rows_untangle" + "rows" + "complex";
    ROWS_TANGLE: RowsParams = "rows_tangle" + "rows" + "complex";
    ROWS_GAINS: GainsParams = "rows_gains" + "complex";
    FOURIER_SAMPLE: SpokesParams = "fourier_sample" + "spokes" + "slices" + "spectra" + "complex";
    FOURIER_SHIFT: SpokesParams = "fourier_shift" + "spokes" + "slices" + "spectra" + "complex";
    FOURIER_SPREAD: SpokesParams = "fourier_spread" + "spokes" + "slices" + "spectra" + "complex";
    FFT: FftParams = "fft" + "butterflies" + "complex";
    DFT: DftParams = "dft" + "complex";
    MULTIPLY: MultiplyParams = "multiply" + "complex";
    TO_COMPLEX: LenParams = "to_complex";
    TO_REAL: LenParams = "to_real";
}
