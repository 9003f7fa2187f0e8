//! Telling the user that the data contradict what was stated.

use ndarray::{ArrayView2, Axis};

use super::{Candidate, Fit, Freedom, Rig, Search, Slice, Thumbnail, thumbnail_views};
use crate::ct::analysis::center;
use crate::ct::{Geometry, Trajectory};

/// The factor by which a rival must lower the misfit of what the user stated.
const CONTRADICTION_MARGIN: f64 = 1.3;
/// An axis that is off by fewer pixels, or bins, than this does little harm.
const HARMLESS_ERROR: f64 = 0.75;

/// A warning, if the scan fits far better with something that the `search` had to leave as it was.
pub(in crate::ct) fn contradiction(search: Search, taken: Fit) -> Option<String> {
    let (Search { rig, free, .. }, stated) = (search, taken.candidate);
    let all = Freedom { trusts_center: free.trusts_center || !free.center, ..Freedom::ALL }.on(rig);
    let open = Search { free: all, ..search };
    let rival = (taken.is_imperfect() && all != free).then(|| open.axis(open.turn(stated), stated));
    let rival = rival.filter(|rival| CONTRADICTION_MARGIN * rival.cost() < taken.cost());
    let best = rival.map_or(stated, |rival| rival.candidate);

    let opposite = || {
        let (slices, geometry) = (search.pooled(), rig.geometry_of(stated));
        let found = center::find(&slices, &geometry).filter(|_| stated.slope == 0.0)?;
        center::is_clearly_better(found, &slices, &geometry).then_some(found)
    };
    let center = if rival.is_some() || free.center { best.center } else { opposite()? };
    let harmless_bins = HARMLESS_ERROR * rig.geometry.rays_per_pixel().max(1.0);
    let mut flags = Vec::new();
    // The cone's model has the larger error of its own, so a stack is advised only for a poor cone.
    if best.trajectory != stated.trajectory
        && !free.cone
        && (best.trajectory == Trajectory::Circular || taken.is_poor())
    {
        flags.push(format!("--beam {}", best.trajectory.beam_name()));
    }
    if best.arc.abs() != stated.arc.abs() && !free.arc {
        flags.push(format!("--arc {}", best.arc));
    } else if best.arc == -stated.arc && !free.direction {
        flags.push(
            "the other direction (negate --arc or the angles, or toggle --flip-detector)".into(),
        );
    }
    if (center - stated.center).abs() > harmless_bins && !free.center {
        flags.push("--center auto".into());
    }
    if best.slope != stated.slope && !free.slope {
        flags.push("--tilt auto".into());
    }
    (!flags.is_empty()).then(|| format!("the scan fits far better with {}", flags.join(" and ")))
}

/// [`contradiction`] for one sinogram whose whole geometry is stated.
pub(in crate::ct) fn warning_of_slice(
    sinogram: ArrayView2<f32>,
    geometry: &Geometry,
) -> Option<String> {
    let views = thumbnail_views(sinogram.nrows());
    let thumbnail = Thumbnail::new(vec![(0, sinogram.select(Axis(0), &views))], views)?;
    let rig = Rig {
        geometry: geometry.clone(),
        arc: 1.0,
        steps: None,
        rows: 1,
        aspect: 1.0,
        center_row: 0.0,
    };
    let search = Search {
        rig: &rig,
        thumbnail: &thumbnail,
        slices: &[Slice { row: 0, sinogram: sinogram.to_owned() }],
        free: Freedom { direction: false, center: false, ..Freedom::ALL }.on(&rig),
    };
    let stated =
        Candidate { arc: 1.0, center: geometry.center, slope: 0.0, trajectory: Trajectory::Planar };
    contradiction(search, search.fit(stated))
}
