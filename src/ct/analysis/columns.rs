//! Order statistics of many short columns at once, which vectorise where one column's cannot.

use std::iter::{successors, zip};

use bytemuck::cast_slice_mut;
use fearless_simd::{Level, dispatch};
use ndarray::{Array2, ArrayView2};

use super::statistics::flipped;

/// So many columns are sorted at a time, while they are in the first cache.
const COLUMNS_AT_ONCE: usize = 128;

/// With each column in rising order, by Batcher's merge exchange on whole rows.
pub(in crate::ct) fn sorted(values: Array2<f32>) -> Array2<f32> {
    let mut values =
        if values.is_standard_layout() { values } else { values.as_standard_layout().into_owned() };
    let (count, width) = values.dim();
    let (half, mut exchanges) = (count.next_power_of_two() / 2, Vec::new());
    let halvings = |from: usize| successors(Some(from), |x| Some(x / 2)).take_while(|&x| x > 0);
    for bit in halvings(half) {
        let merges = halvings(half).take_while(|&size| size > bit).map(|size| (size - bit, bit));
        for (gap, wanted) in [(bit, 0)].into_iter().chain(merges) {
            let rows = (0..count.saturating_sub(gap)).filter(|row| row & bit == wanted);
            exchanges.extend(rows.map(|row| [row * width, (row + gap) * width]));
        }
    }
    let all = values.as_slice_mut().expect("the layout is standard");
    dispatch!(Level::new(), _ => exchange(cast_slice_mut(all), width, &exchanges));
    values
}

/// Each exchange has the starts of two rows, of which the first gets the lower values.
#[inline(always)]
fn exchange(values: &mut [i32], width: usize, exchanges: &[[usize; 2]]) {
    // Among floats, the compiler would store only the lanes that change, which is many times slower.
    values.iter_mut().for_each(|bits| *bits = flipped(*bits));
    for first in (0..width).step_by(COLUMNS_AT_ONCE) {
        let len = COLUMNS_AT_ONCE.min(width - first);
        for &[low, high] in exchanges {
            let (before, after) = values[first..].split_at_mut(high);
            for (a, b) in zip(&mut before[low..][..len], &mut after[..len]) {
                (*a, *b) = ((*a).min(*b), (*a).max(*b));
            }
        }
    }
    values.iter_mut().for_each(|bits| *bits = flipped(*bits));
}

/// Each column's finite values, in rising order.
pub(in crate::ct) struct Ranked {
    values: Array2<f32>,
    counts: Vec<u32>,
}

impl Ranked {
    pub fn of(columns: ArrayView2<f32>) -> Self {
        let (mut values, mut counts) = (Array2::zeros(columns.dim()), vec![0; columns.ncols()]);
        values.assign(&columns);
        for row in values.rows_mut() {
            for (value, count) in
                zip(row.into_slice().expect("the layout is standard"), &mut counts)
            {
                *count += u32::from(value.is_finite());
                *value = if value.is_finite() { *value } else { f32::INFINITY };
            }
        }
        Self { values: sorted(values), counts }
    }

    /// The upper one, of two in the middle.
    pub fn median(&self, column: usize) -> Option<f32> {
        Some(self.values[[self.last(column)?.div_ceil(2), column]])
    }

    /// The median of a few values, where taking the upper of two middle ones would be a bias.
    pub fn middle(&self, column: usize) -> Option<f32> {
        Some(self.values[[self.last(column)? / 2, column]].midpoint(self.median(column)?))
    }

    /// The mean, once outliers are pulled in to Tukey's fences. It is less noisy than the median.
    pub fn robust_mean(&self, column: usize) -> Option<f32> {
        let (last, values) = (self.last(column)?, self.values.column(column));
        let (low, high) = (values[(last + 1) / 4], values[last - (last + 1) / 4]);
        let reach = 1.5 * (high - low);
        let pulled_in = |rank: usize| f64::from(values[rank].max(low - reach).min(high + reach));
        Some(((0..=last).map(pulled_in).sum::<f64>() / (last + 1) as f64) as f32)
    }

    fn last(&self, column: usize) -> Option<usize> {
        (self.counts[column] as usize).checked_sub(1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_of_any_length_rank_as_a_sort_ranks_them() {
        for count in 1..40 {
            let value =
                |(row, column): (usize, usize)| match (row * 7919 + column * column * 31) % 101 {
                    0..10 => f32::NAN,
                    number => number as f32 - 50.0,
                };
            let columns = Array2::from_shape_fn((count, 150), value);
            let ranked = Ranked::of(columns.view());
            for (index, column) in columns.columns().into_iter().enumerate() {
                let mut finite = Vec::from_iter(column.iter().copied().filter(|x| x.is_finite()));
                finite.sort_by(f32::total_cmp);
                assert!(ranked.values.column(index).iter().take(finite.len()).eq(&finite));
                assert_eq!(ranked.median(index), finite.get(finite.len() / 2).copied());
            }
        }
    }
}
