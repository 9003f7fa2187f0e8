//! One picture, made ready for the solver.

use std::path::Path;

use ndarray::{Array2, Array4, ArrayView2, Axis};

use super::blur::PagePsf;
use super::crop::Crop;
use crate::deblur::{self, Formula, Observed, Settings};
use crate::error::{Error, Result};
use crate::imaging::noise_along_rows;
use crate::io::{Depth, Picture};
use crate::{Algorithm, Device, Observer, Options, Prior, Solution};

/// Noise alone puts 3 samples in 100,000 this many standard deviations below zero.
const NOISE_REACH: f64 = 4.0;
/// One sample in so many may be lower still, as a bad pixel.
const BAD_PIXEL_SPACING: usize = 200;

/// A picture or a volume, or a crop of one with the pixels around it.
pub(super) struct Page<'a> {
    pub psf: PagePsf<'a>,
    /// As in [`Observed`].
    pub samples: Array4<f32>,
    pub depth_scale: Option<f64>,
    /// All else that the file says. It has no samples.
    pub picture: Picture,
    /// Alpha times the mask.
    pub weights: Option<Array2<f32>>,
    pub settings: Settings,
    /// The crop within the samples.
    pub wanted: Option<Crop>,
    /// Bytes that the run holds besides, which count against `--memory`.
    pub held: usize,
    /// How many samples were NaN or infinite in the file, and how many have been made so.
    pub missing: usize,
    pub outliers: usize,
}

impl Page<'_> {
    /// The result's rows, columns and channels.
    pub fn shape(&self) -> (usize, usize, usize) {
        let (_, rows, columns, channels) = self.samples.dim();
        let [rows, columns] = self.wanted.as_ref().map_or([rows, columns], Crop::size);
        (rows, columns, channels)
    }

    pub fn is_volume(&self) -> bool {
        self.depth_scale.is_some()
    }

    fn observed(&self) -> Observed<'_> {
        let weights = self.weights.as_ref().map(|weights| weights.view());
        Observed { samples: self.samples.view(), weights, depth_scale: self.depth_scale }
    }

    /// Makes gaps of them, which the solver fills in.
    pub fn hide_outliers(&mut self) -> Result<()> {
        let Some(psf) = self.psf.get() else { return Ok(()) };
        let found = deblur::find_outliers(self.observed(), psf, &self.settings)?;
        let mut planes = deblur::planes(self.samples.view_mut());
        self.outliers = found.len();
        found.into_iter().for_each(|place| planes[place] = f32::NAN);
        Ok(())
    }

    pub fn warnings(&self, options: &Options) -> Vec<String> {
        let (samples, missing) = (deblur::planes(self.samples.view()), self.missing);
        let missing = (missing > 0).then(|| {
            format!("{missing} of {} samples are NaN or infinite, and are filled in", samples.len())
        });
        let negative = (options.min == Some(0.0) && samples.outer_iter().any(is_really_negative)).then(|| {
            "the picture has negative values beyond its noise, which --min 0 cuts off; give --min \
             none to keep them"
                .into()
        });
        missing.into_iter().chain(negative).collect()
    }

    /// Advice, if the picture clearly favours other values than those of the `given` formula.
    pub fn advice(&self, given: Formula) -> Option<String> {
        let Observed { samples, weights, .. } = self.observed();
        let picture = (!self.is_volume()).then(|| (samples.remove_axis(Axis(0)), weights))?;
        let better = deblur::better_formula(picture, &self.settings, given)?;
        Some(format!("--psf {given} fits the picture badly; try --psf {better}"))
    }

    /// The options as they apply here. With no blur to undo, the picture passes through a filter of 1.
    pub fn options(&self, given: &Options) -> Options {
        match self.psf.get() {
            Some(_) => given.clone(),
            None => Options { algorithm: Algorithm::Wiener, lambda: Some(0.0), ..given.clone() },
        }
    }

    /// What a solve would choose, unless the picture is blank.
    pub fn lambda(&self, options: &Options) -> Result<Option<f64>> {
        let choice =
            deblur::lambda_for(self.observed(), &self.psf.or_point(), &self.settings, options)?;
        Ok((choice.lambda > 0.0 && choice.noise > 0.0).then_some(choice.lambda))
    }

    pub fn solve(
        &self,
        device: &Device,
        options: &Options,
        observer: Observer,
    ) -> Result<Solution<Array4<f32>>> {
        let memory = options.memory.map(|limit| limit.saturating_sub(self.held as u64));
        let solution = deblur::restore_observed(
            device,
            self.observed(),
            &self.psf.or_point(),
            &self.settings,
            &Options { memory, ..options.clone() },
            observer,
        )?;
        Ok(solution.map(|samples| {
            self.wanted.as_ref().map(|crop| crop.of_samples(&samples)).unwrap_or(samples)
        }))
    }

    /// How many samples of the result are past an integer input's range, and matter. A photograph's
    /// highlights are meant to clip, but the peak of a star or a bead is a measurement.
    pub fn overflow(&self, result: &Array4<f32>, options: &Options) -> usize {
        let is_measured = self.is_volume() || options.prior == Prior::L1;
        let counts = is_measured && self.picture.depth != Depth::F32;
        if counts { result.iter().filter(|&&value| value > 1.001).count() } else { 0 }
    }
}

fn is_really_negative(channel: ArrayView2<f32>) -> bool {
    let floor = (-NOISE_REACH * noise_along_rows(channel)) as f32;
    let below = channel.iter().filter(|value| value.is_finite() && **value < floor).count();
    below * BAD_PIXEL_SPACING > channel.len()
}

/// Adds the file's name to an error of the library, which sees only arrays.
pub(super) fn naming(input: &Path, error: Error) -> Error {
    match error {
        Error::Input(cause) => Error::Input(format!("{}: {cause}", input.display())),
        Error::Device(cause) => Error::Device(format!("{}: {cause}", input.display())),
        other => other,
    }
}
