//! Looking up a value for each lane in a few vectors' worth of memory, by permutes.
//!
//! This is the only part of the kernels that is written for each instruction set.

use fearless_simd::prelude::*;

/// `window[index]` in each lane, for a window of 1, 2 or 4 vectors. An index outside it gives an
/// arbitrary value.
#[inline(always)]
pub(super) fn lookup<S: Simd, const VECTORS: usize>(
    simd: S,
    window: &[f32],
    index: S::i32s,
) -> S::f32s {
    let lanes = S::f32s::LEN;
    match VECTORS {
        1 => from_one(simd, S::f32s::from_slice(simd, &window[..lanes]), index),
        2 => from_two(simd, window, index),
        _ => {
            let low = from_two(simd, window, index);
            let high = from_two(simd, &window[2 * lanes..], index);
            has_bit(simd, index, 2 * lanes).select(high, low)
        }
    }
}

/// The same for integers.
#[inline(always)]
pub(super) fn lookup_i32<S: Simd, const VECTORS: usize>(
    simd: S,
    window: &[i32],
    index: S::i32s,
) -> S::i32s {
    lookup::<S, VECTORS>(simd, bytemuck::cast_slice(window), index).bitcast()
}

/// `window[index]` and `window[index + 1]`. The window has one value more, which is never chosen.
#[inline(always)]
pub(super) fn lookup_pair<S: Simd, const VECTORS: usize>(
    simd: S,
    window: &[f32],
    index: S::i32s,
) -> [S::f32s; 2] {
    // A load of 16 lanes nearly always spans two cache lines, and costs more than a second index.
    let next = match S::f32s::LEN {
        16 => lookup::<S, VECTORS>(simd, window, index + 1),
        _ => lookup::<S, VECTORS>(simd, &window[1..], index),
    };
    [lookup::<S, VECTORS>(simd, window, index), next]
}

/// Asks for an address to be brought into cache, where the processor can be asked.
#[inline(always)]
pub(super) fn prefetch(_address: *const f32) {
    // SAFETY: every x86-64 has SSE, and a prefetch of any address is harmless.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(_address.cast());
    }
}

/// 0, 1, 2 and so on.
#[inline(always)]
pub(super) fn lane_numbers<S: Simd>(simd: S) -> S::i32s {
    S::i32s::from_fn(simd, |lane| lane as i32)
}

/// Tests the bit whose value is `bit` by moving it to the sign, which is all that a blend reads.
#[inline(always)]
fn has_bit<S: Simd>(simd: S, index: S::i32s, bit: usize) -> S::mask32s {
    (index << (31 - bit.ilog2())).simd_lt(S::i32s::splat(simd, 0))
}

/// Takes the index modulo two vectors.
#[inline(always)]
fn from_two<S: Simd>(simd: S, window: &[f32], index: S::i32s) -> S::f32s {
    let lanes = S::f32s::LEN;
    let low = S::f32s::from_slice(simd, &window[..lanes]);
    let high = S::f32s::from_slice(simd, &window[lanes..2 * lanes]);
    #[cfg(target_arch = "x86_64")]
    if let fearless_simd::Level::Avx512(avx512) = simd.level() {
        let found = x86::permute_32(avx512, low.as_slice(), high.as_slice(), index.as_slice());
        return S::f32s::from_slice(simd, found.as_slice());
    }
    has_bit(simd, index, lanes).select(from_one(simd, high, index), from_one(simd, low, index))
}

/// Takes the index modulo one vector.
#[inline(always)]
fn from_one<S: Simd>(simd: S, values: S::f32s, index: S::i32s) -> S::f32s {
    #[cfg(target_arch = "x86_64")]
    match simd.level() {
        fearless_simd::Level::Avx512(avx512) => {
            let found = x86::permute_16(avx512, values.as_slice(), index.as_slice());
            return S::f32s::from_slice(simd, found.as_slice());
        }
        fearless_simd::Level::Avx2(avx2) => {
            let found = x86::permute_8(avx2, values.as_slice(), index.as_slice());
            return S::f32s::from_slice(simd, found.as_slice());
        }
        // SSE2 has no permute by a register.
        fearless_simd::Level::Sse2(_) => {
            return S::f32s::from_fn(simd, |lane| values[index[lane] as usize % S::f32s::LEN]);
        }
        _ => {}
    }
    let lane = index & S::i32s::splat(simd, S::f32s::LEN as i32 - 1);
    values.swizzle_dyn((lane * 0x0404_0404 + 0x0302_0100).to_bytes())
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::{
        _mm256_permutevar8x32_ps, _mm512_permutex2var_ps, _mm512_permutexvar_ps,
    };

    use fearless_simd::prelude::*;
    use fearless_simd::{Avx2, Avx512, f32x8, f32x16, i32x8, i32x16, kernel};

    kernel!(
        #[inline(always)]
        pub fn permute_8(simd: Avx2, values: &[f32], index: &[i32]) -> f32x8<Avx2> {
            let (values, index) = (f32x8::from_slice(simd, values), i32x8::from_slice(simd, index));
            _mm256_permutevar8x32_ps(values.into(), index.into()).simd_into(simd)
        }
    );

    kernel!(
        #[inline(always)]
        pub fn permute_16(simd: Avx512, values: &[f32], index: &[i32]) -> f32x16<Avx512> {
            let index = i32x16::from_slice(simd, index);
            _mm512_permutexvar_ps(index.into(), f32x16::from_slice(simd, values).into())
                .simd_into(simd)
        }
    );

    kernel!(
        #[inline(always)]
        pub fn permute_32(
            simd: Avx512,
            low: &[f32],
            high: &[f32],
            index: &[i32],
        ) -> f32x16<Avx512> {
            let (low, high) = (f32x16::from_slice(simd, low), f32x16::from_slice(simd, high));
            let index = i32x16::from_slice(simd, index);
            _mm512_permutex2var_ps(low.into(), index.into(), high.into()).simd_into(simd)
        }
    );
}
