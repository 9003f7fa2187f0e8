//! How well each row of the detector is explained, and how far it is trusted for that.
//!
//! A stand that leaves the view fills the last rows with what no voxel can explain. At full weight, those rows
//! would put streaks into the end of the volume.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};

/// An end row may have so many times the misfit that this share of the other rows stay under.
const TOLERATED: f64 = 1.5;
const QUANTILE: f64 = 0.9;

/// The data term of some rows, each at its full weight.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Misfits(BTreeMap<usize, f64>);

/// The factors on the weights of the rows that are not trusted in full.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Trust(BTreeMap<usize, f64>);

impl Misfits {
    /// Those of one more block of views.
    pub fn add(&mut self, rows: Range<usize>, misfits: &[f64]) {
        rows.zip(misfits).for_each(|(row, misfit)| *self.0.entry(row).or_default() += misfit);
    }

    /// Takes in those of another slab. A row that sees both counts once.
    pub fn merge(&mut self, mut other: Self) {
        self.0.append(&mut other.0);
    }

    pub fn total(&self, trust: &Trust) -> f64 {
        self.0.iter().map(|(&row, misfit)| trust.of(row) * misfit).sum()
    }

    /// A row outside the `inner` ones is weighted down until its misfit is as tolerable as theirs.
    pub fn trust(&self, inner: &Range<usize>) -> Trust {
        let mut usual = Vec::from_iter(self.0.range(inner.clone()).map(|(_, &misfit)| misfit));
        usual.sort_by(f64::total_cmp);
        let usual =
            usual.get((QUANTILE * usual.len() as f64) as usize).filter(|&&misfit| misfit > 0.0);
        let most = usual.map_or(f64::INFINITY, |misfit| TOLERATED * misfit);
        let doubted = self.0.iter().filter(|&(row, &misfit)| !inner.contains(row) && misfit > most);
        Trust(doubted.map(|(&row, misfit)| (row, most / misfit)).collect())
    }
}

impl Trust {
    pub fn of(&self, row: usize) -> f64 {
        self.0.get(&row).copied().unwrap_or(1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_end_row_far_above_the_others_loses_weight() {
        let mut misfits = Misfits::default();
        misfits.add(0..24, &[2.0; 24]);
        [(0, 0.9), (9, 50.0), (23, 28.0)]
            .into_iter()
            .for_each(|(row, more)| misfits.add(row..row + 1, &[more]));
        let trust = misfits.trust(&(2..22));
        assert_eq!([0, 9, 22, 23].map(|row| trust.of(row)), [1.0, 1.0, 1.0, 0.1]);
        assert_eq!(misfits.trust(&(0..0)).of(23), 1.0);
    }
}
