//! From an array and what is known about it to a sinogram and a geometry. No file is touched here.

mod air;
mod coverage;
mod layout;
mod settings;
#[cfg(test)]
mod tests;

use ndarray::{Array2, ArrayD, ArrayView2, Axis, Slice};

use super::Geometry;
use crate::error::{Result, ensure};
pub(crate) use settings::{Air, AngleUnit, BeamKind, Layout, Settings};

/// A slice that is ready to reconstruct.
#[derive(Debug)]
pub(crate) struct Scan {
    /// [view, bin], less the air level.
    pub sinogram: Array2<f32>,
    pub geometry: Geometry,
    /// The input's axis order, as given or as found.
    pub layout: Layout,
    /// What was subtracted from every sample.
    pub air_level: Option<f32>,
    pub warnings: Vec<String>,
}

impl Scan {
    pub fn new(values: ArrayD<f32>, settings: &Settings) -> Result<Self> {
        let every = settings.every.unwrap_or(1);
        ensure!(every > 0, "--every is 0; give 1 or more");
        let angle_count = settings.angles.as_ref().map(Vec::len);
        let (sinogram, layout) = layout::arrange(values, settings.layout, angle_count)?;
        let geometry = settings.geometry(sinogram.nrows(), sinogram.ncols())?;

        let warnings = settings.warnings();
        let mut scan = Self { sinogram, geometry, layout, air_level: None, warnings };
        // Before views are dropped, so that the level is the same whichever are kept.
        if settings.air == Some(Air::Auto) {
            scan.subtract_air();
        }
        scan.keep_every(every);
        scan.geometry.check()?;
        scan.count_missing()?;
        scan.warnings.extend(coverage::warning(scan.sinogram.view(), &scan.geometry));
        Ok(scan)
    }

    fn subtract_air(&mut self) {
        self.air_level = air::level(self.sinogram.view());
        match self.air_level {
            Some(level) => self.sinogram -= level,
            None => self.warnings.push(
                "no air shows at the detector's edges, so nothing is subtracted; --air off stops \
                 the search"
                    .into(),
            ),
        }
    }

    fn keep_every(&mut self, every: usize) {
        let step = every.min(self.sinogram.nrows());
        if step > 1 {
            let kept = self.sinogram.slice_axis(Axis(0), Slice::new(0, None, step as isize));
            self.sinogram = kept.to_owned();
            self.geometry.angles = self.geometry.angles.iter().copied().step_by(step).collect();
        }
    }

    fn count_missing(&mut self) -> Result<()> {
        let total = self.sinogram.len();
        let missing = self.sinogram.iter().filter(|value| !value.is_finite()).count();
        ensure!(missing < total, "every sample is NaN or infinite; check how it was made");
        if missing > 0 {
            self.warnings.push(format!(
                "{missing} of {total} samples are NaN or infinite and get no weight"
            ));
        }
        Ok(())
    }
}

/// The value with this share of the finite ones below it, if any is finite.
fn quantile(values: impl IntoIterator<Item = f32>, share: f64) -> Option<f32> {
    let mut values: Vec<f32> = values.into_iter().filter(|value| value.is_finite()).collect();
    let rank = (share * values.len().checked_sub(1)? as f64).round() as usize;
    Some(*values.select_nth_unstable_by(rank, f32::total_cmp).1)
}

fn median(values: impl IntoIterator<Item = f32>) -> Option<f32> {
    quantile(values, 0.5)
}

/// The depth of a typical view's shadow, which a few wild samples do not move.
fn typical_peak(sinogram: ArrayView2<f32>) -> Option<f32> {
    median(sinogram.outer_iter().filter_map(|view| quantile(view.iter().copied(), 0.99)))
}
