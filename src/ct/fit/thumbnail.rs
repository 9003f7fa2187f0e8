//! A small copy of a scan: a few views, cut down to the columns that the sample crosses.

use std::iter::zip;

use ndarray::{Array2, Array3, ArrayView2, Axis, s};

use crate::ct::analysis::gaps::bridge_gaps;
use crate::ct::analysis::statistics::{mean, median, narrowed, quantile, running_median};

const VIEWS: usize = 48;
/// With fewer views or bins, any geometry fits.
const MIN_VIEWS: usize = 8;
const MIN_BINS: usize = 16;
/// The width at which the sample's extent is measured, and the width that is kept of it.
const SURVEY_COLUMNS: usize = 256;
const KEPT_COLUMNS: usize = 96;
/// Shares of the projection's depth: the most by which air varies, the least by which an end of the
/// detector reads high if the sample covers it, and the least by which a faulty column stands out.
const AIR_VARIATION: f32 = 0.03;
const COVERED_END: f32 = 0.08;
const FAULTY_COLUMN: f32 = 0.15;

pub(in crate::ct) struct Thumbnail {
    /// Finite line integrals as [row, column, view], over the projection's depth.
    pub(super) lines: Array3<f32>,
    /// Their places in the scan.
    pub(super) rows: Vec<usize>,
    pub(super) views: Vec<usize>,
    /// The bin at the middle of the first column, and the bins in a column.
    pub(super) first_bin: f64,
    pub(super) column_bins: f64,
    /// Whether the sample's projection runs off the first column, and off the last.
    pub(super) is_cut: [bool; 2],
    /// The standard deviation of one value.
    pub(super) noise: f32,
}

/// The views to make a thumbnail from, of so many.
pub(in crate::ct) fn thumbnail_views(count: usize) -> Vec<usize> {
    let kept = count.min(VIEWS);
    (0..kept).map(|at| at * (count - 1) / (kept - 1).max(1)).collect()
}

impl Thumbnail {
    /// From these `views` of some rows, in rising order. `None` if the scan is too small or blank.
    pub fn new(rows: Vec<(usize, Array2<f32>)>, views: Vec<usize>) -> Option<Self> {
        let bins = rows.first()?.1.ncols();
        if views.len() < MIN_VIEWS || bins < MIN_BINS {
            return None;
        }
        let (rows, mut lines): (Vec<_>, Vec<_>) = rows.into_iter().unzip();
        let depth = lines.iter().map(|row| depth(row.view())).fold(0.0, f32::max);
        if depth == 0.0 {
            return None;
        }
        for row in &mut lines {
            *row /= depth;
            mend(row);
        }
        let survey: Vec<_> = lines.iter().map(|row| narrowed(row.view(), SURVEY_COLUMNS)).collect();
        let [(before, cuts_first), (after, cuts_last)] =
            [1, -1].map(|way| air_at_end(&survey, way));
        let group = bins.div_ceil(SURVEY_COLUMNS);
        let mut kept = before * group..bins - after * group;
        let spare = MIN_BINS.max(kept.len() / 4);
        kept = kept.start.saturating_sub(spare)..bins.min(kept.end.max(kept.start) + spare);

        let lines: Vec<_> = lines
            .iter()
            .map(|row| narrowed(row.slice(s![.., kept.clone()]), KEPT_COLUMNS))
            .collect();
        let column_bins = kept.len().div_ceil(KEPT_COLUMNS) as f64;
        let shape = (rows.len(), lines[0].ncols(), views.len());
        Some(Self {
            lines: Array3::from_shape_fn(shape, |(row, column, view)| lines[row][[view, column]]),
            first_bin: kept.start as f64 + 0.5 * (column_bins - 1.0),
            is_cut: [cuts_first, cuts_last],
            noise: noise(&lines),
            rows,
            views,
            column_bins,
        })
    }

    /// Whether the sample's projection ends within the detector, on one side at least.
    pub fn has_air(&self) -> bool {
        self.is_cut != [true; 2]
    }

    pub fn is_in_view(&self) -> bool {
        self.is_cut == [false; 2]
    }

    /// Whether the last view is about as like the first as their neighbours are like them.
    pub(super) fn ends_as_it_begins(&self) -> bool {
        let (view, last) = (|at| self.lines.index_axis(Axis(2), at), self.views.len() - 1);
        let distance = |from, to| (&view(from) - &view(to)).pow2().sum();
        distance(last, 0) < distance(0, 1) + distance(last - 1, last)
    }

    /// The outer edges of the first and the last column, in bins.
    pub(super) fn ends(&self) -> [f64; 2] {
        let columns = self.lines.len_of(Axis(1)) as f64;
        [-0.5, columns - 0.5].map(|column| self.first_bin + column * self.column_bins)
    }
}

fn depth(row: ArrayView2<f32>) -> f32 {
    let narrow = narrowed(row, KEPT_COLUMNS);
    let [low, high] = [0.02, 0.995].map(|share| quantile(narrow.iter().copied(), share));
    high.zip(low).map_or(0.0, |(high, low)| high - low)
}

/// Bridges what is missing, and columns that are grossly off in most views.
fn mend(row: &mut Array2<f32>) {
    let level = |column: ndarray::ArrayView1<f32>| mean(column.iter().copied()).unwrap_or(f32::NAN);
    let levels: Vec<_> = row.columns().into_iter().map(level).collect();
    for (mut column, (level, usual)) in
        zip(row.columns_mut(), zip(&levels, running_median(&levels, 3)))
    {
        if (level - usual).abs() > FAULTY_COLUMN {
            column.fill(f32::NAN);
        }
    }
    row.outer_iter_mut().for_each(|view| bridge_gaps(view, usize::MAX));
    row.mapv_inplace(|value| if value.is_finite() { value } else { 0.0 });
}

/// How many columns at one end stay level in all views, and whether the sample covers that end.
fn air_at_end(survey: &[Array2<f32>], way: isize) -> (usize, bool) {
    let tolerance = AIR_VARIATION + 7.0 * noise(survey);
    let (mut level_columns, mut covered_views) = (usize::MAX, 0);
    for row in survey {
        let mut covered = 0;
        for view in row.slice(s![.., ..;way]).outer_iter() {
            let end = 0.5 * (view[0] + view[1]);
            let is_level = |value: &&f32| (**value - end).abs() < tolerance;
            level_columns = level_columns.min(view.iter().take_while(is_level).count());
            let lowest = view.fold(end, |lowest, &value| lowest.min(value));
            covered += usize::from(end - lowest > COVERED_END - AIR_VARIATION + tolerance);
        }
        covered_views = covered_views.max(covered);
    }
    let is_covered = covered_views > 1;
    (if is_covered { 0 } else { level_columns }, is_covered)
}

/// From third differences along the views, which the sample's slopes and curves hardly reach.
fn noise(rows: &[Array2<f32>]) -> f32 {
    /// The median magnitude of a third difference of unit noise: 0.6745·√20.
    const MEDIAN_THIRD_DIFFERENCE: f32 = 3.016;
    let views = rows.iter().flat_map(|row| row.outer_iter()).step_by(1 + 4 * rows.len());
    let differences = views.flat_map(|view| {
        (3..view.len())
            .map(move |at| (view[at] - view[at - 3] - 3.0 * (view[at - 1] - view[at - 2])).abs())
    });
    median(differences).unwrap_or(0.0) / MEDIAN_THIRD_DIFFERENCE
}
