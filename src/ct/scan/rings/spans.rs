//! A sinogram's mean over each of a few spans of views, and statistics down the columns of that.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, Zip, s};

use crate::ct::analysis::columns::sorted;
use crate::ct::analysis::gaps::bridge_gaps;

/// A span has at least this many views.
const MIN_VIEWS: usize = 4;
/// The sample's slope at a step is the median of those this far each side.
const SLOPE_REACH: usize = 3;
/// How far from its mirror image a feature of a sample that is nearly centred may lie, in bins: this
/// much on the axis, more by this share of its distance from it, and at most this much.
const MIRROR_TOLERANCE: (f64, f64, f64) = (1.0, 0.15, 4.0);

/// Finite values as [span, bin].
pub(super) struct Spans(pub Array2<f32>);

impl Spans {
    pub fn of(sinogram: ArrayView2<f32>, most: usize) -> Self {
        let (views, bins) = sinogram.dim();
        let count = most.min(views / MIN_VIEWS);
        let mut means = Array2::zeros((count, bins));
        for (span, mut mean) in means.outer_iter_mut().enumerate() {
            let mut present = Array1::<f32>::zeros(bins);
            for view in
                sinogram.slice(s![span * views / count..(span + 1) * views / count, ..]).rows()
            {
                Zip::from(&mut mean).and(&mut present).and(view).for_each(|sum, present, &b| {
                    *sum += if b.is_finite() { b } else { 0.0 };
                    *present += f32::from(b.is_finite());
                });
            }
            mean /= &present;
            bridge_gaps(mean, usize::MAX);
        }
        Self(means.mapv_into(|mean| if mean.is_finite() { mean } else { 0.0 }))
    }

    /// The range of the mean projection, less its stripes.
    pub fn depth(&self) -> f32 {
        let smooth = median_filter(self.0.sum_axis(Axis(0)).view(), SLOPE_REACH);
        let [low, high] =
            [f32::min, f32::max].map(|pick| smooth.iter().copied().fold(smooth[0], pick));
        (high - low) / self.0.nrows() as f32
    }

    /// [span, bin]: the step from each bin to the next, less the sample's slope there.
    pub fn steps(&self) -> Array2<f32> {
        let mut steps = &self.0.slice(s![.., 1..]) - &self.0.slice(s![.., ..-1]);
        steps
            .outer_iter_mut()
            .for_each(|mut span| span -= &median_filter(span.view(), SLOPE_REACH));
        steps
    }
}

pub(super) fn column_medians(values: Array2<f32>) -> Array1<f32> {
    let middle = values.nrows() / 2;
    sorted(values).row(middle).to_owned()
}

/// Past the ends, the last values go on.
pub(super) fn median_filter(values: ArrayView1<f32>, reach: usize) -> Array1<f32> {
    let (count, mut near) = (values.len(), Array2::zeros((2 * reach + 1, values.len())));
    let padded = Array1::from_shape_fn(count + 2 * reach, |at| {
        values[at.saturating_sub(reach).min(count - 1)]
    });
    near.outer_iter_mut()
        .zip(padded.windows(count))
        .for_each(|(mut row, shifted)| row.assign(&shifted));
    column_medians(near)
}

/// The largest value within `reach` of the mirror image of a place, if that is on the detector.
pub(super) fn at_mirror(
    values: ArrayView1<f32>,
    place: f64,
    reach: f64,
    center: f64,
) -> Option<f32> {
    let (mirror, last) = (2.0 * center - place, (values.len() - 1) as f64);
    let (least, growth, most) = MIRROR_TOLERANCE;
    let reach = reach + (least + growth * (place - center).abs()).min(most);
    let near = (mirror - reach).ceil() as usize..=(mirror + reach).min(last) as usize;
    (0.0..=last).contains(&mirror).then(|| near.map(|at| values[at]).fold(f32::MIN, f32::max))
}
