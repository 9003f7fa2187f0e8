//! The one loop for scans: batches of slices, or slabs, flow from the reader through the solver to a sink.

use ndarray::{Array3, Axis};

use super::budget::Budget;
use super::output::Output;
use super::overlap::overlap;
use super::plan::ScanPlan;
use super::preview;
use super::scoring::Scorer;
use super::sink::Sink;
use super::slabs::Slabs;
use super::solving::{Kept, Last, Solved, Solving};
use crate::Options;
use crate::ct::{Reconstructor, work};
use crate::error::Result;
use crate::pipeline::{Checks, Job, RunReport, Stage, checks};

enum Solver {
    /// With how many slices to read at once.
    Slices(Reconstructor, usize),
    Slabs(Slabs),
}

impl ScanPlan {
    /// Refuses what a run would refuse and gives the plan's warnings, but solves nothing. If the run
    /// would go in slabs, it gives each one's first slice.
    pub fn check(&self, job: &mut Job) -> Result<Option<Vec<usize>>> {
        job.warn_all(&self.warnings);
        Ok(match self.set_up(0, job)? {
            Solver::Slices(..) => None,
            Solver::Slabs(slabs) => Some(slabs.starts()),
        })
    }

    /// Gives the slices [slice, row, column]. After an interruption, those not begun are left out.
    pub fn run_in_memory(&mut self, job: &mut Job) -> Result<(Array3<f32>, RunReport)> {
        let (slices, report) = self.run(None, &Checks::default(), job)?;
        Ok((slices.expect("a run in memory begins a slice"), report))
    }

    pub(crate) fn run_to(
        &mut self,
        output: &Output,
        checks: &Checks,
        job: &mut Job,
    ) -> Result<RunReport> {
        output.check(self, checks)?;
        Ok(self.run(Some(output), checks, job)?.1)
    }

    fn run(
        &mut self,
        output: Option<&Output>,
        checks: &Checks,
        job: &mut Job,
    ) -> Result<(Option<Array3<f32>>, RunReport)> {
        job.warn_all(&self.warnings);
        let is_stack = output.is_none_or(|output| output.is_volume(self));
        let open_scorer = |path| Scorer::open(path, self, is_stack);
        let mut scorer = checks.reference.as_deref().map(open_scorer).transpose()?;
        let kept_slices = usize::from(checks.compare_cpu) + usize::from(checks.preview.is_some());
        let solver = self.set_up(kept_slices, job)?;
        let (mut sink, earlier) = Sink::open(self, output)?;
        let left = self.slices.start + earlier.len()..self.slices.end;
        let stage = match is_stack {
            true => Stage::Stack { slices: self.slices.len(), done: earlier.len() },
            false => Stage::Solve { title: "solving", options: &self.options, pages: 1 },
        };
        // One slice is read now, so that its warning comes before a long solve.
        let is_alone = self.slices.len() == 1 && self.volume.is_none() && !left.is_empty();
        let only = is_alone.then(|| self.scan.read(left.clone())).transpose()?;
        job.warn_all(self.scan.take_missing_warning());
        let mut report = RunReport::new(&self.options, earlier, job);
        report.is_resumable = output.is_some_and(|output| output.resume);

        let emits_unfinished = sink.takes_unfinished();
        let mut solving =
            Solving::new(self, left.clone(), emits_unfinished, &mut report, checks, job);
        let write = |batch: Vec<(usize, Solved)>| {
            batch.into_iter().try_for_each(|(index, slice)| {
                scorer.iter_mut().try_for_each(|scorer| scorer.score(index, slice.image.view()))?;
                sink.push(slice)
            })
        };
        job.during(stage, || match &solver {
            Solver::Slices(solver, step) => {
                let unread = left.clone().step_by(*step).skip(usize::from(only.is_some()));
                let unread = unread.map(|start| self.scan.read(start..left.end.min(start + step)));
                let mut chunks = only.map(Ok).into_iter().chain(unread);
                overlap(&mut chunks, |chunks, emit| solving.slices(solver, chunks, emit), write)
            }
            // A slab takes all the memory, so it is read, solved and written in turn.
            Solver::Slabs(slabs) => solving.slabs(slabs, &mut self.scan, write),
        })?;
        let Kept { unfinished, middle, sections, last } = solving.kept;

        let slices = sink.close(&unfinished, &report, job)?;
        job.warn_all(self.scan.take_missing_warning());
        report.close(output.map(|output| &*output.path), checks.history.as_deref(), job)?;
        report.scores = scorer.and_then(|scorer| scorer.scores());
        if let Some((slice, allowance)) = middle.zip(checks.preview) {
            report.preview =
                Some(preview::of_slice(self, slice, sections, allowance, &job.device)?);
        }
        if checks.compare_cpu {
            self.compare(&solver, last, &mut report, job)?;
        }
        Ok((slices, report))
    }

    fn set_up(&self, kept_slices: usize, job: &mut Job) -> Result<Solver> {
        job.choose_device(work::reconstruction(
            &self.scan.geometry,
            &self.options,
            self.slices.len(),
        ));
        if let Some(volume) = &self.volume {
            return Slabs::new(self, volume, job).map(Solver::Slabs);
        }
        let device = &job.device;
        if self.slices.len() == 1 {
            // Its reading, solving and writing do not overlap, so the solver may have all the memory.
            return Ok(Solver::Slices(self.solver(device, &self.options)?, 1));
        }
        let budget = Budget::new(self, kept_slices, device)?;
        let options = Options { memory: Some(budget.solving()), ..self.options.clone() };
        let solver = self.solver(device, &options)?;
        let batch = solver.batch_size();
        let step = if self.is_costly_to_slice { budget.read_ahead(batch) } else { batch };
        Ok(Solver::Slices(solver, step))
    }

    fn compare(
        &mut self,
        solver: &Solver,
        last: Option<Last>,
        report: &mut RunReport,
        job: &mut Job,
    ) -> Result<()> {
        match (last, solver) {
            (None, _) => {
                job.warn("no slice was finished in this run, so --compare-cpu has none to repeat")
            }
            _ if report.is_cut_short => {}
            (Some(Last::Slice(slice)), _) => checks::compare(
                report,
                slice.solved.image.view().insert_axis(Axis(2)),
                &|device, options, observer| {
                    let solved = slice.solve_again(self, device, options, observer)?;
                    Ok(solved.map(|image| image.insert_axis(Axis(2))))
                },
                job,
            )?,
            (Some(Last::Slab(volume)), Solver::Slabs(slabs)) => {
                slabs.compare_last(self, volume, report, job)?
            }
            (Some(Last::Slab(_)), _) => unreachable!("only slabs leave a slab"),
        }
        Ok(())
    }
}
