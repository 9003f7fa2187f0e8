//! A PSF of any shape, from coarse to fine (Cho and Lee, SIGGRAPH Asia 2009).
//!
//! The constants of this search, here and in the files that it calls, were tuned by hand on the
//! pictures of `benches/study/blind.py`.

use std::f32::consts::SQRT_2;

use ndarray::array;
use rayon::prelude::*;

use super::cartoon::Style;
use super::grey::Grey;
use super::level::Level;
use super::phase;
use super::ripples::Ripples;
use super::taps::{Taps, enlarged, reach, reaching};
use crate::backend::Backend;
use crate::error::Result;

/// The most that the PSF spans at the coarsest level.
const COARSEST_SPAN: f32 = 5.0;
/// No one style suits all scenes, so each gets a trial: plain and busy ones, then strokes and print.
const STYLES: [Style; 4] = [
    Style { steepness: 0.025, ground_weight: 0.0 },
    Style { steepness: 0.04, ground_weight: 0.0 },
    Style { steepness: 0.04, ground_weight: 1.0 },
    Style { steepness: 0.025, ground_weight: 3.0 },
];
/// All trials go down to this level, which has half the picture's size. Only the best goes on.
const HALF_SIZE: i32 = 2;
/// The spectrum cannot tell a PSF from its mirror image, so the phase has this say in that choice.
const PHASE_WEIGHT: f32 = 2.0;
/// A level looks at a window of this side, or of the second up to half size.
const WINDOWS: [usize; 2] = [512, 384];
/// A picture of up to so many pixels teaches little in each round and at half size, but costs little
/// too. So it gets more rounds, and all its trials go on to full size.
const SMALL: usize = 320 * 320;

/// It spans `span` pixels at most.
pub(super) fn estimate(backend: &dyn Backend, grey: &Grey, span: usize) -> Result<Taps> {
    let coarsest = (span as f32 / COARSEST_SPAN).log(SQRT_2).ceil().max(0.0) as i32;
    let (deciding, least_rounds) = if grey.light.len() <= SMALL { (0, 8) } else { (HALF_SIZE, 5) };
    let spot = array![[1.0, 2.0, 1.0], [2.0, 4.0, 2.0], [1.0, 2.0, 1.0]] / 16.0;
    let mut trials = STYLES.map(|style| (style, spot.clone())).to_vec();
    for index in (0..=coarsest).rev() {
        let scale = (-0.5 * index as f32).exp2();
        let limit = ((span - 1) / 2) as f32 * scale;
        let side = WINDOWS[usize::from(index >= HALF_SIZE)].max((8.0 * limit) as usize);
        let window = if index == 0 { grey.window(side) } else { grey.shrunk(scale).window(side) };
        let rounds = ((2.5 / scale) as u8).clamp(least_rounds, 10);
        let refined = |(style, taps): (Style, Taps)| {
            let start = if index == coarsest { taps } else { enlarged(&taps, SQRT_2) };
            let level = Level::new(&window, scale, limit.ceil() as usize, style);
            Ok((style, level.refined(backend, start, rounds)?))
        };
        trials = trials.into_par_iter().map(refined).collect::<Result<_>>()?;
        if index == deciding.min(coarsest) {
            let ripples = Ripples::of(&window);
            let merit = |taps: &Taps| {
                ripples.evidence(taps.view()) + PHASE_WEIGHT * phase::evidence(&window, taps)
            };
            let judged = trials.into_iter().map(|trial| (merit(&trial.1), trial));
            let best = judged.max_by(|a, b| a.0.total_cmp(&b.0));
            trials = vec![best.expect("there are trials").1];
        }
    }
    let taps = &trials[0].1;
    Ok(reaching(taps, reach(taps).map(|reach| reach.min((span - 1) / 2))))
}
