//! The observed picture as the model sees it: in units of light, with a weight for each sample.

use ndarray::{ArrayView2, ArrayView3, Axis};

use super::{Background, Observed, Settings, background, planes};
use crate::error::{Result, ensure};
use crate::imaging::{Noise, Options};

const MAX_CHANNELS: usize = 16;

pub(super) struct Photo<'a> {
    /// See [`planes`].
    planes: ArrayView3<'a, f32>,
    channels: usize,
    weights: Option<ArrayView2<'a, f32>>,
    pub curve: Curve,
    /// The light from which a sample is only a lower bound.
    pub saturation: Option<f32>,
    /// As in [`Observed`].
    depth_scale: Option<f64>,
    /// For each plane, the light that is taken off before the solve and put back after it.
    offsets: Vec<f32>,
    /// The light that is left of a background, below which the scene may not go.
    floor: Option<f32>,
}

impl<'a> Photo<'a> {
    pub fn new(
        Observed { samples, weights, depth_scale }: Observed<'a>,
        settings: &Settings,
    ) -> Result<Self> {
        check_picture(samples.index_axis(Axis(0), 0))?;
        if let Some(weights) = weights {
            let ((rows, cols), (_, height, width, _)) = (weights.dim(), samples.dim());
            ensure!(
                (rows, cols) == (height, width),
                "the mask is {cols} × {rows} and the picture {width} × {height}; make them alike"
            );
            ensure!(weights.iter().all(|w| (0.0..=1.0).contains(w)), "a weight is not from 0 to 1");
        }
        let curve = if settings.linear_light { Curve::Srgb } else { Curve::Linear };
        let saturation = settings.saturation.map(|level| curve.decode(level));
        Ok(Self {
            planes: planes(samples),
            channels: samples.dim().3,
            weights,
            curve,
            saturation,
            depth_scale,
            offsets: vec![0.0; planes(samples).dim().0],
            floor: None,
        })
    }

    /// Takes the background out of the scene. Gives its mean level as the picture stores it.
    pub fn set_background(&mut self, background: Background, noise: Noise) -> Option<f64> {
        let counts = |row, col| self.weight(row, col) > 0.0;
        let levels = match background {
            Background::None => return None,
            Background::Level(level) => vec![level as f32],
            Background::Auto => {
                let parts = self.planes.axis_chunks_iter(Axis(0), self.planes() / self.channels);
                parts.map(|planes| background::estimate(planes, &counts)).collect()
            }
        };
        let lights = Vec::from_iter(levels.iter().map(|&level| self.curve.decode(level)));
        // A count must keep its size, which tells its noise.
        let floor = if noise == Noise::Poisson { least(&lights).max(0.0) } else { 0.0 };
        self.offsets =
            lights.iter().map(|light| light - floor).cycle().take(self.planes()).collect();
        let highest = self.offsets.iter().copied().fold(f32::MIN, f32::max);
        (self.floor, self.saturation) = (Some(floor), self.saturation.map(|level| level - highest));
        Some(levels.iter().copied().map(f64::from).sum::<f64>() / levels.len() as f64)
    }

    /// With the bounds on what is solved for.
    pub fn bounds_in_light(&self, options: &Options) -> Options {
        let convert =
            |bound: f64| f64::from(self.curve.decode(bound as f32) - least(&self.offsets));
        let (min, max) = (options.min.map(convert), options.max.map(convert));
        let min = match self.floor.map(f64::from) {
            Some(floor) if min.is_some() || floor > 0.0 => {
                Some(min.map_or(floor, |min| min.max(floor)))
            }
            _ => min,
        };
        Options { min: min.map(|min| min.min(max.unwrap_or(min))), max, ..options.clone() }
    }

    /// The inverse of [`Self::light`].
    pub fn stored(&self, light: f32, plane: usize) -> f32 {
        self.curve.encode(light + self.offsets[plane])
    }

    /// A volume's planes, and its `depth_scale`.
    pub fn depth(&self) -> Option<(usize, f64)> {
        self.depth_scale.map(|scale| (self.planes(), scale))
    }

    pub fn channels(&self) -> usize {
        self.channels
    }

    /// A picture's channels, or a volume's planes.
    pub fn planes(&self) -> usize {
        self.planes.dim().0
    }

    pub fn size(&self) -> [usize; 2] {
        [self.planes.dim().1, self.planes.dim().2]
    }

    /// As [z, row, column, channel].
    pub fn shape(&self) -> [usize; 4] {
        [self.planes() / self.channels, self.size()[0], self.size()[1], self.channels]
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
    pub fn light(&self, row: usize, col: usize, plane: usize) -> f32 {
        let light = self.curve.decode(self.planes[(plane, row, col)]) - self.offsets[plane];
        if light.is_finite() && self.weight(row, col) > 0.0 { light } else { f32::NAN }
    }
}

fn least(values: &[f32]) -> f32 {
    values.iter().copied().fold(f32::MAX, f32::min)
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
