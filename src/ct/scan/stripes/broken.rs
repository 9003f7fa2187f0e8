//! Columns that do not follow the object: those that are stuck, and those that flicker.

use ndarray::{Array2, ArrayView1};

use crate::ct::analysis::statistics::{count_finite, mean, median, running_median, spread};

/// A column is compared with this many on each side.
const REACH: usize = 5;
/// A stuck or wild column varies this many times less, or more, than its neighbours,
const SPREAD_RATIO: f32 = 4.0;
/// and one that flickers changes this many times more from view to view.
const FLICKER_RATIO: f32 = 3.0;
/// Either differs by more than this share of the typical column's variation.
const FLOOR: f32 = 0.01;
/// With fewer views, an object that moves from one to the next passes for flicker.
const FLICKER_VIEWS: usize = 48;
/// More views than this would not sharpen a median.
const ENOUGH_VIEWS: usize = 256;

/// For each column of [bin, view], whether it is broken.
pub(super) fn find(columns: &Array2<f32>) -> Vec<bool> {
    let stride = columns.ncols().div_ceil(ENOUGH_VIEWS);
    let step = |column: ArrayView1<f32>, lag: usize| {
        let views = (lag..column.len()).step_by(stride);
        median(views.map(|view| (column[view] - column[view - lag]).abs())).unwrap_or(f32::NAN)
    };
    let own_spread = |column: ArrayView1<f32>| {
        let is_present = 2 * count_finite(column) > column.len();
        spread((0..column.len()).step_by(stride).map(|view| column[view]))
            .filter(|_| is_present)
            .unwrap_or(f32::NAN)
    };
    let spreads: Vec<f32> = columns.outer_iter().map(own_spread).collect();
    let steps: Vec<f32> = columns.outer_iter().map(|column| step(column, 1)).collect();
    let [usual_spreads, usual_steps] = [&spreads, &steps].map(|own| running_median(own, REACH));
    let floor = FLOOR * mean(spreads.iter().copied()).unwrap_or(0.0);

    let is_broken = |bin: usize| {
        let (own, usual) = (spreads[bin], usual_spreads[bin]);
        // Flicker is as large between neighbouring views as between distant ones.
        let flickers = columns.ncols() >= FLICKER_VIEWS
            && steps[bin] > FLICKER_RATIO * usual_steps[bin] + floor
            && steps[bin] > 0.7 * step(columns.row(bin), 4);
        flickers || own > SPREAD_RATIO * usual + floor || usual > SPREAD_RATIO * own + floor
    };
    (0..spreads.len()).map(is_broken).collect()
}
