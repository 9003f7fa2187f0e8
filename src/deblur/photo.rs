//! The observed picture as the model sees it: in units of light, with a weight for each sample.

use ndarray::{ArrayView2, ArrayView3};

use super::Settings;
use crate::error::{Result, ensure};
use crate::imaging::Options;

const MAX_CHANNELS: usize = 16;

pub(super) struct Photo<'a> {
    image: ArrayView3<'a, f32>,
    weights: Option<ArrayView2<'a, f32>>,
    pub curve: Curve,
    /// The light from which a sample is only a lower bound.
    pub saturation: Option<f32>,
}

impl<'a> Photo<'a> {
    pub fn new<'i: 'a, 'w: 'a>(
        image: ArrayView3<'i, f32>,
        weights: Option<ArrayView2<'w, f32>>,
        settings: &Settings,
    ) -> Result<Self> {
        check_picture(image)?;
        if let Some(weights) = weights {
            let ((rows, cols), (height, width, _)) = (weights.dim(), image.dim());
            ensure!(
                (rows, cols) == (height, width),
                "the mask is {cols} × {rows} and the picture {width} × {height}; make them alike"
            );
            ensure!(weights.iter().all(|w| (0.0..=1.0).contains(w)), "a weight is not from 0 to 1");
        }
        let curve = if settings.linear_light { Curve::Srgb } else { Curve::Linear };
        let saturation = settings.saturation.map(|level| curve.decode(level));
        let weights = weights.map(ArrayView2::reborrow);
        Ok(Self { image: image.reborrow(), weights, curve, saturation })
    }

    pub fn size(&self) -> [usize; 2] {
        [self.image.dim().0, self.image.dim().1]
    }

    pub fn channels(&self) -> usize {
        self.image.dim().2
    }

    /// [`Self::saturation`], or else infinity.
    pub fn clipping(&self) -> f32 {
        self.saturation.unwrap_or(f32::INFINITY)
    }

    pub fn weights_bytes(&self) -> usize {
        self.weights.map_or(0, |weights| weights.len() * size_of::<f32>())
    }

    #[inline]
    pub fn weight(&self, row: usize, col: usize) -> f32 {
        self.weights.as_ref().map_or(1.0, |weights| weights[(row, col)])
    }

    /// NaN for a sample that says nothing, so that a hidden colour cannot leak.
    #[inline]
    pub fn light(&self, row: usize, col: usize, channel: usize) -> f32 {
        let light = self.curve.decode(self.image[(row, col, channel)]);
        if light.is_finite() && self.weight(row, col) > 0.0 { light } else { f32::NAN }
    }
}

pub(super) fn check_picture(image: ArrayView3<f32>) -> Result<()> {
    ensure!(!image.is_empty(), "the picture is empty");
    let channels = image.dim().2;
    ensure!(
        channels <= MAX_CHANNELS,
        "the picture has {channels} channels and the limit is {MAX_CHANNELS}; the axes must be \
         [row, column, channel]"
    );
    Ok(())
}

/// How stored values relate to light. Both curves go on past 0 and 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Curve {
    Linear,
    Srgb,
}

impl Curve {
    pub fn bounds_in_light(self, options: &Options) -> Options {
        let decode = |bound: f64| f64::from(self.decode(bound as f32));
        Options { min: options.min.map(decode), max: options.max.map(decode), ..options.clone() }
    }

    #[inline]
    pub fn decode(self, value: f32) -> f32 {
        match self {
            Self::Linear => value,
            Self::Srgb if value <= 0.04045 => value / 12.92,
            Self::Srgb => ((value + 0.055) / 1.055).powf(2.4),
        }
    }

    #[inline]
    pub fn encode(self, light: f32) -> f32 {
        match self {
            Self::Linear => light,
            Self::Srgb if light <= 0.003_130_8 => light * 12.92,
            Self::Srgb => 1.055 * light.powf(2.4_f32.recip()) - 0.055,
        }
    }
}
