//! Keeping clipped lights out of the choice of λ. Their edges are sharp whatever the blur, and would
//! pass for noise.

use ndarray::{Array2, ArrayViewMut2, Axis};

/// A plane must have this share left to be of use.
const LEAST_LEFT: f32 = 0.4;

/// Whether each sample lies within a PSF of this `size` from one that is at `clipping` or over. `None`
/// if too few do not.
pub(super) fn around_lights(
    plane: &Array2<f32>,
    clipping: f32,
    size: [usize; 2],
) -> Option<Array2<bool>> {
    let mut is_near = plane.map(|&light| light >= clipping);
    if is_near.iter().any(|&is_clipped| is_clipped) {
        for axis in [0, 1] {
            for mut line in is_near.lanes_mut(Axis(axis)) {
                let lights = Vec::from_iter((0..line.len()).filter(|&index| line[index]));
                let (reach, mut done) = (size[axis] / 2 + 1, 0);
                for light in lights {
                    let end = line.len().min(light + reach + 1);
                    (light.saturating_sub(reach).max(done)..end).for_each(|at| line[at] = true);
                    done = end;
                }
            }
        }
    }
    let left = is_near.iter().filter(|&&is_near| !is_near).count();
    (left as f32 >= LEAST_LEFT * plane.len() as f32).then_some(is_near)
}

/// Makes those samples NaN.
pub(super) fn hide(mut plane: ArrayViewMut2<f32>, is_near: &Array2<bool>) {
    plane.zip_mut_with(is_near, |light, &is_near| *light = if is_near { f32::NAN } else { *light });
}
