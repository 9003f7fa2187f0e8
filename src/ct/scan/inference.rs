//! Letting the data settle what the user left out, and saying so.
//!
//! Each step relies on those before it: the order of the axes, the faulty views, the arc, the
//! direction, the axis.

use ndarray::Array2;
use rayon::prelude::*;

use super::prepared::Steps;
use super::preprocessing::{Baseline, Preprocessing, brightest};
use super::reader::Reader;
use super::samples::Sample;
use super::tilt::AxisLine;
use super::{Center, Layout, Settings, Tilt, ViewList};
use crate::ct::analysis::statistics::median;
use crate::ct::analysis::{air, center, consistency, extent, views};
use crate::ct::{Beam, Geometry, alignment};
use crate::error::Result;

/// The views' sums are unequal past this variation, and equal under a third of it.
const UNEQUAL_SUMS: f32 = 0.2;
/// An axis that is off by fewer bins than this is left in the middle.
const HARMLESS_ERROR: f64 = 0.3;
/// The wrong direction leaves at least this many times the misfit of the right one.
const CLEAR_DIRECTION: f64 = 1.1;
/// The samples that the search for the axis pools.
const POOLED: usize = 3;

/// The other order of the first two axes, if only that gives the views equal sums.
pub(super) fn layout(
    reader: &mut Reader,
    sample: &Sample,
    settings: &Settings,
) -> Result<Option<Layout>> {
    let (sinogram, is_open) =
        (sample.sinogram.view(), settings.layout.is_none() && reader.layout == Layout::ViewBin);
    let own = consistency::sum_variation(sinogram);
    let is_unequal = own > UNEQUAL_SUMS && !consistency::sums_jump(sinogram);
    if !(is_open && is_unequal && sinogram.nrows().min(sinogram.ncols()) >= 16) {
        return Ok(None);
    }
    // The rows of a projection can have equal sums too, so a stack must have no other excuse.
    let geometry = settings.geometry(reader.axes.frames, reader.axes.bins)?;
    if reader.is_stacked
        && (extent::is_truncated(sinogram, &geometry) || geometry.beam != Beam::Parallel)
    {
        return Ok(None);
    }
    let is_better = |(_, other): &(Layout, Array2<f32>)| {
        other.nrows() >= 16
            && consistency::sum_variation(other.view()) < (own / 3.0).min(UNEQUAL_SUMS)
    };
    Ok(reader.read_transposed(settings)?.filter(is_better).map(|(layout, _)| layout))
}

pub(super) struct Inference<'s, 'a> {
    pub settings: &'s Settings,
    pub reader: &'s Reader<'a>,
    pub samples: &'s [Sample],
    pub steps: Steps,
    pub warnings: Vec<String>,
}

impl Inference<'_, '_> {
    pub fn faulty_views(&mut self) -> Result<()> {
        if self.settings.skip_views.as_ref().is_some_and(ViewList::is_none) {
            return Ok(());
        }
        let angles = self.steps.geometry_as_read(self.settings, self.reader)?.angles;
        let mut found = views::faulty(self.samples[0].sinogram.view(), &angles);
        found.retain(|view| !self.steps.skipped_views.contains(view));
        if !found.is_empty() {
            self.warnings.push(format!(
                "these views are unlike their neighbours and are left out: {}; --skip-views none \
                 keeps them",
                ViewList::of(&found)
            ));
        }
        self.steps.skipped_views.extend(found);
        self.steps.skipped_views.sort_unstable();
        Ok(())
    }

    pub fn arc(&mut self) {
        if self.settings.angles.is_some() || self.settings.arc.is_some() {
            return;
        }
        let mut sinogram = self.samples[0].sinogram.clone();
        self.steps.skipped_views.iter().for_each(|&view| sinogram.row_mut(view).fill(f32::NAN));
        if !self.settings.leaves_arc_open() {
            let is_open = consistency::is_open_ended(sinogram.view()) == Some(true);
            return self.warnings.extend(is_open.then(|| {
                "the views are taken to cover a whole turn, but the last is unlike the first; give \
                 --arc or --angles"
                    .into()
            }));
        }
        self.steps.whole_turn = consistency::whole_turn(sinogram.view());
        if let Some(repeats) = self.steps.whole_turn {
            let flags = if repeats { "--arc 360 --endpoint" } else { "--arc 360" };
            self.warnings.push(format!(
                "opposite views mirror each other, so the scan is taken as a whole turn ({flags}); \
                 give --arc or --angles if it is not"
            ));
        }
    }

    /// Each direction is tried about the axis that suits it best.
    pub fn direction(&mut self) -> Result<()> {
        if !self.settings.doubts_direction {
            return Ok(());
        }
        let as_read = self.steps.geometry_as_read(self.settings, self.reader)?;
        let geometry = self.preprocessing(true).cleaned_geometry(&as_read);
        // Only in the source's plane is a cone a fan.
        let plane = self.settings.center_row.unwrap_or(0.5 * self.reader.axes.slices as f64);
        let samples = self.samples.chunks(1).take(POOLED);
        let nearest = samples.min_by_key(|sample| sample[0].row.abs_diff(plane as usize));
        let mut slices = self.cleaned(nearest.unwrap_or(self.samples), false);
        let level = air::level(slices[0].view()).or_else(|| brightest(slices[0].view()));
        slices[0] -= level.unwrap_or(0.0);
        let [own, other] = [1.0, -1.0].map(|sign| {
            let angles = geometry.angles.iter().map(|angle| sign * angle).collect();
            let mut trial = Geometry { angles, ..geometry.clone() };
            trial.center = center::find(&slices, &trial).unwrap_or(trial.center);
            alignment::misfit(slices[0].view(), &trial)
        });
        let ratio = own.zip(other).map_or(1.0, |(own, other)| other / own);
        self.steps.reversed = ratio < 1.0;
        if ratio.max(ratio.recip()) < CLEAR_DIRECTION {
            self.warnings.push(
                "the data hardly show which way the scan turns; if detail away from the axis is \
                 blurred, give --arc with the other sign than the summary's views have"
                    .into(),
            );
        }
        Ok(())
    }

    /// Says whether the axis was sought, so that there is no better place to suggest.
    pub fn axis(&mut self) -> Result<bool> {
        let as_read = self.steps.geometry_as_read(self.settings, self.reader)?;
        let geometry = self.preprocessing(true).cleaned_geometry(&as_read);
        let is_asked = self.settings.center.map_or(self.steps.raw, |center| center == Center::Auto);
        let is_off = || self.settings.center.is_none() && self.is_clearly_off(&geometry);
        let is_sought = is_asked || is_off();
        let seeks_tilt = self.settings.tilt.map_or(is_sought, |tilt| tilt == Tilt::Auto);
        let rough =
            (is_sought || seeks_tilt).then(|| self.search(&geometry, is_sought, seeks_tilt, false));
        // Stripes mislead the search, yet it takes the axis to tell them from round objects on it.
        if rough == Some(true) && self.steps.rings {
            self.search(&geometry, is_sought, seeks_tilt, true);
        }
        if is_asked && !self.steps.center_found {
            self.warnings.push(
                "the rotation axis cannot be found, which takes half a turn and an object with some \
                 detail, so the detector's middle is used; give --center COLUMN, or --axis horizontal \
                 if the sample turns about a row of the projections"
                    .into(),
            );
        } else if !is_asked && self.steps.center_found {
            self.warnings.push(format!(
                "opposite views put the rotation axis at column {}, not in the middle, so --center \
                 auto is applied; give --center COLUMN if that is wrong",
                self.steps.center
            ));
        }
        Ok(is_sought)
    }

    /// On a short scan, a fan that turns the other way can pass for a misplaced axis.
    fn is_clearly_off(&self, geometry: &Geometry) -> bool {
        let slices = self.cleaned(&self.samples[..self.samples.len().min(POOLED)], false);
        let better = center::better(&slices, geometry);
        better.is_some_and(|better| (better - geometry.center).abs() > HARMLESS_ERROR)
            && alignment::turns_the_other_way(slices[0].view(), geometry, better) != Some(true)
    }

    /// Says whether it found anything.
    fn search(
        &mut self,
        geometry: &Geometry,
        seeks_center: bool,
        seeks_tilt: bool,
        knows_axis: bool,
    ) -> bool {
        let (rows, seeks_tilt) = (self.reader.axes.slices, seeks_tilt && self.samples.len() >= 3);
        let count = if seeks_tilt { self.samples.len() } else { self.samples.len().min(POOLED) };
        let slices = self.cleaned(&self.samples[..count], knows_axis);
        let own_center = |(sample, slice): (&Sample, &[Array2<f32>])| {
            Some((sample.row, center::find(slice, geometry)?))
        };
        let centers =
            || self.samples.iter().zip(slices.chunks(1)).filter_map(own_center).collect::<Vec<_>>();
        let aspect = self.preprocessing(true).axis.map_or(1.0, |axis| axis.aspect);
        let line = seeks_tilt.then(|| AxisLine::fit(&centers(), rows, aspect)).flatten();
        // Both are rounded as they are shown, so that giving them back changes nothing.
        if seeks_tilt {
            let degrees = line.map_or(0.0, |line| line.angle().to_degrees());
            self.steps.tilt =
                (1e3 * if self.reader.flip { 0.0 - degrees } else { degrees }).round() / 1e3;
        }
        let center = match (line, self.preprocessing(true).axis) {
            _ if !seeks_center => None,
            (Some(line), _) => Some(line.center),
            (_, Some(given)) if given.slope != 0.0 => {
                let at_middle =
                    |(row, center)| (center - given.center_in(row) + given.center) as f32;
                median(centers().into_iter().map(at_middle)).map(f64::from)
            }
            _ => center::find(&slices[..count.min(POOLED)], geometry),
        };
        if let Some(bin) = center {
            self.steps.center = (100.0 * self.reader.flipped(bin)).round() / 100.0;
            self.steps.center_found = true;
        }
        center.is_some() || line.is_some()
    }

    pub fn cleaned(&self, samples: &[Sample], knows_axis: bool) -> Vec<Array2<f32>> {
        let steps = self.preprocessing(knows_axis);
        samples.par_iter().map(|sample| steps.clean(sample.row, sample.sinogram.clone())).collect()
    }

    /// Up to the baseline, which is not known yet.
    fn preprocessing(&self, knows_axis: bool) -> Preprocessing {
        let steps = self.steps.preprocessing(Baseline::None, self.settings, self.reader);
        Preprocessing { axis: steps.axis.filter(|_| knows_axis), hardening: 0.0, ..steps }
    }
}
