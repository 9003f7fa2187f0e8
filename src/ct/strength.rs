//! Choosing the adaptive prior's strength from λ, which follows the noise, and from the TV result.

use ndarray::{ArrayView3, Axis, s};

use super::Geometry;
use crate::imaging::Strength;
use crate::imaging::texture::steepness;

/// More planes than this would not sharpen the means.
const ENOUGH_PLANES: usize = 8;

/// From planes on the solver's grid. The constants were fitted to the mean PSNR on the textured
/// training cases of benches/study.
pub(super) fn choose(planes: &[f32], geometry: &Geometry, lambda: f64) -> Strength {
    let (&Geometry { size, pad, .. }, grid) = (geometry, geometry.solver_grid());
    let shape = (planes.len() / (grid.rows * grid.cols), grid.rows, grid.cols);
    let planes = ArrayView3::from_shape(shape, planes).expect("they are whole planes");
    let stride = shape.0.div_ceil(ENOUGH_PLANES);
    let planes = planes.slice(s![..;stride, pad..pad + size, pad..pad + size]);

    // Each pixel counts by its value, so that the air around the object does not.
    let (mut mass, mut squares, mut lengths) = (0.0, 0.0, 0.0);
    for plane in planes.axis_chunks_iter(Axis(0), 1) {
        let values = plane.slice(s![.., ..-1, ..-1]);
        for (&value, length) in values.iter().zip(steepness(plane)) {
            let value = f64::from(value.abs());
            (mass, squares, lengths) =
                (mass + value, squares + value * value, lengths + value * length);
        }
    }
    if lengths == 0.0 || lambda == 0.0 {
        return Strength { weight: 0.0, level: 0.0, share: 0.0 };
    }
    let (typical, steepness) = (squares / mass, lengths / squares);
    Strength {
        weight: 50.0 * lambda / (typical * steepness.sqrt()),
        level: 0.1 * typical * steepness.sqrt(),
        share: Strength::FULL_SHARE,
    }
}
