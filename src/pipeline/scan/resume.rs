//! What a run leaves in the volume's journal for the run that carries it on.
//!
//! This is a stored format, described in docs/scans.md: add to it, but rename nothing.

use serde::{Deserialize, Serialize};

use super::earlier::bytes_of;
use super::output::Output;
use super::plan::ScanPlan;
use crate::ct::scan::{AxisDirection, SETTINGS, ViewList};
use crate::ct::{Beam, ProjectorKind};
use crate::imaging::PassCount;
use crate::io::volume::{RunFingerprint, finished};
use crate::{Algorithm, Solution, Status};

/// The settings that are stored by what came of them. Any other is stored as it was given, if it was.
const RESOLVED: &str = "air angle_unit arc axis beam bin center center_row detector_pitch endpoint every \
    first_angle flip_detector hardening height layout log pad pixel_size projector rings size skip_views \
    source_detector source_origin tilt";

/// Everything that defines the result. What `auto` found stands as the value itself, for a later
/// run to take over. Causes come before their effects.
pub(super) fn fingerprint(plan: &ScanPlan) -> RunFingerprint {
    let ScanPlan { slices, options, .. } = plan;
    let mut fingerprint = RunFingerprint::default();
    fingerprint.files("input", "the input", &plan.data_files);
    plan.request.dataset.iter().for_each(|dataset| fingerprint.flag("dataset", dataset));
    fingerprint.flag("slices", format!("{}:{}", slices.start, slices.end));
    add_scan(plan, &mut fingerprint);
    let support: Vec<u8> = plan.support.inside.iter().flatten().map(|&x| u8::from(x)).collect();
    fingerprint.checksum("support", "the region of --support", &support);

    let bound = |value: Option<f64>| value.map_or("none".into(), |value| value.to_string());
    fingerprint.flag("alg", options.algorithm.name());
    fingerprint.flag("prior", options.prior.name());
    fingerprint.flag("noise", options.noise.name());
    fingerprint.flag("min", bound(options.min));
    fingerprint.flag("max", bound(options.max));
    fingerprint.flag("iterations", options.iterations);
    fingerprint.flag("tol", options.tolerance);
    fingerprint.flag("lambda", plan.lambda());
    fingerprint
}

fn add_scan(ScanPlan { scan, settings, volume, .. }: &ScanPlan, fingerprint: &mut RunFingerprint) {
    let (geometry, steps, bin) = (&scan.geometry, &scan.steps, settings.bin.unwrap_or(1));
    let switch = |is_on| if is_on { "auto" } else { "off" };
    fingerprint.flag("layout", scan.steps.layout.name());
    fingerprint.flag("every", settings.every.unwrap_or(1));
    fingerprint.flag("bin", bin);
    fingerprint.flag("flip-detector", settings.flip_detector.unwrap_or(false));
    fingerprint.flag("log", steps.raw);
    fingerprint.flag("air", switch(steps.air));
    fingerprint.flag("rings", switch(steps.rings));
    let cone = volume.as_ref().and_then(|volume| volume.as_cone());
    let later = [
        ("center-row", cone.and(settings.center_row).map(|row| row.to_string())),
        ("height", cone.map(|cone| cone.height.to_string())),
        ("axis", (steps.axis == AxisDirection::Horizontal).then(|| "horizontal".into())),
        ("tilt", (steps.tilt != 0.0).then(|| steps.tilt.to_string())),
        ("hardening", settings.hardening.filter(|&x| x != 0.0).map(|x| x.to_string())),
        (
            "skip-views",
            (!steps.skipped_views.is_empty())
                .then(|| ViewList::of(&steps.skipped_views).to_string()),
        ),
    ];
    for (name, value) in later {
        value.into_iter().for_each(|value| fingerprint.flag(name, value));
    }
    for row in SETTINGS.iter().filter(|row| !RESOLVED.split(' ').any(|key| key == row.key)) {
        (row.get)(settings).into_iter().for_each(|value| fingerprint.flag(&row.flag(), value));
    }
    fingerprint.checksum("angles", "the list of angles", &bytes_of(&geometry.angles));
    // The checksum covers the arc, and release 0.2 wrote the other two.
    fingerprint.remark(
        "arc",
        settings.angles.is_none().then(|| steps.resolve(settings).arc_for(geometry.beam)),
    );
    fingerprint.remark("whole-turn", None::<bool>);
    fingerprint.remark("preprocessing", None::<u8>);
    match geometry.beam {
        Beam::Parallel => fingerprint.flag("beam", "parallel"),
        Beam::Fan { source_origin, source_detector } => {
            fingerprint.flag("beam", if cone.is_some() { "cone" } else { "fan" });
            fingerprint.flag("source-origin", source_origin);
            fingerprint.flag("source-detector", source_detector);
        }
    }
    fingerprint.flag("detector-pitch", settings.detector_pitch.unwrap_or(1.0));
    fingerprint.flag("center", steps.center);
    fingerprint.flag("size", geometry.size);
    fingerprint.flag("pixel-size", geometry.pixel_size);
    fingerprint.flag("pad", geometry.pad);
    if geometry.solver_projector() == ProjectorKind::Fourier {
        fingerprint.flag("projector", ProjectorKind::Fourier.name());
    }
}

/// Marks a result as finished, with one note for all its `solves`.
pub(super) fn mark_finished(
    output: &Output,
    plan: &ScanPlan,
    fingerprint: &RunFingerprint,
    solves: &[Solution<()>],
) {
    let whole = solves.iter().map(Note::of).reduce(|whole, next| Note {
        converged: whole.converged && next.converged,
        iterations: whole.iterations.max(next.iterations),
        objective: whole.objective.zip(next.objective).map(|(sum, next)| sum + next),
        ..whole
    });
    finished::mark(&output.files(plan), fingerprint, whole);
}

/// A solve for each slice, if the run is to carry on a result that is finished already.
pub(super) fn finished(
    output: &Output,
    plan: &ScanPlan,
    fingerprint: &RunFingerprint,
) -> Option<Vec<Solution<()>>> {
    let whole = finished::recall::<Note>(&output.files(plan), fingerprint)?.solution(plan.lambda());
    Some(vec![
        Solution { objective: whole.objective / plan.slices.len() as f64, ..whole };
        plan.slices.len()
    ])
}

/// What is stored of a finished slice.
#[derive(Serialize, Deserialize)]
pub(super) struct Note {
    algorithm: String,
    converged: bool,
    iterations: usize,
    /// A direct method may have none.
    objective: Option<f64>,
    noise: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    passes: Option<f64>,
}

impl Note {
    pub fn of<Image>(slice: &Solution<Image>) -> Self {
        let Solution {
            algorithm, status, iterations, objective, noise_sigma: noise, passes, ..
        } = *slice;
        let (algorithm, converged) = (algorithm.name().into(), status != Status::MaxIterations);
        let objective = Some(objective).filter(|objective| !objective.is_nan());
        Self {
            algorithm,
            converged,
            iterations,
            objective,
            noise,
            passes: passes.map(|count| count.work),
        }
    }

    pub fn solution(&self, lambda: f64) -> Solution<()> {
        let Self { converged, iterations, objective, noise: noise_sigma, passes, .. } = *self;
        let algorithm = Algorithm::ALL.iter().find(|known| known.name() == self.algorithm);
        let status = if converged { Status::Converged } else { Status::MaxIterations };
        let direct = Solution::direct(
            algorithm.copied().unwrap_or_default(),
            (),
            lambda,
            objective.unwrap_or(f64::NAN),
        );
        let passes = passes.map(|work| PassCount { work, resumed: None });
        Solution { status, iterations, noise_sigma, passes, ..direct }
    }
}
