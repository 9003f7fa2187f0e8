//! The few rows from which a scan is calibrated. They do not depend on which slices are solved.

use std::ops::Range;

use ndarray::{Array2, ArrayView1};

use super::layout::Axes;
use super::reader::{Reader, Stored};
use crate::ct::analysis::statistics::{mean, median, noise};
use crate::ct::fit::Slice;
use crate::error::{Result, ensure};
use crate::memory;

const SAMPLES: usize = 5;
/// If fewer of them show the object, it is sought in so many rows of so many views.
const ENOUGH_SHOWN: usize = 3;
const SURVEY: [usize; 2] = [64, 6];
/// A row with less than this share of the best one's contrast is taken for empty.
const EMPTY: f32 = 0.05;
/// Counts whose line integrals vary less than this may show only the beam.
const FAINTEST: f32 = 0.02;

pub(super) struct Samples {
    pub stored: Stored,
    rows: Vec<usize>,
    /// The rows in which the object lies.
    pub extent: Range<usize>,
}

/// So many evenly spread through a range, or all of it.
pub(super) fn spread(range: Range<usize>, most: usize) -> Vec<usize> {
    let count = most.min(range.len());
    (0..count).map(|at| range.start + (2 * at + 1) * range.len() / (2 * count)).collect()
}

impl Samples {
    /// With the slices that show the object, the one that shows the most first.
    pub fn read(reader: &mut Reader) -> Result<(Self, Vec<Slice>)> {
        let Axes { slices, frames, bins, .. } = reader.axes;
        // A sample is held as stored, as line integrals and as cleaned.
        let bytes =
            ((1 + 3 * SAMPLES.min(slices)) * size_of::<f32>()) as u64 * frames as u64 * bins as u64;
        memory::require("reading it", bytes, "save it with fewer views or bins")?;
        let samples = Self::at(spread(0..slices, SAMPLES), 0..slices, reader)?;
        let shown = samples.slices(reader);
        let is_clear = |slice: &&Slice| {
            let faintest = noise(slice.sinogram.view()).unwrap_or(0.0).max(if reader.raw {
                FAINTEST
            } else {
                0.0
            });
            contrast(&slice.sinogram).is_some_and(|contrast| contrast > faintest * faintest)
        };
        let (samples, shown) =
            match slices <= SAMPLES || shown.iter().filter(is_clear).count() >= ENOUGH_SHOWN {
                true => (samples, shown),
                false => Self::where_the_object_is(reader)?.unwrap_or((samples, shown)),
            };
        ensure!(
            !shown.is_empty() || !reader.raw,
            "no count is above the dark where the flat is, or all are NaN or infinite; check --flat, \
             --dark and --log"
        );
        ensure!(!shown.is_empty(), "every sample is NaN or infinite; check how it was made");
        Ok((samples, shown))
    }

    fn where_the_object_is(reader: &mut Reader) -> Result<Option<(Self, Vec<Slice>)>> {
        let Axes { slices, frames, .. } = reader.axes;
        let rows = spread(0..slices, SURVEY[0]);
        let stored = reader.gather(&rows, &spread(0..frames, SURVEY[1]))?;
        let mut shown = Vec::from_iter(
            Self { stored, rows, extent: 0..slices }.slices(reader).iter().map(|slice| slice.row),
        );
        shown.sort_unstable();
        let Some((first, last)) = shown.first().zip(shown.last()) else { return Ok(None) };
        let spacing = slices.div_ceil(SURVEY[0]);
        let extent = first.saturating_sub(spacing)..slices.min(last + spacing + 1);
        let samples = Self::at(
            spread(0..shown.len(), SAMPLES).iter().map(|&at| shown[at]).collect(),
            extent,
            reader,
        )?;
        let shown = samples.slices(reader);
        Ok(Some((samples, shown)))
    }

    fn at(rows: Vec<usize>, extent: Range<usize>, reader: &mut Reader) -> Result<Self> {
        Ok(Self {
            stored: reader.gather(&rows, &Vec::from_iter(0..reader.axes.frames))?,
            rows,
            extent,
        })
    }

    /// Those that are not empty, by falling contrast.
    pub fn slices(&self, reader: &Reader) -> Vec<Slice> {
        let measure = |(&row, sinogram): (&usize, Array2<f32>)| {
            Some((contrast(&sinogram)?, Slice { row, sinogram }))
        };
        let mut ranked: Vec<_> =
            self.rows.iter().zip(reader.line_integrals(&self.stored)).filter_map(measure).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let least = ranked.first().map_or(0.0, |best| EMPTY * best.0);
        ranked.into_iter().filter(|slice| slice.0 >= least).map(|slice| slice.1).collect()
    }

    /// Reads them again, once the darks have come into use.
    pub fn reread(&mut self, reader: &mut Reader) -> Result<()> {
        *self = Self::at(self.rows.clone(), self.extent.clone(), reader)?;
        Ok(())
    }
}

/// The variance that samples share with those nearby in a typical view, to which noise adds nothing.
fn contrast(sinogram: &Array2<f32>) -> Option<f32> {
    let of_view = |view: ArrayView1<f32>| {
        let level = mean(view.iter().copied())?;
        let pairs = view.iter().zip(view.iter().skip(2));
        Some(mean(pairs.map(|(a, b)| (a - level) * (b - level))).unwrap_or(0.0).max(0.0))
    };
    let views = sinogram.outer_iter().step_by(sinogram.nrows().div_ceil(32));
    median(views.filter_map(of_view)).or_else(|| sinogram.outer_iter().find_map(of_view))
}
