//! What a run keeps of its slices for the checks that follow it: the preview and `--compare-cpu`.

use ndarray::{Array3, Axis};

use super::method::{Method, Solved};
use super::plan::ScanPlan;
use super::preview::{self, KeptSlice, Sections};
use super::schedule::Cut;
use crate::ct::Rows;
use crate::ct::volume::passes::Site;
use crate::ct::volume::{Slab, VolumeGeometry};
use crate::error::Result;
use crate::pipeline::{Checks, Job, RunReport, checks};
use crate::{Device, Observer, Options, Solution, Status};

pub(super) struct Kept<'a> {
    checks: &'a Checks,
    cut: Cut,
    volume: Option<VolumeGeometry>,
    /// The slice that a preview would best show, and the nearest to it so far.
    middle: usize,
    shown: Option<KeptSlice>,
    sections: Sections,
    last: Option<Last>,
}

/// The last slice that was finished, and the least that it takes to solve it again.
struct Last {
    part: Slab,
    rows: Rows,
    solved: Solved,
}

impl<'a> Kept<'a> {
    /// The run begins with slice `first`.
    pub fn new(plan: &ScanPlan, cut: Cut, first: usize, checks: &'a Checks) -> Self {
        let (middle, volume) =
            (plan.slices.start.midpoint(plan.slices.end).max(first), plan.volume.clone());
        Self { checks, cut, volume, middle, shown: None, sections: Sections::default(), last: None }
    }

    /// Hears of each slice in turn.
    pub fn see(&mut self, index: usize, solved: &Solved, part: &Slab, rows: &Rows) -> Result<()> {
        if self.checks.preview.is_some() {
            if index <= self.middle {
                let row = self.volume.as_ref().map_or(index, |volume| volume.row_through(index));
                let sinogram = rows.sinogram(row.clamp(part.rows.start, part.rows.end - 1))?;
                self.shown = Some(KeptSlice { index, sinogram, solved: solved.clone() });
            }
            if self.volume.is_some() {
                self.sections.push(solved.image.view());
            }
            // A volume's history comes with its last slice.
            let shown = self
                .shown
                .as_mut()
                .filter(|shown| self.cut.is_one_solve() && part.kept.contains(&shown.index));
            shown.into_iter().for_each(|shown| shown.solved.history.clone_from(&solved.history));
        }
        if self.checks.compare_cpu && solved.status != Status::Interrupted {
            let part = match (self.cut, &self.volume) {
                (cut, _) if cut.is_one_solve() => part.clone(),
                (_, Some(volume)) => volume.direct_slab(index..index + 1),
                (_, None) => Slab::of_separate(index..index + 1),
            };
            self.last =
                Some(Last { rows: rows.only(part.rows.clone()), part, solved: solved.clone() });
        }
        Ok(())
    }

    /// Adds the checks' results to the report.
    pub fn check(
        self,
        plan: &ScanPlan,
        site: Site,
        report: &mut RunReport,
        job: &mut Job,
    ) -> Result<()> {
        if let Some((slice, allowance)) = self.shown.zip(self.checks.preview) {
            report.preview =
                Some(preview::of_slice(plan, slice, self.sections, allowance, &job.device)?);
        }
        if self.checks.compare_cpu && self.last.is_none() {
            job.warn("no slice was finished in this run, so --compare-cpu has none to repeat");
        }
        let Some(Last { part, rows, solved }) = self.last.filter(|_| !report.is_cut_short) else {
            return Ok(());
        };
        let (monitor, site) =
            (job.monitor, Site { checkpoint: None, wants_objective: false, ..site });
        let solve = |device: &Device,
                     options: &Options,
                     observer: Observer|
         -> Result<Solution<Array3<f32>>> {
            let mut last = None;
            Method::new(plan, self.cut, device, options)?.solve(
                (&part, &rows, &site),
                [1, 0],
                monitor,
                observer,
                &mut |mut slices| {
                    last = slices.pop();
                    Ok(())
                },
            )?;
            Ok(last.expect("a part has a slice").map(|image| image.insert_axis(Axis(2))))
        };
        checks::compare(report, solved.image.view().insert_axis(Axis(2)), &solve, job)
    }
}
