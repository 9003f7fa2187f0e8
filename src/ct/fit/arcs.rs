//! The arcs that are worth trying.

/// The search runs through these bands of degrees. Shorter arcs fit more easily, so each band puts
/// forward its own best. Under half a turn almost any smooth sinogram fits, and no arc is guessed.
pub(super) const BANDS: [f64; 5] = [175.0, 195.0, 260.0, 400.0, 740.0];
/// The rungs from half a turn to two. Gauss-Newton steps reach the true arc from the nearest.
const RUNGS: i32 = 14;
/// How far from a fitted arc a round one is tried, as a share of it.
const ROUNDING: f64 = 0.02;

pub(super) fn ladder() -> Vec<f64> {
    (0..RUNGS).map(|rung| 180.0 * 4_f64.powf(f64::from(rung) / f64::from(RUNGS - 1))).collect()
}

pub(super) fn is_plausible(arc: f64) -> bool {
    (BANDS[0]..BANDS[BANDS.len() - 1]).contains(&arc.abs())
}

/// The arcs near this one that someone might have set for so many steps, the likeliest first.
pub(super) fn round_ones(arc: f64, steps: usize) -> Vec<f64> {
    let (size, steps) = (arc.abs(), steps as f64);
    let nearest = |value: f64, unit: f64| (value / unit).round() * unit;
    let step_unit = 10_f64.powf((size / steps).log10().floor());
    let ends_on_arc = (steps - 1.0) / steps;
    let mut arcs = vec![
        nearest(size / steps, step_unit) * steps,
        nearest(size, 10.0),
        nearest(size / steps, 0.1 * step_unit) * steps,
        nearest(size * ends_on_arc, 10.0) / ends_on_arc,
        nearest(size, 1.0),
    ];
    arcs.retain(|round| (round / size - 1.0).abs() < ROUNDING);
    arcs.push(nearest(size, 0.1));
    arcs.iter().map(|round| ((round * 1e6).round() / 1e6).copysign(arc)).collect()
}
