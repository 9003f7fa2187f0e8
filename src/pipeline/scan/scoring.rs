//! `--reference` for a scan. A volume is read, and scored against, a slice at a time.

use std::ops::Range;
use std::path::Path;

use ndarray::{ArrayView2, Axis};

use super::plan::ScanPlan;
use crate::error::{Result, ensure};
use crate::imaging::quality;
use crate::io;
use crate::pipeline::scores::{Reference, Scores};
use crate::source::Source;

pub(super) enum Scorer {
    Image(Reference, Option<Scores>),
    Volume(VolumeScorer),
}

impl Scorer {
    pub fn open(path: &Path, plan: &ScanPlan, is_volume: bool) -> Result<Self> {
        let size = plan.scan.geometry.size;
        if is_volume {
            return VolumeScorer::open(path, &plan.slices, plan.all_slices(), size)
                .map(Self::Volume);
        }
        let (image, full_scale) = io::read_image(path)?;
        let reference =
            Reference::new(path, image.insert_axis(Axis(2)), full_scale, (size, size, 1))?;
        Ok(Self::Image(reference, None))
    }

    /// `index` counts in the whole stack.
    pub fn score(&mut self, index: usize, image: ArrayView2<f32>) -> Result<()> {
        match self {
            Self::Image(truth, scores) => *scores = Some(truth.score(image.insert_axis(Axis(2)))),
            Self::Volume(volume) => volume.score(index, image)?,
        }
        Ok(())
    }

    /// `None` if no slice was scored.
    pub fn scores(self) -> Option<Scores> {
        match self {
            Self::Image(_, scores) => scores,
            Self::Volume(volume) => volume.scores(),
        }
    }
}

pub(super) struct VolumeScorer {
    volume: Box<dyn Source>,
    /// The slice of the whole stack with which the reference starts.
    first: usize,
    peak: f64,
    /// Sums over the slices scored so far.
    squared_error: f64,
    squared_truth: f64,
    pixels: usize,
    ssims: Vec<Option<f64>>,
}

impl VolumeScorer {
    /// The reference holds either the selected `slices` or all `total` of them.
    fn open(path: &Path, slices: &Range<usize>, total: usize, size: usize) -> Result<Self> {
        let mut volume = io::open_scan(path, None)?.data;
        let (name, shape) = (path.display(), volume.shape().to_vec());
        let (whole, selected) = ([total, size, size], [slices.len(), size, size]);
        ensure!(
            shape == whole || shape == selected,
            "--reference {name} has the shape {shape:?}, and the result will be {selected:?}; make \
             them alike"
        );
        let first = if shape == whole { 0 } else { slices.start };
        let (mut low, mut high) = (f32::MAX, f32::MIN);
        for index in slices.start - first..slices.end - first {
            for value in volume.read_along(0, index..index + 1)? {
                ensure!(
                    value.is_finite(),
                    "--reference {name} holds NaN or infinity; replace them"
                );
                (low, high) = (low.min(value), high.max(value));
            }
        }
        let peak = volume.full_scale().map_or(f64::from(high) - f64::from(low), f64::from);
        let ssims = Vec::new();
        Ok(Self { volume, first, peak, squared_error: 0.0, squared_truth: 0.0, pixels: 0, ssims })
    }

    fn score(&mut self, index: usize, image: ArrayView2<f32>) -> Result<()> {
        let index = index - self.first;
        let truth = self.volume.read_along(0, index..index + 1)?;
        let truth = truth.to_shape(image.dim()).expect("the shape was checked on opening");
        for (&found, &truth) in image.iter().zip(&truth) {
            self.squared_error += (f64::from(found) - f64::from(truth)).powi(2);
            self.squared_truth += f64::from(truth).powi(2);
        }
        self.pixels += image.len();
        let [image, truth] = [image.view(), truth.view()].map(|slice| slice.insert_axis(Axis(2)));
        self.ssims.push(quality::colour_ssim(image, truth, self.peak));
        Ok(())
    }

    /// PSNR and SNR are those of the volume, which a blank slice does not upset.
    fn scores(&self) -> Option<Scores> {
        let decibels = |power| quality::decibels(power, self.squared_error);
        let ssim: Option<f64> = self.ssims.iter().copied().sum();
        (self.pixels > 0).then(|| Scores {
            psnr: decibels(self.peak.powi(2) * self.pixels as f64),
            snr: decibels(self.squared_truth),
            ssim: ssim.map(|sum| sum / self.ssims.len() as f64),
        })
    }
}
