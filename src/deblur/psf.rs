//! Point spread functions.

use std::ops::Range;
use std::str::FromStr;

use ndarray::{Array1, Array3, ArrayView2, ArrayView3, Axis, s};

use super::shapes::{self, MAX_PSF_SIZE};
use crate::backend::Taps;
use crate::error::{Error, Result, ensure, input_error};

/// The taps, and their complex double-precision copy on the way to the Fourier transform.
pub(super) const PSF_COPIES: usize = 5;

/// A volume's margin holds so many of the deviations of [`core_along`], and at least so many voxels.
const CORES: f64 = 10.0;
const LEAST_MARGIN: f64 = 16.0;

/// The picture of a point: centred on index size/2, rounded down, and scaled to sum 1.
///
/// It comes [from an array](Self::from_array), or is parsed from a formula: `gaussian:SIGMA[,SIZE]`,
/// `box:SIZE`, `disk:RADIUS`, `moffat:FWHM[,BETA]` or `motion:LENGTH,DEGREES`, with the angle anticlockwise from the
/// horizontal.
#[derive(Clone, Debug, PartialEq)]
pub struct Psf {
    /// [plane, row, column]. Only the pipeline makes one of several planes.
    taps: Array3<f32>,
    /// Whether every tap was estimated from the picture that it will be used on.
    pub(super) is_learnt: bool,
}

impl Psf {
    /// The formulas, as messages list them.
    pub(crate) const FORMULAS: &str =
        "gaussian:SIGMA[,SIZE], box:SIZE, disk:RADIUS, motion:LENGTH,DEGREES, moffat:FWHM[,BETA]";

    /// `None` for text that names no shape, and so may be a file's name.
    pub(crate) fn from_formula(spec: &str) -> Result<Option<Self>> {
        let (name, numbers) = Self::name_and_numbers(spec);
        let taps = match (name.as_str(), numbers.as_deref()) {
            ("gaussian", Some(&[sigma])) => shapes::gaussian(sigma, None),
            ("gaussian", Some(&[sigma, size])) => shapes::gaussian(sigma, Some(size)),
            ("gaussian", _) => Err(input_error!("write gaussian:SIGMA or gaussian:SIGMA,SIZE")),
            ("box", Some(&[size])) => shapes::square(size),
            ("box", _) => Err(input_error!("write box:SIZE")),
            ("disk", Some(&[radius])) => shapes::disk(radius),
            ("disk", _) => Err(input_error!("write disk:RADIUS")),
            ("motion", Some(&[length, degrees])) => shapes::motion(length, degrees),
            ("motion", _) => Err(input_error!("write motion:LENGTH,DEGREES")),
            ("moffat", Some(&[width])) => shapes::moffat(width, None),
            ("moffat", Some(&[width, beta])) => shapes::moffat(width, Some(beta)),
            ("moffat", _) => Err(input_error!("write moffat:FWHM or moffat:FWHM,BETA")),
            _ => return Ok(None),
        };
        let psf = taps.and_then(|taps| Self::from_array(taps.view()));
        psf.map(Some).map_err(|cause| input_error!("--psf {spec}: {cause}"))
    }

    /// A formula in lower case, and with its name as the docs spell it.
    pub(crate) fn spelling(spec: &str) -> String {
        spec.to_ascii_lowercase().replace("disc", "disk")
    }

    pub(super) fn name_and_numbers(spec: &str) -> (String, Option<Vec<f64>>) {
        let (name, arguments) = spec.split_once(':').unwrap_or((spec, ""));
        let number = |text: &str| text.trim().parse().ok().filter(|value: &f64| value.is_finite());
        (Self::spelling(name), arguments.split(',').map(number).collect())
    }

    pub(super) fn learnt(taps: ArrayView2<f32>) -> Result<Self> {
        Ok(Self { is_learnt: true, ..Self::from_array(taps)? })
    }

    /// No blur at all.
    pub(crate) fn point() -> Self {
        Self { taps: Array3::ones((1, 1, 1)), is_learnt: false }
    }

    /// From a measurement on any scale. It may have negative taps.
    pub fn from_array(taps: ArrayView2<f32>) -> Result<Self> {
        Self::from_planes(taps.insert_axis(Axis(0)))
    }

    /// From [plane, row, column].
    pub(crate) fn from_planes(taps: ArrayView3<f32>) -> Result<Self> {
        let (_, rows, cols) = taps.dim();
        ensure!(
            rows.min(cols) >= 1 && rows.max(cols) <= MAX_PSF_SIZE,
            "the PSF is {cols} × {rows}; a side must be 1 to {MAX_PSF_SIZE}"
        );
        ensure!(taps.iter().all(|tap| tap.is_finite()), "the PSF holds NaN or infinity");
        let sum: f64 = taps.iter().map(|&tap| f64::from(tap)).sum();
        let mass: f64 = taps.iter().map(|&tap| f64::from(tap.abs())).sum();
        ensure!(
            sum > 1e-4 * mass,
            "the PSF sums to {}; the picture of a point must be bright on a dark ground",
            if sum < -1e-4 * mass { "less than zero" } else { "zero" }
        );
        let kept = [0, 1, 2].map(|axis| occupied(taps, Axis(axis)));
        let taps = taps.slice(s![kept[0].clone(), kept[1].clone(), kept[2].clone()]);
        let scaled = |at| (f64::from(taps[at]) / sum) as f32;
        Ok(Self { taps: Array3::from_shape_fn(taps.dim(), scaled), is_learnt: false })
    }

    /// The taps, less any even border of zeros.
    pub fn taps(&self) -> ArrayView2<'_, f32> {
        self.taps.index_axis(Axis(0), self.depth() / 2)
    }

    /// [plane, row, column], of which [`Self::taps`] is the middle plane.
    pub(crate) fn planes(&self) -> ArrayView3<'_, f32> {
        self.taps.view()
    }

    pub(crate) fn depth(&self) -> usize {
        self.taps.len_of(Axis(0))
    }

    /// How much scene past a frame is solved for along each axis, on both sides together.
    ///
    /// For a picture that is all that the PSF reaches. A microscope's PSF has a faint cone as large as
    /// the stack, whose light a thinner margin explains about as well.
    pub(crate) fn margins(&self) -> [usize; 3] {
        [0, 1, 2].map(|axis| {
            let whole = self.taps.len_of(Axis(axis)) - 1;
            if self.depth() == 1 {
                return whole;
            }
            let (offset, spread) = core_along(self.planes(), Axis(axis));
            let core = (2.0 * offset.abs() + CORES * spread).ceil().max(LEAST_MARGIN) as usize;
            // Along z the cone does not fade, and must not wrap around into the other end of the stack.
            whole.min(if axis == 0 { core.max(whole / 2) } else { core })
        })
    }

    /// Rows and columns.
    pub(super) fn size(&self) -> [usize; 2] {
        self.taps().dim().into()
    }

    /// The kernels down and along, if the PSF is their product.
    pub(super) fn factors(&self) -> Option<[Taps; 2]> {
        let taps = self.taps().mapv(f64::from);
        // Since the taps sum to 1, the factors can only be the sums of the rows and of the columns.
        let (down, right) = (taps.sum_axis(Axis(1)), taps.sum_axis(Axis(0)));
        let misfit =
            |((row, col), tap): ((usize, usize), &f64)| (tap - down[row] * right[col]).abs();
        let factor = |values: Array1<f64>| Taps {
            center: values.len() / 2,
            values: values.iter().map(|&value| value as f32).collect(),
        };
        (taps.indexed_iter().map(misfit).sum::<f64>() < 5e-7).then(|| [down, right].map(factor))
    }
}

impl FromStr for Psf {
    type Err = Error;

    fn from_str(spec: &str) -> Result<Self> {
        Self::from_formula(spec)?
            .ok_or_else(|| input_error!("--psf {spec} is not one of {}", Self::FORMULAS))
    }
}

/// Where the squared taps have their mean, from the centre, and their standard deviation about it.
pub(super) fn core_along(taps: ArrayView3<f32>, axis: Axis) -> (f64, f64) {
    let (center, mut moments) = ((taps.len_of(axis) / 2) as f64, [0.0; 3]);
    for (index, layer) in taps.axis_iter(axis).enumerate() {
        let (energy, offset) =
            (layer.fold(0.0, |sum, &tap| sum + f64::from(tap).powi(2)), index as f64 - center);
        moments = [
            moments[0] + energy,
            moments[1] + energy * offset,
            moments[2] + energy * offset * offset,
        ];
    }
    let mean = moments[1] / moments[0];
    (mean, (moments[2] / moments[0] - mean * mean).max(0.0).sqrt())
}

/// The least range with the same centre that holds every tap that is not zero.
fn occupied(taps: ArrayView3<f32>, axis: Axis) -> Range<usize> {
    let (len, center) = (taps.len_of(axis), taps.len_of(axis) / 2);
    let lit =
        taps.axis_iter(axis).enumerate().filter(|(_, line)| line.iter().any(|&tap| tap != 0.0));
    let reach = lit.map(|(index, _)| index.abs_diff(center)).max().unwrap_or(0);
    center - reach..len.min(center + reach + 1)
}
