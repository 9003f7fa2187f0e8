//! The line through the centres of several rows.

/// An axis that leans more degrees than this is not taken for one.
pub(in crate::ct) const MAX_TILT: f64 = 15.0;
pub(in crate::ct) const MIN_ROWS: usize = 3;
/// A lean that moves the axis fewer bins than this from the top to the bottom does no harm.
const HARMLESS: f64 = 0.6;

/// The centre in the middle of so many rows, and its bins a row, if the centres that were `found` lean
/// clearly and lie on a line. `aspect` is the distance between rows, in bins.
pub(in crate::ct) fn line(found: &[(usize, f64)], rows: usize, aspect: f64) -> Option<(f64, f64)> {
    let mean = |value: &dyn Fn(f64, f64) -> f64| {
        found.iter().map(|&(row, center)| value(row as f64, center)).sum::<f64>()
            / found.len() as f64
    };
    let (row, center) = (mean(&|row, _| row), mean(&|_, center| center));
    let scatter = mean(&|r, _| (r - row).powi(2));
    let slope = mean(&|r, c| (r - row) * (c - center)) / scatter;
    let misfit = mean(&|r, c| (c - center - slope * (r - row)).powi(2)).sqrt();
    let is_clear = found.len() >= MIN_ROWS && slope.abs() * scatter.sqrt() > 3.0 * misfit + 0.1;
    (is_clear && is_plausible(slope, rows, aspect))
        .then(|| (center + slope * (0.5 * (rows - 1) as f64 - row), slope))
}

/// Whether a slope is large enough to matter, and small enough to be a lean.
pub(in crate::ct) fn is_plausible(slope: f64, rows: usize, aspect: f64) -> bool {
    slope.abs() * rows as f64 > HARMLESS && slope.abs() / aspect < MAX_TILT.to_radians().tan()
}
