//! Awkward scans for the cone and Fourier projectors.

use super::inputs::{circle, grid, noise};
use crate::backend::{ConeRays, Fan, Grid, Rays};

pub fn cone(
    angles: Vec<f64>,
    distance: f64,
    [bins, rows]: [usize; 2],
    spacing: [f64; 2],
) -> ConeRays {
    let fan = Some(Fan { source_origin: distance, source_detector: 2.0 * distance });
    let center = (bins - 1) as f64 / 2.0;
    ConeRays {
        fan: Rays { angles, bins, pitch: 2.0 * spacing[0], center, fan },
        rows,
        center_row: (rows - 1) as f64 / 2.0,
        source_slice: 0.0,
        row_spacing: spacing[1],
        spread: distance.recip(),
    }
}

/// Centred on the source's plane, with some spare rows and columns.
pub fn around(cone: ConeRays, size: usize, depth: usize) -> (ConeRays, Grid) {
    let source_slice = (depth - 1) as f64 / 2.0;
    (ConeRays { source_slice, ..cone }, Grid { depth, ..grid((size, size), (1, 3), false) })
}

pub fn cones() -> Vec<(&'static str, ConeRays, Grid)> {
    let plain = || cone(circle(7, 0.2), 50.0, [27, 41], [1.0, 1.0]);
    let spaced = |bins, rows, spacing| cone(circle(5, 0.1), 40.0, [bins, rows], spacing);
    let fan = Rays { fan: None, pitch: 1.0, ..plain().fan };
    let examples = [
        ("one voxel", spaced(3, 3, [0.4, 0.4]), 1, 1),
        ("a cone", plain(), 19, 37),
        ("off centre", ConeRays { center_row: -6.3, ..plain() }, 18, 70),
        ("a thin slab", ConeRays { center_row: 36.7, ..plain() }, 37, 7),
        ("along edges", cone(circle(8, 0.0), 30.0, [17, 9], [1.0, 1.0]), 12, 8),
        ("a wide cone", cone(circle(6, 0.3), 13.4, [61, 50], [1.0, 1.0]), 16, 21),
        ("coarse voxels", spaced(70, 90, [0.11, 0.13]), 6, 9),
        ("fine voxels", spaced(5, 7, [4.3, 7.1]), 20, 45),
        ("parallel rows", ConeRays { spread: 0.0, ..plain() }, 17, 41),
        ("parallel rays", ConeRays { fan, spread: 0.0, ..plain() }, 17, 41),
    ];
    let placed = |(name, cone, size, depth)| {
        let (cone, grid) = around(cone, size, depth);
        (name, cone, grid)
    };
    examples.into_iter().map(placed).collect()
}

pub fn parallel(angles: Vec<f64>, bins: usize, pitch: f64, center: f64) -> Rays {
    Rays { angles, bins, pitch, center, fan: None }
}

/// Each with its image's side.
pub fn parallels() -> Vec<(&'static str, Rays, usize)> {
    let scattered = || noise(31, 5).into_iter().map(|t| 7.0 * f64::from(t)).collect();
    vec![
        ("an odd size, off centre", parallel(circle(45, 0.007), 120, 1.0, 55.3), 95),
        ("along the axes", parallel(circle(8, 0.0), 96, 1.0, 47.5), 96),
        ("any angles, reversed", parallel(scattered(), 90, -1.0, 40.0), 98),
        ("fine bins", parallel(circle(9, 0.2), 333, 0.31, 170.2), 97),
        ("coarse bins", parallel(circle(9, 0.2), 30, 3.7, 14.1), 100),
        ("a wide detector", parallel(circle(7, 0.1), 700, 1.0, 411.7), 94),
        ("a narrow detector, to one side", parallel(circle(7, 0.1), 21, 1.0, -0.5), 128),
    ]
}
