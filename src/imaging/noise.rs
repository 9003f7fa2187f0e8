//! Estimating the noise from the data alone.

use ndarray::ArrayView2;

/// The median of |x| for a standard normal x.
const NORMAL_MEDIAN: f64 = 0.674_489_75;
/// More differences than this would not sharpen the median.
const ENOUGH_SAMPLES: usize = 1 << 16;

/// The standard deviation of white noise, from the median size of second differences along rows.
/// Edges are too few to move a median. Values that are not finite are passed over.
pub(crate) fn noise_along_rows(data: ArrayView2<f32>) -> f64 {
    let mut sizes = Vec::new();
    for row in data.rows().into_iter().step_by(data.len().div_ceil(ENOUGH_SAMPLES).max(1)) {
        let differences = row.windows(3).into_iter().map(|x| (x[0] - 2.0 * x[1] + x[2]).abs());
        // An exact zero comes from padding or clipping, and says nothing of the noise.
        sizes.extend(differences.filter(|size| size.is_finite() && *size > 0.0));
    }
    if sizes.is_empty() {
        return 0.0;
    }
    let middle = sizes.len() / 2;
    let median = *sizes.select_nth_unstable_by(middle, f32::total_cmp).1;
    f64::from(median) / NORMAL_MEDIAN / 6.0_f64.sqrt()
}
