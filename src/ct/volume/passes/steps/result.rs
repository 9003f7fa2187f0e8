//! What is read from x: its objective, its slices, and a checkpoint.

use std::ops::Range;

use ndarray::Array3;

use super::{STARTED, Steps};
use crate::backend::SLICE_GROUP;
use crate::ct::volume::passes::Passes;
use crate::ct::volume::passes::layout::spans;
use crate::ct::volume::passes::projector::RowSums;
use crate::ct::volume::passes::stack::Stack;
use crate::error::Result;

impl Steps<'_> {
    /// In the caller's units, at x within its bounds. It takes a projection, into `sums`.
    pub fn objective(
        &mut self,
        sums: &mut RowSums,
        misfit: impl Fn(&RowSums) -> Result<f64>,
    ) -> Result<f64> {
        let (Passes { layout, cut, options, .. }, backend) = (self.passes, self.backend);
        sums.clear();
        for slices in spans(layout.all(), cut.projected, SLICE_GROUP) {
            self.projector.project(
                &self.feasible(self.x.get(slices.clone())?.expect(STARTED)),
                slices,
                sums,
            )?;
        }
        let mut total = misfit(sums)?;
        let prior = |slices: Range<usize>| -> Result<f64> {
            let x = self.feasible(self.x.get(slices.clone())?.expect(STARTED));
            let prior = options.prior.weighted(
                self.lambda(),
                backend,
                layout.fine.solver_grid(slices.len()),
            );
            let (lambda, sum) = prior.value(&x);
            Ok(lambda * backend.sums(&[sum])?[0][0])
        };
        for Range { start, end } in spans(layout.all(), cut.inner, 1) {
            // The differences into the next slice count, and its own do not.
            let has_next = end < layout.fine.height;
            total += if has_next {
                prior(start..end + 1)? - prior(end..end + 1)?
            } else {
                prior(start..end)?
            };
        }
        Ok(self.units.objective * total)
    }

    /// These slices of x, as the caller gets them.
    pub fn result(&self, slices: Range<usize>) -> Result<Array3<f32>> {
        self.finished(self.x.get(slices)?.expect(STARTED))
    }

    /// Hands `put` all the values of x, in order.
    pub fn export_x(&self, put: &mut dyn FnMut(&[f32]) -> Result<()>) -> Result<()> {
        let groups = self.groups(self.passes.layout.all());
        groups
            .into_iter()
            .try_for_each(|group| self.backend.inspect(&self.x.get(group)?.expect(STARTED), put))
    }

    /// Has `get` fill x likewise, and starts y there.
    pub fn import_x(&mut self, get: &mut dyn FnMut(&mut [f32]) -> Result<()>) -> Result<()> {
        for group in self.groups(self.passes.layout.all()) {
            let x = self
                .backend
                .upload_with(self.passes.layout.fine.solver_grid(group.len()).shape(), get)?;
            self.x.put(x.clone(), group.start, group.clone())?;
            self.y.put(x, group.start, group)?;
        }
        [&mut self.x, &mut self.y].into_iter().for_each(Stack::commit);
        Ok(())
    }
}
