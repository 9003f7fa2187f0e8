//! The top of a spectrum, in far fewer passes than a power iteration needs.

use super::Vector;

/// The largest eigenvalue of a positive semidefinite map, approached from below by Lanczos steps.
pub(crate) fn largest_eigenvalue<V: Vector>(
    apply: impl Fn(&V) -> V,
    start: V,
    steps: usize,
) -> f64 {
    // The map in the Lanczos basis: each entry of the diagonal, with the one before it.
    let mut tridiagonal = Vec::new();
    let (mut previous, mut coupling) = (start.zero(), 0.0);
    let mut basis = start.clone().times(start.norm().recip());
    for _ in 0..steps {
        let image = apply(&basis);
        let diagonal = image.inner(&basis);
        tridiagonal.push((diagonal, coupling));
        let rest = image.plus(&[(-diagonal, &basis), (-coupling, &previous)]);
        coupling = rest.norm();
        // The space is exhausted: what is left is rounding.
        if coupling <= 1e-6 * diagonal.abs() {
            break;
        }
        previous = std::mem::replace(&mut basis, rest.times(coupling.recip()));
    }
    top_of_tridiagonal(&tridiagonal)
}

/// By bisection: x is above every eigenvalue just when all the pivots of xI − T are positive.
fn top_of_tridiagonal(entries: &[(f64, f64)]) -> f64 {
    let is_above = |x: f64| {
        let next = |pivot: f64, &(diagonal, coupling): &(f64, f64)| {
            Some(x - diagonal - coupling * coupling / pivot).filter(|&pivot| pivot > 0.0)
        };
        entries.iter().try_fold(1.0, next).is_some()
    };
    let mut low = 0.0;
    let mut high: f64 = entries.iter().map(|(diagonal, coupling)| diagonal.abs() + coupling).sum();
    for _ in 0..60 {
        let middle = 0.5 * (low + high);
        *(if is_above(middle) { &mut high } else { &mut low }) = middle;
    }
    high
}
