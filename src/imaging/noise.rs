//! Estimating the noise from the data alone.

use ndarray::ArrayView2;

/// The median of |x| for a standard normal x.
const NORMAL_MEDIAN: f64 = 0.674_489_75;
/// More differences than this would not sharpen the median.
const ENOUGH_SAMPLES: usize = 1 << 16;

/// The standard deviation of white noise, from the median size of second differences along rows.
/// Edges are too few to move a median. Values that are not finite are passed over.
pub(crate) fn noise_along_rows(data: ArrayView2<f32>) -> f64 {
    let rows = data.rows().into_iter().step_by(data.len().div_ceil(ENOUGH_SAMPLES).max(1));
    let mut differences = Vec::new();
    for row in rows {
        differences.extend(row.windows(3).into_iter().map(|x| x[0] - 2.0 * x[1] + x[2]));
    }
    // An exact zero comes from padding or clipping, and says nothing of the noise.
    differences.retain(|&difference| difference != 0.0);
    median_deviation(differences) / 6.0_f64.sqrt()
}

/// The standard deviation of normal values with mean 0, from their median size, which outliers do
/// not move. Values that are not finite are passed over, and with no others it is 0.
fn median_deviation(mut values: Vec<f32>) -> f64 {
    values.retain(|value| value.is_finite());
    if values.is_empty() {
        return 0.0;
    }
    let middle = values.len() / 2;
    let median = *values.select_nth_unstable_by(middle, |a, b| a.abs().total_cmp(&b.abs())).1;
    f64::from(median.abs()) / NORMAL_MEDIAN
}
