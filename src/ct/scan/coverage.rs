//! Noticing an object that does not fit in the image, which the solver would pile up at the border.

use ndarray::ArrayView2;

use crate::ct::Geometry;
use crate::ct::analysis::statistics::typical_peak;

/// A sample above this share of the peak is in the object's projection.
const IN_OBJECT: f32 = 0.25;
/// The share of the projection that may miss the image, since noise can pass for projection.
const TOLERATED: f64 = 0.02;
const ENOUGH_VIEWS: usize = 128;

pub(super) fn warning(sinogram: ArrayView2<f32>, geometry: &Geometry) -> Option<String> {
    let threshold = IN_OBJECT * typical_peak(sinogram)?.max(0.0);
    let rays: Vec<_> = (0..geometry.bins).map(|bin| Ray::to(bin, geometry)).collect();
    let half_width = (0.5 * geometry.size as f64 + geometry.pad as f64) * geometry.pixel_size;
    let (mut projection, mut outside, mut reach) = (0_usize, 0_usize, 0.0_f64);
    let stride = sinogram.nrows().div_ceil(ENOUGH_VIEWS);
    for (view, angle) in sinogram.outer_iter().zip(&geometry.angles).step_by(stride) {
        let turn = angle.to_radians().sin_cos();
        for (_, ray) in view.iter().zip(&rays).filter(|(sample, _)| **sample > threshold) {
            projection += 1;
            outside += usize::from(ray.misses(half_width, turn));
            reach = reach.max(ray.distance);
        }
    }
    (outside as f64 > TOLERATED * projection as f64).then(|| {
        let growth = 2.1 * reach / (geometry.size as f64 * geometry.pixel_size);
        let pixel_size = growth * geometry.pixel_size;
        // Three significant digits, with no exponent.
        let decimals = (2.0 - pixel_size.log10().floor()) as usize;
        format!(
            "the object seems wider than the image, which spoils the result; give --pixel-size \
             {pixel_size:.decimals$} or --size {:.0} to take it in",
            growth * geometry.size as f64
        )
    })
}

/// A bin's ray in the view at angle 0.
struct Ray {
    /// From the axis.
    distance: f64,
    normal: (f64, f64),
}

impl Ray {
    fn to(bin: usize, geometry: &Geometry) -> Self {
        let line = geometry.ray(bin as f64);
        let (sin, cos) = line.tilt.sin_cos();
        Self { distance: line.offset.abs(), normal: (cos, -sin) }
    }

    /// Whether, once turned, it passes by a square about the axis.
    fn misses(&self, half_width: f64, (sin, cos): (f64, f64)) -> bool {
        let (x, y) = self.normal;
        self.distance > half_width * ((x * cos - y * sin).abs() + (x * sin + y * cos).abs())
    }
}
