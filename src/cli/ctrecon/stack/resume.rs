//! What a run leaves in the volume's journal for the run that carries it on.

use std::ops::Range;

use serde_json::{Value, json};

use crate::cli::ctrecon::input::Input;
use crate::io::volume::{Recipe, checksum, stamp_files};
use crate::{Algorithm, Device, Options, Solution, Status};

/// Everything that changes the result's bytes. `--memory` and `--threads` do not.
pub(super) fn recipe(
    input: &Input,
    slices: &Range<usize>,
    options: &Options,
    device: &Device,
) -> Recipe {
    let or = |value: Option<f64>, word: &str| value.map_or(word.into(), |value| value.to_string());
    let scan = format!("{:?} {:?}", input.settings, input.scan.geometry);
    let support: Vec<u8> = input.support.inside.iter().flatten().map(|&x| x.into()).collect();
    vec![
        ("the version of ctrecon", env!("CARGO_PKG_VERSION").into()),
        ("the input", input.dataset.clone().unwrap_or_default() + &stamp_files(&input.data_files)),
        ("the geometry or the preparation of the scan", checksum(scan.as_bytes())),
        ("--slices", format!("{}:{}", slices.start, slices.end)),
        ("--alg", options.algorithm.name().into()),
        ("--lambda", or(options.lambda, "auto")),
        ("--prior", options.prior.name().into()),
        ("--noise", options.noise.name().into()),
        ("--min", or(options.min, "none")),
        ("--max", or(options.max, "none")),
        ("--support", checksum(&support)),
        ("--iterations", options.iterations.to_string()),
        ("--tol", options.tolerance.to_string()),
        ("--backend", device.kind().name().into()),
    ]
}

/// What the summary needs to know of a finished slice.
pub(super) fn note<Image>(slice: &Solution<Image>) -> Value {
    json!({
        "algorithm": slice.algorithm.name(), "converged": slice.status == Status::Converged,
        "iterations": slice.iterations, "objective": slice.objective, "noise": slice.noise,
    })
}

/// The reverse of [`note`].
pub(super) fn recall(note: &Value, lambda: f64) -> Solution<()> {
    let algorithm = Algorithm::ALL.iter().find(|algorithm| note["algorithm"] == algorithm.name());
    Solution {
        image: (),
        status: if note["converged"] == true { Status::Converged } else { Status::MaxIterations },
        algorithm: algorithm.copied().unwrap_or_default(),
        iterations: note["iterations"].as_u64().unwrap_or_default() as usize,
        lambda,
        noise: note["noise"].as_f64(),
        objective: note["objective"].as_f64().unwrap_or(f64::NAN),
        tiles: 1,
        history: Vec::new(),
        warnings: Vec::new(),
    }
}
