//! Choosing the adaptive prior's strength from λ, which follows the noise, and from the TV result.
//!
//! The constants were fitted to the mean PSNR on the training cases of benches/study, with a penalty
//! on any loss against TV.

use super::statistics::Statistics;
use crate::imaging::texture::Texture;
use crate::imaging::{Options, Strength};

/// A scene whose gradients are less uniform than the first is a drawing, for which TV is the better
/// prior. From the second on it is a photograph.
const UNIFORMITIES: [f64; 2] = [0.052, 0.085];

pub(super) fn choose(
    texture: Texture,
    statistics: Statistics,
    channels: usize,
    options: &Options,
) -> Strength {
    // These two are in units of the contrast, for one channel and a squared data term.
    let (contrast, curvature) = (statistics.contrast, statistics.curvature(options.noise));
    let lambda =
        options.lambda.unwrap_or_default() / (contrast * curvature * (channels as f64).sqrt());
    let steepness = (texture.steepness() / contrast).max(1e-6);

    let [drawing, photograph] = UNIFORMITIES;
    let textured = ((texture.uniformity() - drawing) / (photograph - drawing)).clamp(0.0, 1.0);
    Strength {
        weight: 17.0 * curvature * lambda * steepness.powf(-0.25),
        // A camera's errors are alike in all colours, and so add up in the luminance.
        level: 0.33 * contrast * steepness.sqrt() * (channels as f64).powf(0.25),
        share: if lambda > 0.0 { Strength::FULL_SHARE * textured } else { 0.0 },
    }
}
