//! What is done to every slice's line integrals.

use std::ops::Range;

use ndarray::{Array2, ArrayView2, Axis, s};
use serde::{Deserialize, Serialize};

use super::rings::{self, RingMap};
use super::tilt::AxisLine;
use crate::ct::Geometry;
use crate::ct::analysis::air;
use crate::ct::analysis::statistics::{mean, median, quantile};

#[derive(Clone, Debug)]
pub(super) struct Preprocessing {
    /// The input's views that are not skipped.
    pub views: Vec<usize>,
    /// The bins and the rows that no collimator shades.
    pub lit: Range<usize>,
    pub lit_rows: Range<usize>,
    /// Whether to follow the source's level from view to view.
    pub follows_flux: bool,
    pub rings: Option<rings::Context>,
    /// Once it is known.
    pub axis: Option<AxisLine>,
    pub baseline: Baseline,
    pub hardening: f32,
    pub every: usize,
    pub bin: usize,
}

/// What is subtracted from all the samples of a slice.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) enum Baseline {
    None,
    /// The slice's own air level, or this one where it shows no air.
    Air(f32),
    /// There is no flat and no air to stand for one, so the brightest samples must.
    Brightest,
}

impl Preprocessing {
    /// The steps that belong to a row of the detector.
    pub fn clean(&self, row: usize, sinogram: Array2<f32>) -> Array2<f32> {
        let mut sinogram = self.steadied(sinogram);
        if !self.lit_rows.contains(&row) {
            return sinogram * f32::NAN;
        }
        self.remove_rings(row, &mut sinogram);
        self.levelled(sinogram)
    }

    /// Without the skipped views, the collimator's shadow and the source's drift.
    pub fn steadied(&self, mut sinogram: Array2<f32>) -> Array2<f32> {
        if self.views.len() < sinogram.nrows() {
            sinogram = sinogram.select(Axis(0), &self.views);
        }
        self.blank_shadow(&mut sinogram);
        let mut lit = sinogram.slice_mut(s![.., self.lit.clone()]);
        if let Some(drift) = self.follows_flux.then(|| air::drift(lit.view())).flatten() {
            lit -= &ndarray::aview1(&drift).insert_axis(Axis(1));
        }
        sinogram
    }

    pub fn blank_shadow(&self, sinogram: &mut Array2<f32>) {
        for shaded in [0..self.lit.start, self.lit.end..sinogram.ncols()] {
            sinogram.slice_mut(s![.., shaded]).fill(f32::NAN);
        }
    }

    pub fn remove_rings(&self, row: usize, sinogram: &mut Array2<f32>) {
        let Some(context) = self.rings else { return };
        let center = self.axis.map(|axis| axis.center_in(row) - self.lit.start as f64);
        let lit = sinogram.slice_mut(s![.., self.lit.clone()]);
        RingMap::of(lit.view(), rings::Context { center, ..context }).apply_to(lit);
    }

    /// With the air at 0, and the beam's hardening undone.
    pub fn levelled(&self, mut sinogram: Array2<f32>) -> Array2<f32> {
        let lit = sinogram.slice(s![.., self.lit.clone()]);
        let level = match self.baseline {
            Baseline::None => 0.0,
            Baseline::Air(usual) => air::level(lit).unwrap_or(usual),
            Baseline::Brightest => brightest(lit).unwrap_or(0.0),
        };
        if (level, self.hardening) != (0.0, 0.0) {
            sinogram.mapv_inplace(|b| (b - level) + self.hardening * (b - level).powi(2));
        }
        sinogram
    }

    /// `--every` and `--bin` come last, so that the rest is the same whatever they are.
    pub fn reduce(&self, sinogram: Array2<f32>) -> Array2<f32> {
        if (self.every, self.bin) == (1, 1) {
            return sinogram;
        }
        let kept = self.kept_views();
        Array2::from_shape_fn((kept.len(), sinogram.ncols() / self.bin), |(view, bin)| {
            let group = sinogram.slice(s![kept[view], bin * self.bin..(bin + 1) * self.bin]);
            mean(group.iter().copied()).unwrap_or(f32::NAN)
        })
    }

    /// Among the views of a cleaned slice. `--every` counts the skipped ones too.
    fn kept_views(&self) -> Vec<usize> {
        (0..self.views.len()).filter(|&at| self.views[at].is_multiple_of(self.every)).collect()
    }

    /// Makes the geometry of the slices as read into that of the slices as cleaned.
    pub fn cleaned_geometry(&self, read: &Geometry) -> Geometry {
        let angles = self.views.iter().map(|&view| read.angles[view]).collect();
        Geometry {
            angles,
            center: self.axis.map_or(read.center, |axis| axis.center),
            ..read.clone()
        }
    }

    /// Makes it into that of the slices as reduced, with a pixel for each bin.
    pub fn reduced_geometry(&self, read: &Geometry) -> Geometry {
        let cleaned = self.cleaned_geometry(read);
        let angles = self.kept_views().into_iter().map(|view| cleaned.angles[view]).collect();
        let (bins, factor) = (read.bins / self.bin, self.bin as f64);
        Geometry {
            center: (cleaned.center - 0.5 * (factor - 1.0)) / factor,
            projector: read.projector,
            ..Geometry::new(angles, bins, read.beam, read.detector_pitch * factor)
        }
    }
}

pub(super) fn brightest(sinogram: ArrayView2<f32>) -> Option<f32> {
    median(sinogram.outer_iter().filter_map(|view| quantile(view.iter().copied(), 0.01)))
}
