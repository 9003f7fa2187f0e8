//! The part of a picture from which its blur is estimated, in grey.

use ndarray::{Array2, s};

use super::planes::{mean, resampled};
use crate::deblur::fill::fill_holes;
use crate::deblur::photo::Photo;
use crate::deblur::{glare, informative};

/// A JPEG keeps this mixture at full resolution.
const LUMA: [f32; 3] = [0.299, 0.587, 0.114];
/// More clipped pixels than this share are white paper or sky, whose edges are blurred like any.
const MOST_CLIPPED: f32 = 0.2;
/// A shrunken pixel is spoilt if this share of it was.
const SPOILT: f32 = 0.3;
/// The bins of the histogram in which the ground is sought.
const BINS: usize = 32;

pub(super) struct Grey {
    /// From −1 to 1, with gaps filled.
    pub light: Array2<f32>,
    /// The share of each pixel that is clipped or missing.
    spoilt: Array2<f32>,
    /// That which is missing, if any is.
    missing: Option<Array2<f32>>,
}

impl Grey {
    /// The most informative part, at most `side` each way. Light from `clipping` up is clipped.
    /// `None` if it is all of one shade.
    pub fn of(photo: &Photo, clipping: f32, side: usize) -> Option<Self> {
        let channels = photo.channels();
        let share = |channel| if channels == 3 { LUMA[channel] } else { 1.0 / channels as f32 };
        let pixel = |row, col| {
            (0..channels).fold((0.0, false), |(grey, is_clipped), channel| {
                let light = photo.light(row, col, channel);
                (grey + share(channel) * light, is_clipped || light >= clipping)
            })
        };
        let [rows, cols] = informative::window(photo.size(), side, |row, col| pixel(row, col).0);
        let pixels = Array2::from_shape_fn((rows.len(), cols.len()), |(row, col)| {
            pixel(rows.start + row, cols.start + col)
        });
        let has_lights = mean(&pixels.map(|pixel| f32::from(pixel.1))) <= MOST_CLIPPED;
        let spoilt = pixels.map(|pixel| f32::from(pixel.0.is_nan() || has_lights && pixel.1));
        let mut light = pixels.map(|pixel| pixel.0);
        let has_gaps = light.iter().any(|light| light.is_nan());
        let missing = has_gaps.then(|| light.map(|light| f32::from(light.is_nan())));
        fill_holes(light.view_mut());
        light -= mean(&light);
        let (low, high) = range(&light);
        (high > low).then(|| Self { light: light / high.max(-low), spoilt, missing })
    }

    pub fn size(&self) -> [usize; 2] {
        self.light.dim().into()
    }

    pub fn is_sound(&self, at: (usize, usize)) -> bool {
        self.spoilt[at] < SPOILT
    }

    pub fn is_missing(&self, at: (usize, usize)) -> bool {
        self.missing.as_ref().is_some_and(|missing| missing[at] >= SPOILT)
    }

    /// Which pixels a PSF of this size joins to a spoilt one. `None` if that is most of them.
    pub fn near_spoilt(&self, size: [usize; 2]) -> Option<Array2<bool>> {
        glare::around_lights(&self.spoilt, SPOILT, size)
    }

    pub fn shrunk(&self, scale: f32) -> Self {
        let size = self.size().map(|len| (len as f32 * scale) as usize);
        let shrink = |plane: &Array2<f32>| resampled(plane.view(), scale, size);
        let (light, spoilt) = rayon::join(|| shrink(&self.light), || shrink(&self.spoilt));
        Self { light, spoilt, missing: self.missing.as_ref().map(shrink) }
    }

    /// The most informative part, at most `side` each way.
    pub fn window(&self, side: usize) -> Self {
        let trusted = |at| if self.is_sound(at) { self.light[at] } else { f32::NAN };
        let [rows, cols] = informative::window(self.size(), side, |row, col| trusted((row, col)));
        let part = |plane: &Array2<f32>| plane.slice(s![rows.clone(), cols.clone()]).to_owned();
        Self {
            light: part(&self.light),
            spoilt: part(&self.spoilt),
            missing: self.missing.as_ref().map(part),
        }
    }

    /// The commonest shade, such as a page's or the night sky's.
    pub fn ground(&self) -> f32 {
        let ((low, high), mut bins) = (range(&self.light), [(0.0, 0); BINS]);
        for &light in &self.light {
            let bin = ((light - low) / (high - low) * BINS as f32) as usize;
            let (sum, count) = &mut bins[bin.min(BINS - 1)];
            (*sum, *count) = (*sum + f64::from(light), *count + 1);
        }
        let (sum, count) = bins.into_iter().max_by_key(|bin| bin.1).expect("there are bins");
        (sum / f64::from(count)) as f32
    }
}

fn range(plane: &Array2<f32>) -> (f32, f32) {
    plane.fold((f32::MAX, f32::MIN), |(low, high), &value| (low.min(value), high.max(value)))
}
