mod batches;
mod discs;
mod fourier;
mod iterations;
mod lambda;
pub(super) mod planted;

use std::ops::ControlFlow;

use ndarray::Array2;

use super::*;
use crate::{Device, Options, Solution};

fn even_angles(views: usize, arc: f64) -> Vec<f64> {
    (0..views).map(|view| arc * view as f64 / views as f64).collect()
}

/// A fan that covers an image of unit pixels with one and a half bins for each.
fn fan_scan(size: usize, views: usize, arc: f64) -> Geometry {
    let beam = Beam::Fan { source_origin: 3.0 * size as f64, source_detector: 4.5 * size as f64 };
    Geometry { size, ..Geometry::new(even_angles(views, arc), size * 3 / 2, beam, 1.5) }
}

fn solve(
    device: &Device,
    sinogram: &Array2<f32>,
    geometry: &Geometry,
    options: &Options,
) -> Solution<Array2<f32>> {
    reconstruct(device, sinogram.view(), geometry, options, &mut |_| ControlFlow::Continue(()))
        .unwrap()
}
