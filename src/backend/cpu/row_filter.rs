//! Convolution along each row, by real FFTs.

use std::iter::zip;
use std::sync::Arc;

use bytemuck::cast_slice_mut;
use rayon::prelude::*;
use realfft::num_complex::Complex;
use realfft::{ComplexToReal, FftNum, RealFftPlanner, RealToComplex};

use super::Real;
use super::pool::Pooled;
use super::workspace::{Workspace, values};
use crate::backend::{Buffer, Operator};

/// Fewer rows are not worth handing to another thread.
const ROWS_PER_TASK: usize = 32;

pub(super) struct RowFilter<T> {
    workspace: Workspace<T>,
    /// Over the length, which the transforms leave out.
    gains: Vec<T>,
    forward: Arc<dyn RealToComplex<T>>,
    inverse: Arc<dyn ComplexToReal<T>>,
}

impl<T: Real + FftNum> RowFilter<T> {
    pub fn new(workspace: &Workspace<T>, gains: &[f32]) -> Self {
        let (len, mut planner) = (2 * (gains.len() - 1), RealFftPlanner::new());
        Self {
            workspace: workspace.clone(),
            gains: gains.iter().map(|&gain| T::of(f64::from(gain) / len as f64)).collect(),
            forward: planner.plan_fft_forward(len),
            inverse: planner.plan_fft_inverse(len),
        }
    }

    fn filter(&self, row: &mut [T], room: &mut [T]) {
        let (line, rest) = room.split_at_mut(self.forward.len());
        let (spectrum, scratch) =
            cast_slice_mut::<_, Complex<T>>(rest).split_at_mut(self.gains.len());
        let kept = 1..row.len() - 2;
        line.fill(T::zero());
        line[kept.clone()].copy_from_slice(&row[kept.clone()]);
        let done = self.forward.process_with_scratch(line, spectrum, scratch);
        done.expect("the lengths are the planned ones");
        zip(&mut *spectrum, &self.gains).for_each(|(z, &gain)| *z *= gain);
        // It objects only to data that are not numbers, which the caller then finds in the result.
        let _ = self.inverse.process_with_scratch(spectrum, line, scratch);
        row.fill(T::zero());
        row[kept.clone()].copy_from_slice(&line[kept]);
    }
}

impl<T: Real + FftNum> Operator for RowFilter<T> {
    fn apply(&self, x: &Buffer) -> Buffer {
        self.consume(x.clone())
    }

    fn adjoint(&self, y: &Buffer) -> Buffer {
        self.apply(y)
    }

    fn consume(&self, mut x: Buffer) -> Buffer {
        let shape = x.shape();
        if x.is_shared() {
            x = self.workspace.create(shape, |copy| copy.copy_from_slice(values(&x)));
        }
        let scratch = self.forward.get_scratch_len().max(self.inverse.get_scratch_len());
        let room =
            || self.workspace.pool.take(self.forward.len() + 2 * (self.gains.len() + scratch));
        let rows = x.storage_mut::<Pooled<T>>().par_chunks_mut(shape.cols);
        rows.with_min_len(ROWS_PER_TASK).for_each_init(room, |room, row| self.filter(row, room));
        x
    }
}
