//! Scoring a result against `--reference`.

use std::path::Path;

use ndarray::{Array2, ArrayView2};

use super::summary::Summary;
use crate::error::{Result, ensure};
use crate::imaging::metrics;
use crate::io;

pub(super) struct Reference {
    image: Array2<f32>,
    peak: f64,
}

impl Reference {
    /// Reads an image that must have the result's shape.
    pub fn read(path: &Path, (rows, columns): (usize, usize)) -> Result<Self> {
        let (image, full_scale) = io::read_image(path)?;
        ensure!(
            image.dim() == (rows, columns),
            "--reference {} is {} × {}, and the result will be {rows} × {columns}; make them alike",
            path.display(),
            image.nrows(),
            image.ncols()
        );
        let peak = full_scale.map_or_else(|| metrics::range(image.view()), f64::from);
        Ok(Self { image, peak })
    }

    pub fn score(&self, image: ArrayView2<f32>, summary: &mut Summary) {
        let reference = self.image.view();
        let psnr = metrics::psnr(image, reference, self.peak);
        let snr = metrics::snr(image, reference);
        let ssim = metrics::ssim(image, reference, self.peak);
        let ssim_text = ssim.map_or("undefined".into(), |ssim| format!("{ssim:.4}"));
        summary.line("reference", format!("PSNR {psnr:.2} dB, SNR {snr:.2} dB, SSIM {ssim_text}"));
        summary.decibels("psnr", psnr);
        summary.decibels("snr", snr);
        summary.key("ssim", ssim);
    }
}
