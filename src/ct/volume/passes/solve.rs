//! All the passes in one process, from the start or from where an earlier run ended.

use std::time::{Duration, Instant};

use ndarray::Array3;

use super::Passes;
use super::course::{Course, Stage};
use super::layout::spans;
use super::misfit::Misfits;
use super::projector::RowSums;
use super::steps::Steps;
use crate::backend::{Device, HasStopped};
use crate::ct::Rows;
use crate::error::{Error, Result};
use crate::imaging::{Algorithm, Observer, Options, PassCount, Progress, Record, Solution};
use crate::scratch::{Checkpoint, Scratch};
use crate::splitting::Status;

/// Quicker passes are not each worth a checkpoint.
const CHECKPOINT_INTERVAL: Duration = Duration::from_secs(1);

/// What a solve has besides its device. By default all is in memory.
#[derive(Clone, Default)]
pub(crate) struct Site {
    /// For the volumes, if they do not stay on the device.
    pub volumes: Scratch,
    /// For the sums of the size of the rows.
    pub scans: Scratch,
    pub checkpoint: Option<Checkpoint>,
    /// Whether to spend a projection on the result's objective. If not, it is NaN.
    pub wants_objective: bool,
}

/// A solve that is under way.
struct Run<'a> {
    passes: &'a Passes,
    site: &'a Site,
    rows: &'a Rows,
    steps: Steps<'a>,
    course: Course,
    /// The pass that an earlier run had finished.
    resumed: Option<usize>,
    predicted: RowSums,
    surroundings: Option<RowSums>,
    /// What is known so far of how it went.
    solution: Solution<()>,
}

impl Passes {
    /// Hands `emit` the result's slices, `group` at a time, with how they were reached. After an interruption
    /// they are the volume so far, if there is one.
    pub fn solve(
        &self,
        (rows, site): (&Rows, &Site),
        has_stopped: HasStopped,
        observer: Observer,
        group: usize,
        mut emit: impl FnMut(Array3<f32>, &Solution<()>) -> Result<()>,
    ) -> Result<()> {
        let rows = &rows.counted_from(self.layout.rows.start);
        let mut groups = spans(self.layout.kept.clone(), group, 1).into_iter().peekable();
        let solved = self.device.attempt(|device| {
            let mut run = Run::begin(self, device, (rows, site), has_stopped)?;
            let mut solution = run.finish(observer)?;
            solution.warnings.extend(self.device.warning());
            while let Some(slices) = groups.peek() {
                emit(run.steps.result(slices.clone())?, &solution)?;
                groups.next();
            }
            Ok(())
        });
        self.device.pinned().backend().release_idle();
        solved
    }
}

impl<'a> Run<'a> {
    /// Up to the first x.
    fn begin(
        passes: &'a Passes,
        device: &'a Device,
        (rows, site): (&'a Rows, &'a Site),
        has_stopped: HasStopped<'a>,
    ) -> Result<Self> {
        let Passes { layout, cut, .. } = passes;
        device.check_fits(cut.largest_buffer(layout))?;
        let binned = passes.coarse.bin(rows, 0..layout.seen.rows)?;
        let (course, coarse) = passes.survey(binned.view(), has_stopped)?;
        drop(binned);

        let scratch = (!cut.is_resident(layout)).then(|| site.volumes.clone());
        let steps = Steps::new(passes, device.backend(), course.scales, scratch, has_stopped)?;
        let new_sums = || RowSums::new(&layout.fine, &site.scans);
        let mut surroundings = (layout.scans() > 1).then(new_sums);
        if let Some(sums) = &mut surroundings {
            steps.project_surroundings(0..layout.seen.height, &coarse, sums)?;
        }
        let (Options { algorithm, lambda, .. }, predicted) = (passes.options.clone(), new_sums());
        let algorithm = if algorithm == Algorithm::Auto { Algorithm::FewPasses } else { algorithm };
        let solution = Solution::direct(algorithm, (), lambda.unwrap_or_default(), f64::NAN);
        let mut run = Self {
            passes,
            site,
            rows,
            steps,
            course,
            predicted,
            surroundings,
            solution,
            resumed: None,
        };
        if let Some(course) = run.load() {
            (run.resumed, run.course) = (Some(course.iterations), course.resumed());
            return Ok(run);
        }
        // A checkpoint that was passed over may have left some slices.
        run.steps.x.clear();
        run.steps.start(layout.all(), rows, &coarse)?;
        let tally = run.steps.prox(layout.all(), &run.course)?;
        run.course.advance((tally, &Misfits::default()), layout, &passes.options)?;
        Ok(run)
    }

    /// Makes the passes that are left.
    fn finish(&mut self, observer: Observer) -> Result<Solution<()>> {
        let (began, mut saved) = (Instant::now(), None);
        while self.course.stage != Stage::Done {
            if saved.unwrap_or(began).elapsed() >= CHECKPOINT_INTERVAL {
                self.save();
                saved = Some(Instant::now());
            }
            match self.pass(began) {
                Err(Error::Interrupted) => break,
                other => other?,
            }
            let Course { iterations: iteration, error: distance, .. } = self.course;
            if observer(Progress { iteration, distance, part: 0, parts: 1 }).is_break() {
                break;
            }
        }
        let is_interrupted = self.course.status() == Status::Interrupted;
        if is_interrupted || saved.is_some() {
            self.save();
        }
        let objective = match self.solution.history.last() {
            Some(last) => last.objective,
            None if self.site.wants_objective && !is_interrupted => match self.objective() {
                Err(Error::Interrupted) => f64::NAN,
                other => other?,
            },
            None => f64::NAN,
        };
        let Course { iterations, work, strength, .. } = self.course;
        let (status, passes) =
            (self.course.status(), Some(PassCount { work, resumed: self.resumed }));
        Ok(Solution { status, iterations, passes, strength, objective, ..self.solution.clone() })
    }

    fn pass(&mut self, began: Instant) -> Result<()> {
        let Passes { layout, options, .. } = self.passes;
        self.predicted.clear();
        self.steps.project(layout.all(), &mut self.predicted)?;
        let residual = self.passes.residual(
            self.rows,
            &self.course,
            &self.predicted,
            self.surroundings.as_ref(),
        );
        let misfits = self.steps.descend(layout.all(), &residual, &self.course)?;
        let tally = self.steps.prox(layout.all(), &self.course)?;
        self.course.advance((tally, &misfits), layout, options)?;
        if options.history {
            let (objective, iteration) = (self.objective()?, self.course.iterations);
            let change = (tally.change / tally.norm.max(f64::MIN_POSITIVE)).sqrt();
            self.solution.history.push(Record {
                iteration,
                seconds: began.elapsed().as_secs_f64(),
                objective,
                change,
            });
        }
        Ok(())
    }

    fn objective(&mut self) -> Result<f64> {
        let (passes, rows, course, surroundings) =
            (self.passes, self.rows, &self.course, self.surroundings.as_ref());
        let misfit = |predicted: &RowSums| {
            let (residual, (views, bins)) =
                (passes.residual(rows, course, predicted, surroundings), rows.dim());
            let (mut line, mut misfits) = (vec![0.0; views * bins], Misfits::default());
            (0..passes.layout.fine.rows)
                .try_for_each(|row| residual.fill(row..row + 1, 0, &mut line, &mut misfits))?;
            Ok(misfits.total(&course.trust))
        };
        let objective = self.steps.objective(&mut self.predicted, misfit)?;
        self.course.work += 0.5;
        Ok(objective)
    }

    /// A checkpoint only saves time, so the solve goes on without one that cannot be written.
    fn save(&mut self) {
        let checkpoint = self.site.checkpoint.as_ref().filter(|_| self.course.can_resume());
        let saved = checkpoint
            .map(|checkpoint| checkpoint.save(&self.course, |put| self.steps.export_x(put)));
        if let Some(Err(error)) = saved {
            self.solution.warnings = vec![error.to_string()];
        }
    }

    /// Fills x and y from the checkpoint, if there is a whole one.
    fn load(&mut self) -> Option<Course> {
        self.site.checkpoint.as_ref()?.load(|get| self.steps.import_x(get))
    }
}
