//! The middle stage of a run, which keeps account of what is solved.

use std::time::Instant;

use super::kept::Kept;
use super::method::{Method, Solved};
use crate::Status;
use crate::ct::Rows;
use crate::ct::volume::Slab;
use crate::ct::volume::passes::Site;
use crate::error::{Error, Result};
use crate::pipeline::executor::Emit;
use crate::pipeline::{Job, RunReport};

pub(super) struct Solving<'a, 'c, 'j> {
    pub method: &'a Method,
    pub site: Site,
    pub group: usize,
    /// The slice that is due at the sink.
    pub next: usize,
    /// How many of the parts are begun, and how many there are.
    pub parts: [usize; 2],
    pub noise_sigma: Option<f64>,
    pub report: &'a mut RunReport,
    pub kept: &'a mut Kept<'c>,
    pub job: &'a mut Job<'j>,
}

impl Solving<'_, '_, '_> {
    /// A part that an earlier run left half written is solved whole again, as it was then.
    pub fn solve(
        &mut self,
        part: &Slab,
        (rows, warning): (Rows, Option<String>),
        emit: Emit<Vec<Solved>>,
    ) -> Result<()> {
        let Self { method, site, group, next, parts, noise_sigma, report, kept, job } = self;
        job.warn_all(warning);
        let (mut written, mut began, job) = (*next - part.kept.start, Instant::now(), &**job);
        let (due, mut unassigned) = (part.kept.len() - written, 0.0);
        let mut take = |mut slices: Vec<Solved>| {
            let skipped = slices.drain(..written.min(slices.len())).len();
            written -= skipped;
            unassigned += began.elapsed().as_secs_f64();
            for slice in &mut slices {
                // An iterative volume is one solve, which its last slice stands for.
                let left = part.kept.end - *next;
                let is_deferred =
                    matches!(method, Method::Whole(_) | Method::Passes(_)) && left > 1;
                let seconds = if is_deferred { 0.0 } else { unassigned / left as f64 };
                unassigned -= seconds;
                slice.noise_sigma = *noise_sigma;
                kept.see(*next, slice, part, &rows)?;
                report.record(slice.without_image(), seconds, job);
                *next += 1;
            }
            job.monitor.advance(
                slices.iter().take_while(|slice| slice.status != Status::Interrupted).count(),
            );
            if !slices.is_empty() {
                emit(slices)?;
            }
            began = Instant::now();
            Ok(())
        };
        job.timed(*parts, |observer| {
            method.solve((part, &rows, site), [*group, due], job.monitor, observer, &mut take)
        })?;
        parts[0] += 1;
        if report.is_cut_short || job.monitor.has_stopped() {
            Err(Error::Interrupted)
        } else {
            Ok(())
        }
    }
}
