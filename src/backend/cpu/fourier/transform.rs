//! Forward FFTs of two real rows at once, as the real and imaginary parts of one complex row.

use std::sync::Arc;

use bytemuck::cast_slice_mut;
use rustfft::num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use crate::backend::cpu::pool::Pool;
use crate::backend::cpu::workspace::Workspace;

pub(super) struct Transform {
    fft: Arc<dyn Fft<f32>>,
    pool: Pool<f32>,
}

impl Transform {
    pub fn new(len: usize, workspace: &Workspace<f32>) -> Self {
        Self { fft: FftPlanner::new().plan_fft_forward(len), pool: workspace.pool.clone() }
    }

    /// A transform in place, with scratch space of its own: make one for each thread.
    pub fn runner(&self) -> impl FnMut(&mut [Complex32]) {
        let mut scratch = self.pool.take(2 * self.fft.get_inplace_scratch_len());
        move |row| self.fft.process_with_scratch(row, cast_slice_mut(&mut scratch))
    }
}

/// Twice the two rows' spectra at a frequency, from the joint spectrum there and at its opposite.
#[inline(always)]
pub(super) fn untangle(z: Complex32, opposite: Complex32) -> [Complex32; 2] {
    [z + opposite.conj(), Complex32::new(z.im + opposite.im, opposite.re - z.re)]
}

/// The joint value at a frequency whose transform gives each row twice the real part of its own. The
/// opposite frequency takes that of the conjugates.
#[inline(always)]
pub(super) fn tangle(first: Complex32, second: Complex32) -> Complex32 {
    Complex32::new(first.re - second.im, first.im + second.re)
}
