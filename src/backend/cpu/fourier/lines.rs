//! Between the samples on the spokes and the views, two views at a time.

use std::f64::consts::TAU;
use std::iter::zip;

use bytemuck::cast_slice_mut;
use fearless_simd::dispatch;
use rayon::prelude::*;
use rustfft::num_complex::{Complex32, Complex64};

use super::Tuned;
use super::transform::{tangle, untangle};
use crate::backend::Spokes;
use crate::backend::spokes::{ONE, Spoke};

/// A sample's phase is the product of that of its group, and that of its place in the group.
const GROUP: usize = 32;
const PAIRS_PER_TASK: usize = 8;

impl Tuned {
    /// It spoils the lines.
    pub(super) fn restore_views(&self, lines: &mut [Complex32], sinogram: &mut [f32]) {
        let Spokes { bins, ref lit, period, samples, ref views, .. } = self.spokes;
        let pairs = (
            views.par_chunks(2),
            lines.par_chunks_mut(2 * samples),
            sinogram.par_chunks_mut(2 * bins),
        );
        pairs.into_par_iter().with_min_len(PAIRS_PER_TASK).for_each_init(
            || (self.view_fft.runner(), self.workspace.pool.take(2 * (period + 1))),
            |(fft, joint), (spokes, lines, views)| {
                let joint = cast_slice_mut(joint);
                dispatch!(self.workspace.level, _ => {
                    for (spoke, line) in zip(spokes, lines.chunks_mut(samples)) {
                        self.shift(spoke, line, [orientation(spoke), 1.0]);
                    }
                    // A last view that is alone stands in for its partner too.
                    fold(&lines[..samples], &lines[lines.len() - samples..], joint);
                });
                fft(&mut joint[..period]);
                dispatch!(self.workspace.level, _ => for (part, view) in views.chunks_mut(bins).enumerate() {
                    view[..lit.start].fill(0.0);
                    view[lit.end..].fill(0.0);
                    for (out, z) in zip(&mut view[lit.clone()], &*joint) {
                        *out = if part == 0 { z.re } else { z.im };
                    }
                });
            },
        );
    }

    pub(super) fn transform_views(&self, sinogram: &[f32], lines: &mut [Complex32]) {
        let Spokes { bins, ref lit, period, samples, ref views, .. } = self.spokes;
        let pairs =
            (views.par_chunks(2), lines.par_chunks_mut(2 * samples), sinogram.par_chunks(2 * bins));
        pairs.into_par_iter().with_min_len(PAIRS_PER_TASK).for_each_init(
            || (self.view_fft.runner(), self.workspace.pool.take(2 * (period + 1))),
            |(fft, joint), (spokes, lines, views)| {
                let joint: &mut [Complex32] = cast_slice_mut(joint);
                let bins_of_both = zip(&views[lit.clone()], &views[views.len() - bins..][lit.clone()]);
                dispatch!(self.workspace.level, _ => for (out, (&first, &second)) in zip(&mut *joint, bins_of_both) {
                    *out = Complex32::new(first, second);
                });
                joint[lit.len()..].fill(Complex32::ZERO);
                fft(&mut joint[..period]);
                joint[period] = joint[0];
                dispatch!(self.workspace.level, _ => {
                    let (first, second) = lines.split_at_mut(samples);
                    unfold::<0>(joint, first);
                    unfold::<1>(joint, second);
                    for (spoke, line) in zip(spokes, lines.chunks_mut(samples)) {
                        self.shift(spoke, line, [1.0, orientation(spoke)]);
                    }
                });
            },
        );
    }

    /// Multiplies each sample by its factor and phase. The imaginary part is multiplied by one sign
    /// before that, and by the other after.
    #[inline(always)]
    fn shift(&self, spoke: &Spoke, line: &mut [Complex32], [before, after]: [f32; 2]) {
        let single = |z: Complex64| Complex32::new(z.re as f32, z.im as f32);
        let (step, mut power) = (Complex64::cis(TAU * f64::from(spoke.turn) / ONE), Complex64::ONE);
        let (mut cosines, mut sines) = ([0.0; GROUP], [0.0; GROUP]);
        for (cos, sin) in zip(&mut cosines, &mut sines) {
            (*cos, *sin) = (power.re as f32, power.im as f32);
            power *= step;
        }
        let mut of_group = Complex64::ONE;
        for (group, factors) in zip(line.chunks_mut(GROUP), self.factors.chunks(GROUP)) {
            let shared = single(of_group);
            for ((z, factor), (&cos, &sin)) in zip(zip(group, factors), zip(&cosines, &sines)) {
                let turned =
                    shared * Complex32::new(cos, sin) * Complex32::new(z.re, before * z.im);
                *z = factor * Complex32::new(turned.re, after * turned.im);
            }
            of_group *= power;
        }
    }
}

fn orientation(spoke: &Spoke) -> f32 {
    if spoke.is_mirrored { 1.0 } else { -1.0 }
}

/// Makes the joint spectrum of two lines, which may be longer than the period. `joint` has one value
/// more than that, so that the opposites of its frequencies are its reverse.
#[inline(always)]
fn fold(first: &[Complex32], second: &[Complex32], joint: &mut [Complex32]) {
    let period = joint.len() - 1;
    joint.fill(Complex32::ZERO);
    for (first, second) in zip(first.chunks(period), second.chunks(period)) {
        for (z, (&a, &b)) in zip(&mut *joint, zip(first, second)) {
            *z += tangle(a, b);
        }
        for (z, (a, b)) in
            zip(joint[period + 1 - first.len()..].iter_mut().rev(), zip(first, second))
        {
            *z += tangle(a.conj(), b.conj());
        }
    }
    joint[0] += joint[period];
}

/// One of the two lines, from a joint spectrum whose first value is repeated at its end.
#[inline(always)]
fn unfold<const PART: usize>(joint: &[Complex32], line: &mut [Complex32]) {
    for part in line.chunks_mut(joint.len() - 1) {
        let opposites = joint[joint.len() - part.len()..].iter().rev();
        for (out, (&z, &opposite)) in zip(part, zip(joint, opposites)) {
            *out = untangle(z, opposite)[PART];
        }
    }
}
