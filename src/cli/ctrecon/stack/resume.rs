//! What a run leaves in the volume's journal for the run that carries it on.
//!
//! This is a stored format, described in docs/scans.md: add to it, but rename nothing.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::cli::account::Account;
use crate::cli::ctrecon::input::Input;
use crate::ct::Beam;
use crate::io::volume::Recipe;
use crate::{Algorithm, Options, Solution};

/// Everything that defines the result. What `auto` found stands as the value itself, so a release
/// that would find another is refused and can be given this one. Causes come before their effects.
pub(super) fn recipe(
    input: &Input,
    slices: &Range<usize>,
    options: &Options,
    lambda: f64,
) -> Recipe {
    let mut recipe = Recipe::default();
    recipe.files("input", "the input", &input.data_files);
    input.dataset.iter().for_each(|dataset| recipe.flag("dataset", dataset));
    recipe.flag("slices", format!("{}:{}", slices.start, slices.end));
    add_scan(input, &mut recipe);
    let support: Vec<u8> = input.support.inside.iter().flatten().map(|&x| u8::from(x)).collect();
    recipe.checksum("support", "the region of --support", &support);

    let bound = |value: Option<f64>| value.map_or("none".into(), |value| value.to_string());
    recipe.flag("alg", options.algorithm.name());
    recipe.flag("prior", options.prior.name());
    recipe.flag("noise", options.noise.name());
    recipe.flag("min", bound(options.min));
    recipe.flag("max", bound(options.max));
    recipe.flag("iterations", options.iterations);
    recipe.flag("tol", options.tolerance);
    recipe.flag("lambda", lambda);
    recipe
}

fn add_scan(Input { scan, settings, .. }: &Input, recipe: &mut Recipe) {
    let (geometry, steps, bin) = (&scan.geometry, &scan.steps, settings.bin.unwrap_or(1));
    let switch = |is_on| if is_on { "auto" } else { "off" };
    recipe.flag("layout", scan.layout.name());
    recipe.flag("every", settings.every.unwrap_or(1));
    recipe.flag("bin", bin);
    recipe.flag("flip-detector", settings.flip_detector.unwrap_or(false));
    recipe.flag("log", steps.raw);
    recipe.flag("air", switch(steps.air));
    recipe.flag("rings", switch(steps.rings));
    let angles: Vec<u8> = geometry.angles.iter().flat_map(|angle| angle.to_le_bytes()).collect();
    recipe.checksum("angles", "the list of angles", &angles);
    match geometry.beam {
        Beam::Parallel => recipe.flag("beam", "parallel"),
        Beam::Fan { source_origin, source_detector } => {
            recipe.flag("beam", "fan");
            recipe.flag("source-origin", source_origin);
            recipe.flag("source-detector", source_detector);
        }
    }
    recipe.flag("detector-pitch", settings.detector_pitch.unwrap_or(1.0));
    recipe.flag("center", steps.center);
    recipe.flag("size", geometry.size);
    recipe.flag("pixel-size", geometry.pixel_size);
    recipe.flag("pad", geometry.pad);
}

/// What is stored of a finished slice.
#[derive(Serialize, Deserialize)]
pub(super) struct Note {
    algorithm: String,
    converged: bool,
    iterations: usize,
    objective: f64,
    noise: Option<f64>,
}

impl Note {
    pub fn of<Image>(slice: &Solution<Image>) -> Self {
        let Account { algorithm, is_capped, iterations, objective, noise, .. } = Account::of(slice);
        let algorithm = algorithm.name().into();
        Self { algorithm, converged: !is_capped, iterations, objective, noise }
    }

    pub fn account(&self, lambda: f64) -> Account {
        let Self { converged, iterations, objective, noise, .. } = *self;
        let algorithm = Algorithm::ALL.iter().find(|known| known.name() == self.algorithm);
        let algorithm = algorithm.copied().unwrap_or_default();
        Account { algorithm, is_capped: !converged, iterations, lambda, noise, objective }
    }
}
