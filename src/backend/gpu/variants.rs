//! The shaders with the values that they are compiled for, for tools that have no device.

use super::groups::SHARED;
use super::kernels::{Override, SHADERS, Shader};
use super::{fft, projector};

/// The FFT has a variant for each radix. These span its stages and both its layouts.
const RADICES: [(usize, bool); 7] =
    [(2048, true), (1080, true), (1125, true), (512, false), (54, false), (60, false), (5, false)];

/// A name, the WGSL, and its overrides.
pub(crate) fn variants() -> Vec<(String, &'static str, Vec<Override>)> {
    let of = |&Shader { name, source, .. }: &Shader| {
        let sets = overrides(name, source).into_iter();
        sets.map(move |(suffix, overrides)| (format!("{name}{suffix}"), source, overrides))
    };
    SHADERS.iter().flat_map(of).collect()
}

fn overrides(name: &str, source: &str) -> Vec<(String, Vec<Override>)> {
    let sliced = |suffix: String, others: Vec<Override>| {
        [1, SHARED].map(|n| (format!("{suffix}-x{n}"), [&others[..], &[("SLICES", n)]].concat()))
    };
    match name {
        "fft" => {
            RADICES.map(|(n, whole)| (format!("-{n}"), fft::overrides(n, whole).into())).into()
        }
        "backproject" => [projector::SMALL_BLOCK, projector::LARGE_BLOCK]
            .map(|side| sliced(format!("-{side}"), vec![("SIDE", side)]))
            .concat(),
        _ if source.contains("override SLICES") => sliced(String::new(), Vec::new()).into(),
        _ => vec![Default::default()],
    }
}
