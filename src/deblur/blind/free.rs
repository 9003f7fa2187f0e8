//! A PSF of any shape, from coarse to fine (Cho and Lee, SIGGRAPH Asia 2009).
//!
//! The constants of this search, here and in the files that it calls, were tuned by hand on the
//! pictures of `benches/study/blind.py`.

use std::f32::consts::SQRT_2;

use ndarray::array;

use super::cartoon::Scene;
use super::grey::Grey;
use super::level::Level;
use super::sparsity::Deconvolved;
use super::taps::{Taps, enlarged, reach, reaching};
use crate::backend::Backend;
use crate::error::Result;

/// The most that the PSF spans at the coarsest level.
const COARSEST_SPAN: f32 = 5.0;
/// Both kinds of scene are tried down to this level, which has half the picture's size.
const DECIDING_LEVEL: i32 = 2;
/// A level looks at a window of this side, or of the second before the scene is decided.
const WINDOWS: [usize; 2] = [512, 384];
/// What a picture that is all ground would count for strokes, in nats a pixel.
const GROUND_EVIDENCE: f32 = 0.1;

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
        for (scene, taps) in &mut trials {
            let start = if index == coarsest { taps.clone() } else { enlarged(taps, SQRT_2) };
            *taps = level.refined(backend, start, *scene)?;
        }
        if index == DECIDING_LEVEL.min(coarsest) {
            let are_strokes = are_strokes_likelier(&level.grey, [&trials[0].1, &trials[1].1]);
            trials = vec![trials.swap_remove(usize::from(are_strokes))];
        }
    }
    let taps = &trials[0].1;
    Ok(reaching(taps, reach(taps).map(|reach| reach.min((span - 1) / 2))))
}

fn are_strokes_likelier(grey: &Grey, both @ [patches, strokes]: [&Taps; 2]) -> bool {
    let deconvolved = Deconvolved::new(grey, &both);
    let (patches, strokes) =
        rayon::join(|| deconvolved.surprise(patches), || deconvolved.surprise(strokes));
    strokes - GROUND_EVIDENCE * grey.ground().1 < patches
}
