//! Estimating the blur from the picture itself.
//!
//! The joint problem of scene and PSF is not convex. [`free`] alternates between the two, and
//! [`parametric`] reads disks and streaks off the spectrum. [`verdict`] then chooses by the evidence
//! of [`ripples`] and [`edges`]. Nothing is random.

mod cartoon;
mod edges;
mod free;
mod grey;
mod level;
mod parametric;
mod phase;
mod planes;
mod refit;
mod ripples;
mod search;
mod taps;
#[cfg(test)]
mod tests;
mod verdict;

use ndarray::{ArrayView2, ArrayView3};

use self::grey::Grey;
use self::search::USUAL_SPAN;
pub use self::search::{PsfEstimate, PsfSearch, PsfShape};
use self::verdict::Inquiry;
use super::formula::Formula;
use super::photo::Photo;
use super::{Observed, Settings, width};
use crate::backend::{Device, Work};
use crate::error::Result;

/// A picture needs this many pixels each way.
const LEAST_SIDE: usize = 64;
/// Only the most informative part of a large picture is looked at: this many pixels each way.
const REGION: usize = 1536;
/// Samples from this share of the saturation level up may have been clipped.
const NEARLY_CLIPPED: f32 = 0.96;

/// Estimates the blur of a picture, which must be the same all over it. The arguments are as for
/// [`restore`](super::restore).
pub fn estimate_psf(
    device: &Device,
    image: ArrayView3<f32>,
    weights: Option<ArrayView2<f32>>,
    settings: &Settings,
    search: &PsfSearch,
) -> Result<PsfEstimate> {
    search.check()?;
    settings.check()?;
    let photo = Photo::new(Observed::picture(image, weights), settings)?;
    let Some(grey) = grey(&photo, settings, REGION) else { return Ok(PsfEstimate::NotFound) };
    // A free PSF has more to learn from the same pixels.
    let side = grey.size()[0].min(grey.size()[1]);
    let [span, free_span] = match search.size {
        Some(size) => [size.min(side / 2); 2],
        None => [3, 5].map(|parts| USUAL_SPAN.min(side / parts)),
    };
    // It takes about so many filters of a window.
    let work = Work::of_filter(grey.light.len().min(512 * 512)) * 300.0;
    device.for_job(work).attempt(|device| {
        // From a worker, handing out a kernel's parts costs far less than from outside the pool.
        rayon::scope(|_| {
            Inquiry::new(&grey, span).verdict(device.backend(), search.shape, free_span)
        })
    })
}

/// The formula of the same shape that the picture favours, if `given` fits it badly.
pub(crate) fn better_formula(
    (image, weights): (ArrayView3<f32>, Option<ArrayView2<f32>>),
    settings: &Settings,
    given: Formula,
) -> Option<Formula> {
    let photo = Photo::new(Observed::picture(image, weights), settings).ok()?;
    if let Formula::Gaussian(_) = given {
        // A scene may be soft of itself, so only a Gaussian that is too wide can be told.
        width::warning(&photo, &given.psf().ok()?)?;
    }
    // Twice the given width, and a little more, keeps this far quicker than the solve.
    let span = USUAL_SPAN.min(2 * given.width() as usize + 16);
    let grey = grey(&photo, settings, 256.max(5 * span))?;
    let span = span.min(grey.size()[0].min(grey.size()[1]) / 3);
    let is_within_reach = given.width() <= span as f64;
    is_within_reach.then(|| rayon::scope(|_| Inquiry::new(&grey, span).better_than(given)))?
}

/// `None` for a picture that is too small or blank.
fn grey(photo: &Photo, settings: &Settings, side: usize) -> Option<Grey> {
    let clipping = settings.saturation.map(|level| photo.curve.decode(NEARLY_CLIPPED * level));
    let is_large_enough = photo.size().iter().all(|&side| side >= LEAST_SIDE);
    is_large_enough.then(|| Grey::of(photo, clipping.unwrap_or(f32::INFINITY), side))?
}
