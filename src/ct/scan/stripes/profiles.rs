//! What the views share, in each of a few stretches of the scan.
//!
//! A fault shows throughout the scan, while the object's features linger in a column for part of it.
//! So a measurement is believed only as far as every stretch bears it out.

use ndarray::{Array2, ArrayView1};

use crate::ct::analysis::statistics::{bridge_gaps, count_finite, median, robust_mean};

const PARTS: usize = 4;
/// A measurement may be this many times the least that any stretch shows.
const TRUST: f32 = 1.25;

/// For each stretch, a value for each column.
#[derive(Clone)]
pub(super) struct Profiles([Vec<f32>; PARTS]);

impl Profiles {
    /// Of [bin, view], unless it has no sound column. Each is summed from the steps between columns,
    /// in which a passing edge is an outlier.
    pub fn of(columns: &Array2<f32>) -> Option<Self> {
        let (bins, views) = columns.dim();
        let is_sound = |column: ArrayView1<f32>| 2 * count_finite(column) > views;
        let sound: Vec<_> = (0..bins).filter(|&bin| is_sound(columns.row(bin))).collect();
        let first = *sound.first()?;
        Some(Self(std::array::from_fn(|part| {
            let part = |bin: usize| {
                let column = columns.row(bin).to_slice().expect("a column is contiguous");
                &column[part * views / PARTS..(part + 1) * views / PARTS]
            };
            let mut profile = vec![f32::NAN; bins];
            profile[first] = 0.0;
            for pair in sound.windows(2) {
                let steps = part(pair[1]).iter().zip(part(pair[0])).map(|(b, a)| b - a);
                profile[pair[1]] = profile[pair[0]] + robust_mean(steps).unwrap_or(0.0);
            }
            bridge_gaps(&mut profile);
            profile
        })))
    }

    pub fn len(&self) -> usize {
        self.0[0].len()
    }

    pub fn map(&self, convert: impl Fn(&[f32]) -> Vec<f32>) -> Self {
        Self(self.0.each_ref().map(|profile| convert(profile)))
    }

    pub fn means(&self) -> Vec<f32> {
        self.each(|_, _, mean| mean)
    }

    /// How far the stretches typically disagree.
    pub fn disagreement(&self) -> f32 {
        median(self.each(|low, high, _| high - low)).unwrap_or(0.0)
    }

    /// What all stretches bear out, give or take this share of their typical disagreement.
    pub fn agreed(&self, leniency: f32) -> Vec<f32> {
        let slack = leniency * self.disagreement();
        self.each(|low, high, mean| {
            mean.min((TRUST * low + slack).max(0.0)).max((TRUST * high - slack).min(0.0))
        })
    }

    /// A function of each column's least, greatest and mean value.
    fn each(&self, summary: impl Fn(f32, f32, f32) -> f32) -> Vec<f32> {
        let column = |bin: usize| {
            let values = self.0.each_ref().map(|profile| profile[bin]);
            let [low, high] =
                [f32::min, f32::max].map(|pick| values.into_iter().fold(values[0], pick));
            summary(low, high, values.iter().sum::<f32>() / PARTS as f32)
        };
        (0..self.len()).map(column).collect()
    }
}
