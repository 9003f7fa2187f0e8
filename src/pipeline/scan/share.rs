//! A volume that the workers of a cluster solve together, a step at a time.

use std::ops::Range;

use super::plan::ScanPlan;
use super::schedule::layout;
use crate::ct::scan::RowWindow;
use crate::ct::volume::passes::{Layout, Message, PassCut, Passes, Share, Step};
use crate::ct::work;
use crate::error::{Result, input_error};
use crate::pipeline::Job;
use crate::scratch::Scratch;

/// With thinner shares, more workers would gain little, since each projects less efficiently.
const THIN_SHARE: usize = 32;
/// The rows that are read at once.
const BAND: usize = 64;

impl ScanPlan {
    /// None, unless the slices are solved together. Each comes with the rows of the input that it reads.
    /// By default there is one for each worker, or as many as it takes to fit in their memory.
    pub fn shares(
        &self,
        thickness: Option<usize>,
        workers: usize,
        job: &Job,
    ) -> Vec<(Range<usize>, Share)> {
        let Some(layout) = self.layout_of_passes() else { return Vec::new() };
        let even = self.slices.len().div_ceil(workers).max(THIN_SHARE);
        let thickness =
            thickness.unwrap_or_else(|| even.min(layout.thickest_share(self.task_memory(job))));
        let with_rows = |share| (self.scan.rows_for(layout.rows_of(&share)), share);
        layout.shares(thickness).into_iter().map(with_rows).collect()
    }

    pub fn step(
        &mut self,
        step: Step,
        share: &Share,
        input: &Message,
        job: &mut Job,
    ) -> Result<Message> {
        let layout = self
            .layout_of_passes()
            .ok_or_else(|| input_error!("these slices are not solved together"))?;
        job.choose_device(work::reconstruction(
            &self.scan.geometry,
            &self.options,
            self.slices.len(),
        ));
        let cut =
            PassCut::new(&job.device.pinned(), &layout, &self.options, self.task_memory(job) / 2);
        let (wanted, monitor) = (layout.rows_of(share), job.monitor);
        let (passes, has_stopped) =
            (Passes::new(&job.device, layout, cut, &self.options, &self.support)?, &|| {
                monitor.has_stopped()
            });
        if step == Step::Read {
            let mut window = RowWindow::new(&self.scan, Scratch::default(), BAND, wanted.end);
            let rows = window.move_to(wanted, &mut self.scan, has_stopped)?;
            job.warn_all(self.scan.take_missing_warning());
            return passes.read(share, &rows);
        }
        let (output, is_cut_short) = passes.step(step, share, input, has_stopped)?;
        if step == Step::Finish && is_cut_short && self.options.tolerance > 0.0 {
            job.warn("the limit on passes came before tol was met; raise iterations to go further");
        }
        job.warn_all(job.device.warning());
        Ok(output)
    }

    fn layout_of_passes(&self) -> Option<Layout> {
        let volume = self.volume.as_ref().filter(|_| self.options.algorithm.is_iterative());
        volume.map(|volume| layout(self, volume))
    }

    fn task_memory(&self, job: &Job) -> u64 {
        self.options.memory.unwrap_or(job.device.default_budget(self.options.spare_memory))
    }
}
