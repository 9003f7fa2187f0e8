//! What a solve reports, on the way and at the end.

use std::ops::ControlFlow;

use super::{Algorithm, Strength};
use crate::splitting::Status;

/// A restored image, and how it was reached.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution<Image> {
    /// Within the bounds. After an interruption, the image so far.
    pub image: Image,
    /// Why the solver stopped.
    pub status: Status,
    /// The method that ran: never [`Algorithm::Auto`].
    pub algorithm: Algorithm,
    /// How many iterations ran.
    pub iterations: usize,
    /// The prior's weight, as given or as chosen.
    pub lambda: f64,
    /// The noise's estimated standard deviation, if λ was chosen from it.
    pub noise_sigma: Option<f64>,
    /// The objective at `image`. With the adaptive prior it is that of TV.
    pub objective: f64,
    /// How many tiles were solved. With several, `iterations` is the most that one took, and
    /// `objective` is estimated from theirs.
    pub tiles: usize,
    /// A record of each iteration, if the options asked for it.
    pub history: Vec<Record>,
    /// Signs that the data do not fit the geometry or the PSF, each with the flag to try.
    pub warnings: Vec<String>,
    /// Of the few-passes scheme, if that ran.
    pub(crate) passes: Option<PassCount>,
    /// Of the adaptive prior, if that ran.
    pub(crate) strength: Option<Strength>,
    /// The level under a picture that was not taken for scene.
    pub(crate) background: Option<f64>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct PassCount {
    /// The projections and backprojections, over 2.
    pub work: f64,
    /// The iterations that an earlier run had made, if this one went on from it.
    pub resumed: Option<usize>,
}

impl<Image> Solution<Image> {
    /// The result of a method that does not iterate.
    pub(crate) fn direct(algorithm: Algorithm, image: Image, lambda: f64, objective: f64) -> Self {
        let (status, history) = (Status::Converged, Vec::new());
        Self {
            image,
            status,
            algorithm,
            iterations: 0,
            lambda,
            noise_sigma: None,
            objective,
            tiles: 1,
            history,
            warnings: Vec::new(),
            passes: None,
            strength: None,
            background: None,
        }
    }

    /// A blank picture has no noise to choose it from.
    pub(crate) fn has_chosen_lambda(&self) -> bool {
        self.lambda > 0.0 && self.noise_sigma != Some(0.0)
    }

    pub(crate) fn without_image(&self) -> Solution<()> {
        let Self { status, algorithm, iterations, lambda, noise_sigma, objective, tiles, .. } =
            *self;
        let (history, warnings) = (self.history.clone(), self.warnings.clone());
        Solution {
            image: (),
            status,
            algorithm,
            iterations,
            lambda,
            noise_sigma,
            objective,
            tiles,
            history,
            warnings,
            passes: self.passes,
            strength: self.strength,
            background: self.background,
        }
    }

    pub(crate) fn map<Other>(self, convert: impl FnOnce(Image) -> Other) -> Solution<Other> {
        Solution {
            image: convert(self.image),
            status: self.status,
            algorithm: self.algorithm,
            iterations: self.iterations,
            lambda: self.lambda,
            noise_sigma: self.noise_sigma,
            objective: self.objective,
            tiles: self.tiles,
            history: self.history,
            warnings: self.warnings,
            passes: self.passes,
            background: self.background,
            strength: self.strength,
        }
    }
}

impl Solution<()> {
    /// A later solve, with this one's iterations and history before its own.
    pub(crate) fn followed_by<Image>(self, mut next: Solution<Image>) -> Solution<Image> {
        let (done, spent) =
            self.history.last().map_or((0, 0.0), |last| (last.iteration, last.seconds));
        for record in &mut next.history {
            (record.iteration, record.seconds) = (done + record.iteration, spent + record.seconds);
        }
        let history = [self.history, next.history].concat();
        Solution { iterations: self.iterations + next.iterations, history, ..next }
    }
}

/// One iteration.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Record {
    /// Counted from 1.
    pub iteration: usize,
    /// Since the first iteration began.
    pub seconds: f64,
    /// The objective at this iteration's image.
    pub objective: f64,
    /// How far the image moved in this iteration, over its norm.
    pub change: f64,
}

/// Where a solve stands after an iteration.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// Counted from 1.
    pub iteration: usize,
    /// The latest estimate of what the tolerance bounds, once there is one.
    pub distance: Option<f64>,
    /// Which of the job's parts, such as tiles, is being solved, counted from 0.
    pub part: usize,
    /// How many parts the job has.
    pub parts: usize,
}

impl Progress {
    /// As counted by a run that did so many iterations before this solve.
    pub(super) fn after(self, done: usize) -> Self {
        Self { iteration: done + self.iteration, ..self }
    }
}

/// Hears of each iteration, and may break off the solve. To do neither, give
/// `&mut |_| ControlFlow::Continue(())`.
pub type Observer<'a> = &'a mut (dyn FnMut(Progress) -> ControlFlow<()> + Send);
