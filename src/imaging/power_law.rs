//! Telling the scene from the noise in the data's power spectrum, and the λ that this suggests.
//!
//! A scene's power falls as a power of the frequency, and noise is flat. Where the two are even,
//! the prior decides what is kept. So λ follows the noise that the adjoint lets through there.

use std::array::from_fn;

/// Sharp edges give 1.5 and photographs a little less.
pub(crate) const USUAL_SLOPE: f64 = 1.4;
/// How firmly the slope is held there, which matters where the data say little.
const SLOPE_PRIOR: f64 = 0.01;
/// The deviation of noise that is not white, such as JPEG's, in units of the data's own scale. More
/// than this is a pattern in the scene.
const MOST_COLOURED: f64 = 0.05;
/// A fit to fewer bands would mean nothing.
const FEW_BANDS: usize = 6;

/// A λ, and the deviation of the noise that it was chosen for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Choice {
    pub lambda: f64,
    pub noise: f64,
}

/// The data's mean power at one frequency.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Band {
    /// The squared frequency, in radians a pixel.
    pub squared: f64,
    /// The share of the scene's power that reaches the data.
    pub gain: f64,
    pub power: f64,
}

/// power = gain·level·ω^(−2·slope) + noise.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PowerLaw {
    level: f64,
    pub slope: f64,
    /// A variance.
    pub noise: f64,
}

/// What is known of the noise's variance beforehand.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Variance {
    Exactly(f64),
    AtLeast(f64),
}

impl PowerLaw {
    /// Maximises Whittle's likelihood by Fisher scoring. The data must be scaled to about 1.
    pub fn fit(bands: &[Band], variance: Variance) -> Self {
        let (Variance::Exactly(least) | Variance::AtLeast(least)) = variance;
        let least = least.max(f64::MIN_POSITIVE);
        let flat = Self { level: 0.0, slope: USUAL_SLOPE, noise: least };
        if bands.len() < FEW_BANDS || bands.iter().all(|band| band.power <= least) {
            return flat;
        }
        let mut law = Self::first_guess(bands);
        if let Variance::Exactly(_) = variance {
            return (0..20).fold(Self { noise: least, ..law }, |law, _| law.scored(bands, false));
        }
        for _ in 0..18 {
            law = Self { noise: law.noise.max(least), ..law }.scored(bands, true);
        }
        // Real noise is not quite white, and what counts is its level near the crossing.
        let white = law.noise.max(least);
        for _ in 0..10 {
            let seen = law.noise_past_crossing(bands).max(law.noise);
            law.noise = seen.clamp(white, white + MOST_COLOURED.powi(2));
            law = law.scored(bands, false).scored(bands, false);
        }
        law
    }

    /// The scene's power at a squared frequency.
    pub fn scene(&self, squared: f64) -> f64 {
        self.level * squared.powf(-self.slope)
    }

    /// The part of that power which edges account for, if they account for all of it at `anchor`.
    /// What falls more slowly than theirs is texture.
    pub fn edges(&self, squared: f64, anchor: f64) -> f64 {
        self.scene(anchor) * (squared / anchor).powf(-self.slope.max(USUAL_SLOPE))
    }

    /// The level from the bands that favour the scene most, and the noise from the opposite ones.
    fn first_guess(bands: &[Band]) -> Self {
        let shape = |band: &Band| band.gain * band.squared.powf(-USUAL_SLOPE);
        let mut sorted: Vec<_> = bands.iter().map(|band| (shape(band), band.power)).collect();
        sorted.sort_by(|a, b| b.0.total_cmp(&a.0));
        let strong = &sorted[..sorted.len().div_ceil(20)];
        let weak = &sorted[sorted.len() * 4 / 5..];
        let power = |part: &[(f64, f64)]| part.iter().map(|band| band.1).sum::<f64>();
        let shapes = strong.iter().map(|band| band.0).sum::<f64>().max(f64::MIN_POSITIVE);
        Self {
            level: power(strong) / shapes,
            slope: USUAL_SLOPE,
            noise: power(weak) / weak.len() as f64,
        }
    }

    /// One step in the logarithms of the level and the noise, and in the slope.
    fn scored(self, bands: &[Band], moves_noise: bool) -> Self {
        let (mut information, mut score) = ([[0.0; 3]; 3], [0.0; 3]);
        for band in bands {
            let log = band.squared.ln();
            let signal = band.gain * self.level * (-self.slope * log).exp();
            let expected = signal + self.noise;
            let noise = if moves_noise { self.noise } else { 0.0 };
            let slopes = [signal, -signal * log, noise].map(|slope| slope / expected);
            for (row, slope) in slopes.into_iter().enumerate() {
                let weight = slope / bands.len() as f64;
                score[row] += weight * (band.power / expected - 1.0);
                information[row] = from_fn(|col| information[row][col] + weight * slopes[col]);
            }
        }
        score[1] -= SLOPE_PRIOR * (self.slope - USUAL_SLOPE);
        for (index, ridge) in [1e-5, SLOPE_PRIOR, 1e-5].into_iter().enumerate() {
            information[index][index] += ridge;
        }
        let [level, slope, noise] = solve(information, score);
        Self {
            level: self.level * level.clamp(-1.0, 1.0).exp(),
            slope: self.slope + slope.clamp(-0.2, 0.2),
            noise: self.noise * noise.clamp(-1.0, 1.0).exp(),
        }
    }

    /// The power that the scene does not explain, at the lowest frequencies where noise prevails.
    fn noise_past_crossing(&self, bands: &[Band]) -> f64 {
        weighted_mean(bands.iter().map(|band| {
            let signal = band.gain * self.scene(band.squared);
            let weight = (self.noise / (signal + self.noise)).powi(5) / band.squared.powi(2);
            (weight, band.power - signal)
        }))
    }
}

/// A frequency of the image, as the data see it.
pub(crate) struct Mode {
    /// The share of an octave that it stands for, on any scale.
    pub octaves: f64,
    /// The symbol of the normal operator.
    pub gain: f64,
    /// The scene's power, before the gain.
    pub scene: f64,
}

/// The deviation of the noise after the adjoint, at the frequencies where it is as strong as the
/// scene. Each counts by g(1 − g), where g is the share that Wiener's filter would keep.
pub(crate) fn noise_after_adjoint(modes: impl Iterator<Item = Mode>, noise: f64) -> f64 {
    let gain = weighted_mean(modes.map(|mode| {
        let kept = mode.gain * mode.scene / (mode.gain * mode.scene + noise);
        // With no scene at all, every mode counts alike.
        (mode.octaves * (kept * (1.0 - kept)).max(1e-100), mode.gain)
    }));
    (noise * gain).sqrt()
}

/// Of (weight, value) pairs; 0 if there is no weight.
fn weighted_mean(pairs: impl Iterator<Item = (f64, f64)>) -> f64 {
    let (total, sum) = pairs.fold((0.0, 0.0), |(total, sum), (w, x)| (total + w, sum + w * x));
    if total > 0.0 { sum / total } else { 0.0 }
}

/// Cramer's rule.
fn solve(matrix: [[f64; 3]; 3], right: [f64; 3]) -> [f64; 3] {
    let determinant = |[a, b, c]: [[f64; 3]; 3]| {
        let term =
            |i: usize| a[i] * (b[(i + 1) % 3] * c[(i + 2) % 3] - b[(i + 2) % 3] * c[(i + 1) % 3]);
        term(0) + term(1) + term(2)
    };
    // The matrix is symmetric, so a row serves as a column.
    let replaced = |index: usize| from_fn(|row| if row == index { right } else { matrix[row] });
    from_fn(|index| determinant(replaced(index)) / determinant(matrix))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn planted(level: f64, slope: f64, noise: f64) -> Vec<Band> {
        let band = |index: usize| {
            let squared = (index as f64 / 100.0).powi(2);
            let gain = (-2.0 * squared).exp();
            Band { squared, gain, power: gain * level * squared.powf(-slope) + noise }
        };
        (5..300).map(band).collect()
    }

    #[test]
    fn a_planted_law_is_found_on_any_scale() {
        for (scale, slope) in [(1.0, 1.4), (1e-12, 1.1), (1e9, 1.7)] {
            let bands = planted(0.3 * scale, slope, 0.002 * scale);
            let law = PowerLaw::fit(&bands, Variance::AtLeast(0.0));
            assert!((law.slope - slope).abs() < 0.02, "{law:?}");
            assert!((law.level / scale / 0.3 - 1.0).abs() < 0.03, "{law:?}");
            assert!((law.noise / scale / 0.002 - 1.0).abs() < 0.03, "{law:?}");
        }
    }

    #[test]
    fn what_is_known_of_the_noise_is_kept() {
        let bands = planted(0.3, 1.4, 0.002);
        assert_eq!(PowerLaw::fit(&bands, Variance::Exactly(0.001)).noise, 0.001);
        assert!(PowerLaw::fit(&bands, Variance::AtLeast(0.01)).noise >= 0.01);
    }
}
