//! Whether `auto` gives a job to the GPU.

use super::speed::Work;

/// In seconds: an estimate for loading a driver and compiling a job's shaders.
const START_UP: f64 = 1.0;
/// A timed GPU must be this many times as quick, so that the timing's noise seldom decides.
const MARGIN: f64 = 1.25;

pub(super) const TOO_SMALL: &str = "the job is too small to gain from a GPU";

/// Whether the CPU would be done before a GPU was ready.
pub(super) fn is_small(work: Work, threads: usize) -> bool {
    work.seconds() < MARGIN * START_UP * threads as f64
}

/// One problem's times on a GPU that has to earn its place, and on the CPU.
#[derive(Clone, Copy)]
pub(super) struct Race {
    pub gpu: Work,
    pub cpu: Work,
}

impl Race {
    /// Whether the GPU wins this job, and how many times as quick its kernels are.
    pub fn verdict(self, work: Work, threads: usize) -> (bool, f64) {
        let (Self { gpu, cpu }, work) = (self, work * (threads as f64).recip());
        let on_gpu = work.projecting * gpu.projecting / cpu.projecting
            + work.filtering * gpu.filtering / cpu.filtering;
        (MARGIN * (START_UP + on_gpu) < work.seconds(), work.seconds() / on_gpu)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_thumbnail_is_small_and_a_stack_is_not() {
        assert!(is_small(Work::of_rays(64 * 64, 90) * 100.0, 1));
        assert!(!is_small(Work::of_rays(512 * 512, 360) * 100.0 * 16.0, 32));
    }

    #[test]
    fn a_built_in_gpu_gets_only_the_work_that_it_is_quicker_at() {
        let cpu = Work { projecting: 0.03, filtering: 0.01 };
        let race = Race { cpu, gpu: Work { projecting: 0.01, filtering: 0.02 } };
        let verdict = |projecting, filtering| race.verdict(Work { projecting, filtering }, 8);
        assert!(matches!(verdict(800.0, 0.0), (true, 2.99..3.01)));
        assert!(matches!(verdict(0.0, 800.0), (false, 0.49..0.51)));
        assert!(!verdict(12.0, 0.0).0, "its start-up outweighs the gain");
    }
}
