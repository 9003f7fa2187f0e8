//! Which indices of a source stand at which indices of a virtual dataset.

use std::ops::Range;

use super::list::{Runs, Selection, unsupported};
use crate::error::{Result, input_error};
use crate::io::hdf5::failure;

/// A range for each axis.
pub(super) type Region = Vec<Range<usize>>;

/// A pair of selections that have the same shape, but for axes of one index.
pub(super) struct Piece {
    from: Vec<Axis>,
    to: Vec<Axis>,
}

/// The indices that are selected along one axis.
struct Axis {
    runs: Runs,
    len: usize,
}

impl Piece {
    /// Each selection comes with the shape that it is made from.
    pub fn new(from: (Selection, &[usize]), to: (Selection, &[usize])) -> Result<Self> {
        let (from, to) = (axes(from.0, from.1)?, axes(to.0, to.1)?);
        let lengths = |axes| long(axes).map(|(_, axis)| axis.len).collect::<Vec<_>>();
        if lengths(&from) != lengths(&to) {
            return Err(failure(unsupported("a source of another shape than its place")));
        }
        Ok(Self { from, to })
    }

    /// Hands over each block that lies in `region`: its place in the source, and its place counted
    /// from the region's corner.
    pub fn for_each_block(
        &self,
        region: &[Range<usize>],
        mut take: impl FnMut(&Region, &Region) -> Result<()>,
    ) -> Result<()> {
        let first = |axis: &Axis| axis.indices().next().map_or(0..0, |index| index..index + 1);
        let mut from: Region = self.from.iter().map(first).collect();
        let mut to = vec![0..0; region.len()];
        let mut partners = long(&self.from);
        let mut stretches = Vec::new();
        for (axis, wanted) in self.to.iter().zip(region) {
            let partner = if axis.len == 1 { None } else { partners.next() };
            let runs = pair(partner.map_or(axis, |partner| partner.1), axis, wanted);
            if runs.is_empty() {
                return Ok(());
            }
            stretches.push((partner.map(|partner| partner.0), runs));
        }
        for mut block in 0..stretches.iter().map(|(_, runs)| runs.len()).product() {
            for ((partner, runs), to) in stretches.iter().zip(&mut to) {
                let (source, place) = runs[block % runs.len()].clone();
                block /= runs.len();
                if let Some(partner) = *partner {
                    from[partner] = source..source + place.len();
                }
                *to = place;
            }
            take(&from, &to)?;
        }
        Ok(())
    }
}

fn long(axes: &[Axis]) -> impl Iterator<Item = (usize, &Axis)> {
    axes.iter().enumerate().filter(|(_, axis)| axis.len != 1)
}

/// The stretches of `wanted` that are unbroken on both sides: each one's start in the source, and
/// its place in `wanted`.
fn pair(from: &Axis, to: &Axis, wanted: &Range<usize>) -> Vec<(usize, Range<usize>)> {
    let mut stretches: Vec<(usize, Range<usize>)> = Vec::new();
    let pairs = from.indices().zip(to.indices()).take_while(|(_, place)| *place < wanted.end);
    for (source, place) in pairs {
        let Some(place) = place.checked_sub(wanted.start) else { continue };
        match stretches.last_mut() {
            Some((start, run)) if run.end == place && *start + run.len() == source => run.end += 1,
            _ => stretches.push((source, place..place + 1)),
        }
    }
    stretches
}

fn axes(selection: Selection, shape: &[usize]) -> Result<Vec<Axis>> {
    let whole = |&length| Runs::Even { start: 0, stride: 0, count: 1, length: length as u64 };
    let runs = match selection {
        Selection::All => shape.iter().map(whole).collect(),
        Selection::Grid(runs) => runs,
    };
    let axes = (runs.len() == shape.len())
        .then(|| runs.into_iter().zip(shape).map(|(runs, &size)| Axis::new(runs, size)).collect());
    axes.flatten().ok_or_else(|| {
        input_error!("it selects values outside the shape {shape:?}; the scan may be unfinished")
    })
}

impl Axis {
    /// `None` unless the runs rise, and end within `size`.
    fn new(runs: Runs, size: usize) -> Option<Self> {
        let (len, end) = match runs {
            Runs::Even { count: 2.., stride, length, .. } if stride < length => return None,
            Runs::Even { count, length: 0, .. } if count > 1 => return None,
            Runs::Even { start, stride, count, length } => {
                let last = count.saturating_sub(1).checked_mul(stride)?.checked_add(start)?;
                (count.checked_mul(length)?, last.checked_add(length)?)
            }
            Runs::Listed(ref runs) => runs.iter().try_fold((0, 0), |(len, end), run| {
                (end <= run.start && !run.is_empty())
                    .then(|| (len + (run.end - run.start), run.end))
            })?,
        };
        (end <= size as u64).then_some(Self { runs, len: len as usize })
    }

    fn indices(&self) -> impl Iterator<Item = usize> {
        let run = |number: u64| match self.runs {
            Runs::Even { start, stride, count, length } => {
                (number < count).then(|| start + number * stride..start + number * stride + length)
            }
            Runs::Listed(ref runs) => runs.get(number as usize).cloned(),
        };
        (0..).map_while(run).flatten().map(|index| index as usize)
    }
}
