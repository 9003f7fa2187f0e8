//! Filling in missing samples, for the methods that cannot give them no weight.

use ndarray::{ArrayViewMut1, ArrayViewMut3, Axis};

use super::statistics::count_finite;

/// Each gap is bridged across its narrowest extent, to within these lengths.
const GAP_LENGTHS: [usize; 4] = [3, 12, 48, usize::MAX];

/// Bridges the gaps of a scan along these axes, of which the first is preferred. What no line through
/// a gap reaches becomes 0.
pub(in crate::ct) fn fill_gaps(mut scan: ArrayViewMut3<f32>, axes: &[usize]) {
    for (longest, &axis) in
        GAP_LENGTHS.into_iter().flat_map(|longest| axes.iter().map(move |axis| (longest, axis)))
    {
        if count_finite(scan.view()) == scan.len() {
            return;
        }
        scan.lanes_mut(Axis(axis)).into_iter().for_each(|line| bridge_gaps(line, longest));
    }
    scan.mapv_inplace(|sample| if sample.is_finite() { sample } else { 0.0 });
}

/// Draws a straight line across each run of at most `longest` missing samples. At an end, the nearest
/// sample goes on.
pub(in crate::ct) fn bridge_gaps(mut line: ArrayViewMut1<f32>, longest: usize) {
    let (count, mut next) = (line.len(), 0);
    if count_finite(line.view()) == count {
        return;
    }
    while let Some(start) = (next..count).find(|&at| !line[at].is_finite()) {
        next = (start..count).find(|&at| line[at].is_finite()).unwrap_or(count);
        let (left, right) = (start.checked_sub(1).map(|at| line[at]), line.get(next).copied());
        let ends = left.or(right).zip(right.or(left)).filter(|_| next - start <= longest);
        let Some((left, right)) = ends else { continue };
        for (step, at) in (1..).zip(start..next) {
            line[at] = left + (right - left) * step as f32 / (next + 1 - start) as f32;
        }
    }
}
