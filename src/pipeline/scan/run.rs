//! A scan's parts on their way from its rows, through a method, to a sink.

use std::iter::zip;
use std::ops::Range;
use std::path::{Path, PathBuf};

use ndarray::{Array3, Axis};

use super::kept::Kept;
use super::method::{Method, Solved};
use super::output::Output;
use super::plan::ScanPlan;
use super::resume;
use super::schedule::{Cut, Machine, Schedule, rows_of};
use super::scoring::Scorer;
use super::sink::Sink;
use super::solving::Solving;
use crate::ct::Rows;
use crate::ct::scan::RowWindow;
use crate::ct::volume::Slab;
use crate::ct::volume::passes::Site;
use crate::ct::work;
use crate::error::{Error, Result};
use crate::pipeline::executor::execute;
use crate::pipeline::{Checks, Job, Monitor, RunReport, Stage};
use crate::scratch;
use crate::{Options, memory};

impl ScanPlan {
    /// Gives the plan's warnings, and refuses what any machine would, but solves nothing. If a run would
    /// go in slabs, it gives each one's first slice.
    pub fn check(&self, job: &mut Job) -> Result<Option<Vec<usize>>> {
        let Schedule { parts, .. } = self.schedule(0, Machine::Another, job)?;
        Ok(self.volume.as_ref().map(|_| parts.iter().map(|slab| slab.kept.start).collect()))
    }

    /// Gives the slices [slice, row, column]. After an interruption, those not begun are left out.
    pub fn run_in_memory(&mut self, job: &mut Job) -> Result<(Array3<f32>, RunReport)> {
        let (slices, report) = self.run(None, &Checks::default(), job)?;
        Ok((slices.expect("a run in memory begins a slice"), report))
    }

    pub fn run_to(&mut self, output: &Output, checks: &Checks, job: &mut Job) -> Result<RunReport> {
        output.check(self, checks)?;
        Ok(self.run(Some(output), checks, job)?.1)
    }

    /// The corrected line integrals, as [view, row, bin], of the rows that the selected slices are made
    /// from. Also gives those rows.
    pub fn projections(&mut self, job: &mut Job) -> Result<(Array3<f32>, Range<usize>)> {
        let schedule = self.schedule(0, Machine::This, job)?;
        let (folder, geometry) = (self.scratch_folder(None)?, &self.scan.geometry);
        self.check_room(&schedule, &schedule.parts, &folder, None)?;
        let all = if self.slices.len() == self.all_slices() {
            0..self.scan.rows()
        } else {
            rows_of(&schedule.parts)
        };
        let shape = [geometry.angles.len(), all.len(), geometry.bins];
        let bytes = shape.iter().product::<usize>() * size_of::<f32>();
        memory::require("the result", bytes as u64, "take a part at a time, with --slices")?;
        let (mut projections, mut read) =
            (Array3::zeros(shape), self.reader(&schedule, all.clone(), &folder, job.monitor)?);
        for (row, mut out) in all.clone().zip(projections.axis_iter_mut(Axis(1))) {
            let (rows, warning) = read(&Slab::of_separate(row..row + 1))?;
            if job.monitor.has_stopped() {
                return Err(Error::Interrupted);
            }
            out.assign(&rows.sinogram(row)?);
            job.warn_all(warning);
        }
        drop(read);
        job.warn_all(self.scan.take_missing_warning());
        Ok((projections, all))
    }

    fn schedule(&self, kept_slices: usize, machine: Machine, job: &mut Job) -> Result<Schedule> {
        job.warn_all(&self.warnings);
        job.choose_device(work::reconstruction(
            &self.scan.geometry,
            &self.options,
            self.slices.len(),
        ));
        Schedule::new(self, kept_slices, &job.device.pinned(), machine)
    }

    fn run(
        &mut self,
        output: Option<&Output>,
        checks: &Checks,
        job: &mut Job,
    ) -> Result<(Option<Array3<f32>>, RunReport)> {
        let is_stack = output.is_none_or(|output| output.is_volume(self));
        let open_scorer = |path| Scorer::open(path, self, is_stack);
        let mut scorer = checks.reference.as_deref().map(open_scorer).transpose()?;
        let kept_slices = usize::from(checks.compare_cpu) + usize::from(checks.preview.is_some());
        let schedule = self.schedule(kept_slices, Machine::This, job)?;
        let folder = self.scratch_folder(output)?;
        let options = Options { memory: Some(schedule.solving), ..self.options.clone() };
        let method = Method::new(self, schedule.cut, &job.device, &options)?;
        if !output.is_some_and(|output| output.resume) {
            // Before an older run's slices are given up.
            self.check_room(&schedule, &schedule.parts, &folder, output)?;
        }
        let fingerprint = output.map(|_| resume::fingerprint(self));
        let destination = output.zip(fingerprint.as_ref());
        let (mut sink, earlier) = Sink::open(self, destination, checks)?;
        let (done, first) = (earlier.len(), self.slices.start + earlier.len());
        let (mut report, mut kept) = (
            RunReport::new(&self.options, earlier, job),
            Kept::new(self, schedule.cut, first, checks),
        );
        report.is_resumable = output.is_some_and(|output| output.resume);

        let stage = match is_stack || done > 0 || !self.options.algorithm.is_iterative() {
            true => Stage::Stack { slices: self.slices.len(), done },
            false => Stage::Solve { title: "solving", options: &options, pages: 1 },
        };
        let parts =
            &schedule.parts[schedule.parts.partition_point(|part| part.kept.end <= first)..];
        self.check_room(&schedule, parts, &folder, output)?;
        let site = Site {
            volumes: schedule.volumes.open(&folder)?,
            scans: schedule.sums.open(&folder)?,
            checkpoint: sink.checkpoint(),
            wants_objective: self.request.wants_objective,
        };
        let write = |groups: &mut dyn Iterator<Item = Vec<Solved>>| {
            let mut indices = first..;
            for group in groups {
                for (slice, index) in zip(group, &mut indices) {
                    let scorer = scorer.as_mut().filter(|_| sink.keeps(&slice));
                    scorer.map_or(Ok(()), |scorer| scorer.score(index, slice.image.view()))?;
                    sink.push(slice)?;
                }
                sink.commit()?;
            }
            Ok(())
        };
        let monitor = job.monitor;
        let mut solving = Solving {
            method: &method,
            site: site.clone(),
            group: schedule.group,
            next: first,
            parts: [0, parts.len()],
            noise_sigma: self.noise_sigma,
            report: &mut report,
            kept: &mut kept,
            job,
        };
        let read = self.reader(&schedule, rows_of(parts), &folder, monitor)?;
        monitor.during(stage, || {
            execute(parts, read, |part, input, emit| solving.solve(part, input, emit), write)
        })?;
        report.is_cut_short |= report.solves().len() < self.slices.len();

        let slices = sink.close(&report, job)?;
        if let Some((output, fingerprint)) = destination.filter(|_| !report.is_cut_short) {
            resume::mark_finished(output, self, fingerprint, report.solves());
        }
        job.warn_all(self.scan.take_missing_warning());
        report.close(output.map(|output| &*output.path), checks.history.as_deref(), job)?;
        report.scores = scorer.and_then(|scorer| scorer.scores());
        kept.check(self, site, &mut report, job)?;
        Ok((slices, report))
    }

    fn scratch_folder(&self, output: Option<&Output>) -> Result<PathBuf> {
        match &self.request.scratch {
            Some(folder) => scratch::check_room(folder, 0).map(|()| folder.clone()),
            None => Ok(output.map_or_else(std::env::temp_dir, Output::folder)),
        }
    }

    /// Refuses a folder that cannot take these parts' scratch files, and their slices if it gets those too.
    fn check_room(
        &self,
        schedule: &Schedule,
        parts: &[Slab],
        folder: &Path,
        output: Option<&Output>,
    ) -> Result<()> {
        let scratch = if parts.is_empty() { 0 } else { schedule.scratch_bytes(self, parts) };
        let slices = parts
            .iter()
            .map(|part| part.kept.len())
            .filter(|_| output.is_some() && self.request.scratch.is_none());
        // Passes keep a checkpoint beside the result, and the next one while it is written.
        let copies = if matches!(schedule.cut, Cut::Passes(_)) { 2 } else { 1 };
        let result =
            copies * slices.sum::<usize>() * self.scan.geometry.size.pow(2) * size_of::<f32>();
        if scratch == 0 { Ok(()) } else { scratch::check_room(folder, scratch + result as u64) }
    }

    /// A function from each part in turn to its rows, which lie within `all`. One slice alone comes with
    /// any warning about it, which should not wait for a long solve.
    fn reader<'a>(
        &'a mut self,
        schedule: &Schedule,
        all: Range<usize>,
        folder: &Path,
        monitor: &'a dyn Monitor,
    ) -> Result<impl FnMut(&Slab) -> Result<(Rows, Option<String>)> + Send + use<'a>> {
        let mut spool = schedule
            .spool
            .map(|(waiting, block_len)| waiting.open(folder).map(|scratch| (scratch, block_len)))
            .transpose()?;
        let mut window =
            RowWindow::new(&self.scan, schedule.rows.open(folder)?, schedule.band, all.end);
        let is_alone = self.slices.len() == 1 && matches!(schedule.cut, Cut::Slices);
        let (scan, has_stopped) = (&mut self.scan, || monitor.has_stopped());
        Ok(move |part: &Slab| {
            if let Some((scratch, block_len)) = spool.take() {
                scan.spool(all.clone(), block_len, &scratch, &has_stopped)?;
            }
            let rows = window.move_to(part.rows.clone(), scan, &has_stopped)?;
            Ok((rows, is_alone.then(|| scan.take_missing_warning()).flatten()))
        })
    }
}
