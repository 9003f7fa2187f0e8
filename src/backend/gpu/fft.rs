//! The forward Fourier transform along one axis of a buffer of complex numbers.

use std::f64::consts::TAU;

use super::Gpu;
use super::kernels::{self, DftParams, FFT_CAPACITY, FFT_STAGES, FftParams, Override};
use super::launch::{Launch, MAX_LOOP_PASSES, chunks};
use crate::backend::Buffer;

/// Lines that are not contiguous are read at least this many abreast: 32 bytes at a time.
const MIN_ABREAST: usize = 4;

/// A pass through device memory, with its radix.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Pass {
    /// Of the form 2ᵃ3ᵇ5ᶜ, done in workgroup memory.
    Smooth(usize),
    /// A prime over 5. It costs that many operations for each value.
    Prime(usize),
}

pub(super) struct Fft {
    len: usize,
    stride: usize,
    passes: Vec<Pass>,
    twiddles: Buffer,
}

impl Fft {
    /// For an axis of `len` values that lie `stride` apart.
    pub fn new(gpu: &Gpu, len: usize, stride: usize) -> Self {
        Self { len, stride, passes: plan(len, stride), twiddles: twiddles(gpu, len) }
    }

    pub fn transform(&self, gpu: &Gpu, mut data: Buffer) -> Buffer {
        let mut span = 1;
        for &pass in &self.passes {
            data = match pass {
                Pass::Smooth(radix) => self.smooth_pass(gpu, &data, radix, span),
                Pass::Prime(radix) => self.prime_pass(gpu, &data, radix, span),
            };
            let (Pass::Smooth(radix) | Pass::Prime(radix)) = pass;
            span *= radix;
        }
        data
    }

    fn smooth_pass(&self, gpu: &Gpu, data: &Buffer, radix: usize, span: usize) -> Buffer {
        let lines = data.shape().len() / 2 / radix;
        let overrides = overrides(radix, self.stride == 1 && self.len == radix);
        let params = FftParams {
            len: self.len as u32,
            stride: self.stride as u32,
            span: span as u32,
            lines: lines as u32,
        };
        let launch = Launch::groups(lines.div_ceil(lines_per_group(radix)), 1).reading(32);
        gpu.run(
            kernels::FFT.with(&overrides),
            params,
            &[data, &self.twiddles],
            data.shape(),
            launch,
        )
    }

    fn prime_pass(&self, gpu: &Gpu, data: &Buffer, radix: usize, span: usize) -> Buffer {
        let outputs = data.shape().len() / 2;
        let term = Launch::threads(outputs, 1).reading(4);
        let out = gpu.allocate(data.shape());
        for terms in chunks(radix, MAX_LOOP_PASSES.min(gpu.work_limit() / term.work)) {
            let params = DftParams {
                len: self.len as u32,
                stride: self.stride as u32,
                radix: radix as u32,
                span: span as u32,
                outputs: outputs as u32,
                first_term: terms.start as u32,
                end_term: terms.end as u32,
            };
            let launch = term.reading(terms.len());
            gpu.run_into(kernels::DFT, params, &[data, &self.twiddles], &out, launch);
        }
        out
    }
}

fn lines_per_group(radix: usize) -> usize {
    1 << (FFT_CAPACITY / radix).ilog2()
}

pub(super) fn overrides(radix: usize, is_contiguous: bool) -> [Override; 8] {
    let [first, second, third] = stages(radix).expect("the plan holds only radices that fit");
    [
        ("ROWS_1", first.0),
        ("COLS_1", first.1),
        ("ROWS_2", second.0),
        ("COLS_2", second.1),
        ("ROWS_3", third.0),
        ("COLS_3", third.1),
        ("LINES_PER_GROUP", lines_per_group(radix)),
        ("CONTIGUOUS", usize::from(is_contiguous)),
    ]
}

/// exp(−2πik/len), made here because a shader's sines may be off by 5·10⁻⁴.
pub(super) fn twiddles(gpu: &Gpu, len: usize) -> Buffer {
    let angles = (0..len).map(|k| -TAU * k as f64 / len as f64);
    gpu.table(&angles.flat_map(|t| [t.cos() as f32, t.sin() as f32]).collect::<Vec<_>>())
}

/// Few passes of about equal radix.
fn plan(len: usize, stride: usize) -> Vec<Pass> {
    let (small, large): (Vec<_>, Vec<_>) = prime_factors(len).into_iter().partition(|&p| p <= 5);
    let fits = |radix| {
        let abreast = if stride == 1 && radix == len { 1 } else { MIN_ABREAST };
        radix * abreast <= FFT_CAPACITY && stages(radix).is_some()
    };
    let mut radices = Vec::new();
    for count in 1..=small.len() {
        radices = vec![1; count];
        for factor in small.iter().rev() {
            radices[0] *= factor;
            radices.sort_unstable();
        }
        if radices.iter().all(|&radix| fits(radix)) {
            break;
        }
    }
    radices.into_iter().map(Pass::Smooth).chain(large.into_iter().map(Pass::Prime)).collect()
}

/// Splits a smooth radix into as few tables as it can, each with up to 5 rows and columns.
fn stages(mut radix: usize) -> Option<[(usize, usize); FFT_STAGES]> {
    let mut sides = Vec::new();
    for side in [5, 4, 3, 2] {
        while radix.is_multiple_of(side) {
            sides.push(side);
            radix /= side;
        }
    }
    // Pairing long sides with short ones evens out the stages.
    let count = sides.len().div_ceil(2);
    sides.resize(2 * count, 1);
    let table = |i| if i < count { (sides[i], sides[2 * count - 1 - i]) } else { (1, 1) };
    (count <= FFT_STAGES).then(|| std::array::from_fn(table))
}

/// In rising order.
fn prime_factors(mut n: usize) -> Vec<usize> {
    let mut factors = Vec::new();
    let mut candidate = 2;
    while n > 1 {
        if n.is_multiple_of(candidate) {
            factors.push(candidate);
            n /= candidate;
        } else {
            candidate += 1;
        }
    }
    factors
}

#[cfg(test)]
mod tests {
    use super::Pass::{Prime, Smooth};
    use super::{plan, stages};

    #[test]
    fn plans_take_few_passes() {
        assert_eq!(plan(1, 1), []);
        assert_eq!(plan(1024, 1), [Smooth(1024)]);
        assert_eq!(plan(512, 256), [Smooth(512)]);
        assert_eq!(plan(1458, 1), [Smooth(27), Smooth(54)]);
        assert_eq!(plan(1024, 512), [Smooth(32), Smooth(32)]);
        assert_eq!(plan(65_536, 1), [Smooth(256), Smooth(256)]);
        assert_eq!(plan(60 * 7 * 1009, 1), [Smooth(60), Prime(7), Prime(1009)]);
    }

    #[test]
    fn stages_are_few_and_unused_ones_come_last() {
        assert_eq!(stages(3), Some([(3, 1), (1, 1), (1, 1)]));
        assert_eq!(stages(256), Some([(4, 4), (4, 4), (1, 1)]));
        assert_eq!(stages(1080), Some([(5, 2), (4, 3), (3, 3)]));
        assert_eq!(stages(2 * 729), None);
    }
}
