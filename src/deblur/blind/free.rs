//! A PSF of any shape, from coarse to fine (Cho and Lee, SIGGRAPH Asia 2009).
//!
//! The constants of this search, here and in the files that it calls, were tuned by hand on the
//! pictures of `benches/study/blind.py`.

use std::f32::consts::SQRT_2;

use ndarray::array;
use rayon::prelude::*;

use super::cartoon::Scene;
use super::grey::Grey;
use super::level::Level;
use super::phase;
use super::ripples::Ripples;
use super::taps::{Taps, enlarged, reach, reaching};
use crate::backend::Backend;
use crate::error::Result;

/// The most that the PSF spans at the coarsest level.
const COARSEST_SPAN: f32 = 5.0;
/// Both kinds of scene are tried down to this level, which has half the picture's size.
const DECIDING_LEVEL: i32 = 2;
/// A level looks at a window of this side, or of the second before the scene is decided.
const WINDOWS: [usize; 2] = [512, 384];
/// What the phase's evidence counts for beside the spectrum's, in that choice.
const PHASE_WEIGHT: f32 = 3.0;

/// It spans `span` pixels at most.
pub(super) fn estimate(backend: &dyn Backend, grey: &Grey, span: usize) -> Result<Taps> {
    let coarsest = (span as f32 / COARSEST_SPAN).log(SQRT_2).ceil().max(0.0) as i32;
    let spot = array![[1.0, 2.0, 1.0], [2.0, 4.0, 2.0], [1.0, 2.0, 1.0]] / 16.0;
    let mut trials = vec![(Scene::Patches, spot.clone()), (Scene::Strokes, spot)];
    for index in (0..=coarsest).rev() {
        let scale = (-0.5 * index as f32).exp2();
        let limit = ((span - 1) / 2) as f32 * scale;
        let side = WINDOWS[usize::from(index >= DECIDING_LEVEL)].max((8.0 * limit) as usize);
        let window = if index == 0 { grey.window(side) } else { grey.shrunk(scale).window(side) };
        let level = Level::new(window, scale, limit.ceil() as usize);
        let refined = |(scene, taps): (Scene, Taps)| {
            let start = if index == coarsest { taps } else { enlarged(&taps, SQRT_2) };
            Ok((scene, level.refined(backend, start, scene)?))
        };
        trials = trials.into_par_iter().map(refined).collect::<Result<_>>()?;
        if index == DECIDING_LEVEL.min(coarsest) {
            let ripples = Ripples::of(&level.grey);
            let [patches, strokes] = [&trials[0].1, &trials[1].1].map(|taps| {
                ripples.evidence(taps.view()) + PHASE_WEIGHT * phase::evidence(&level.grey, taps)
            });
            trials = vec![trials.swap_remove(usize::from(strokes > patches))];
        }
    }
    let taps = &trials[0].1;
    Ok(reaching(taps, reach(taps).map(|reach| reach.min((span - 1) / 2))))
}
