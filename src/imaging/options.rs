//! What a caller may choose about a solve.

use super::Algorithm;
use crate::error::{Result, ensure};

/// What λ weighs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Prior {
    /// Isotropic total variation: the sum of the gradient's lengths.
    #[default]
    Tv,
    /// Anisotropic total variation: the sum of the differences' absolute values.
    TvAniso,
    /// The sum of the pixels' absolute values, for points on a dark ground.
    L1,
    /// Isotropic total variation across the slices of a stack too. On one image it is [`Self::Tv`].
    Tv3d,
    /// [`Self::Tv`], and then a filter of small patches that its result steers, which keeps texture.
    /// It needs [`Algorithm::Auto`] or another method with a partial inverse.
    Adaptive,
}

impl Prior {
    /// Every prior.
    pub const ALL: &[Self] = &[Self::Tv, Self::TvAniso, Self::L1, Self::Tv3d, Self::Adaptive];

    /// The name that `--prior` takes.
    pub fn name(self) -> &'static str {
        match self {
            Self::Tv => "tv",
            Self::TvAniso => "tv-aniso",
            Self::L1 => "l1",
            Self::Tv3d => "tv-3d",
            Self::Adaptive => "adaptive",
        }
    }
}

/// The statistics of the data.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Noise {
    /// The same spread in every sample.
    #[default]
    Gaussian,
    /// Photon counts, whose variance grows with their mean.
    Poisson,
}

impl Noise {
    /// Every kind of noise.
    pub const ALL: &[Self] = &[Self::Gaussian, Self::Poisson];

    /// The name that `--noise` takes.
    pub fn name(self) -> &'static str {
        match self {
            Self::Gaussian => "gaussian",
            Self::Poisson => "poisson",
        }
    }
}

/// The model and the solver. Start from [`Options::default`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The method.
    pub algorithm: Algorithm,
    /// The prior's weight; `None` chooses it from the data.
    pub lambda: Option<f64>,
    /// What λ weighs.
    pub prior: Prior,
    /// What sets the data term.
    pub noise: Noise,
    /// The lower bound, 0 by default.
    pub min: Option<f64>,
    /// Whether a lower bound of 0 gives way where it would falsify a CT image: with FBP or FDK, whose
    /// noise it would bias, and for a sample of negative contrast. It does by default.
    pub min_is_auto: bool,
    /// The upper bound.
    pub max: Option<f64>,
    /// The limit on iterations.
    pub iterations: usize,
    /// Stop once the estimated distance to the minimiser, over its norm, is under this. In
    /// deblurring, the norm counts as no more than ten times the change to the picture.
    /// [`Algorithm::FewPasses`] goes by the change in one pass instead. With 0 the solver runs to the
    /// limit.
    pub tolerance: f64,
    /// Whether to record every iteration, at the cost of one more forward pass for each.
    pub history: bool,
    /// A limit in bytes on the input, the result and all buffers on the host and the device.
    pub memory: Option<u64>,
    /// What a cluster's worker can spare. With no limit, it takes the place of the machine's share.
    #[doc(hidden)]
    pub spare_memory: Option<u64>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            algorithm: Algorithm::default(),
            lambda: None,
            prior: Prior::default(),
            noise: Noise::default(),
            min: Some(0.0),
            min_is_auto: true,
            max: None,
            iterations: 2000,
            tolerance: 4e-3,
            history: false,
            memory: None,
            spare_memory: None,
        }
    }
}

impl Options {
    /// A guess, for choosing a device. A direct method counts as half of one.
    pub(crate) fn likely_iterations(&self) -> f64 {
        const USUAL: usize = 50;
        match self.algorithm.is_iterative() {
            true if self.tolerance > 0.0 => self.iterations.min(USUAL) as f64,
            true => self.iterations as f64,
            false => 0.5,
        }
    }

    /// Whether a second stage follows TV. A direct method has no prior.
    pub(crate) fn is_adaptive(&self) -> bool {
        self.prior == Prior::Adaptive && self.algorithm.is_iterative()
    }

    pub(crate) fn check_for_scans(&self) -> Result<()> {
        let name = self.algorithm.name();
        ensure!(self.algorithm.is_for_scans(), "--alg {name} is for deblurring; choose another");
        self.check()
    }

    pub(crate) fn check(&self) -> Result<()> {
        let in_range = |value: f64| value.abs() <= f64::from(f32::MAX);
        if let Some(lambda) = self.lambda {
            ensure!(
                lambda >= 0.0 && in_range(lambda),
                "--lambda is {lambda}; give 0 or more, or auto"
            );
        }
        for (flag, bound) in [("--min", self.min), ("--max", self.max)] {
            ensure!(bound.is_none_or(in_range), "{flag} is not a finite number; give one, or none");
        }
        if let (Some(min), Some(max)) = (self.min, self.max) {
            ensure!(min <= max, "--min {min} is above --max {max}; lower it, or give --min none");
        }
        ensure!(
            !self.is_adaptive()
                || self.algorithm.is_lifted()
                || self.algorithm == Algorithm::FewPasses,
            "--prior adaptive needs a method with a partial inverse, which --alg {} is not; choose \
             auto, or one such as frb-pi",
            self.algorithm.name()
        );
        ensure!(self.iterations > 0, "--iterations is 0; give 1 or more");
        let tolerance = self.tolerance;
        ensure!((0.0..1.0).contains(&tolerance), "--tol is {tolerance}; give 0 or more, under 1");
        Ok(())
    }
}
