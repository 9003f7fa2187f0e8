//! Reading slices together with their flats and darks, as line integrals.

use std::mem::take;
use std::ops::Range;

use ndarray::{Array2, Array3, ArrayView2, Axis, s};
use rayon::prelude::*;

use super::layout::Axes;
use super::spool::Spool;
use super::{Layout, Settings, counts, dead_rows};
use crate::backend::HasStopped;
use crate::ct::analysis::statistics::count_finite;
use crate::error::Result;
use crate::scratch::Scratch;
use crate::source::Source;

/// The arrays of a scan. Flats and darks are [frame, slice, bin], or one frame [slice, bin], or for
/// a single slice [frame, bin].
pub(crate) struct Sources {
    pub data: Box<dyn Source>,
    pub flats: Option<Box<dyn Source>>,
    pub darks: Option<Box<dyn Source>>,
}

pub(super) struct Reader {
    sources: Sources,
    pub axes: Axes,
    /// Of the flats and the darks that are in use.
    fields: [Option<Axes>; 2],
    pub layout: Layout,
    pub is_stacked: bool,
    /// Whether the data are counts.
    pub raw: bool,
    pub flip: bool,
    /// They are made from their neighbours. In rising order.
    pub dead_rows: Vec<usize>,
    /// Of the samples that [`Self::read`] has given: those that measure nothing, and all.
    pub tally: [usize; 2],
    /// The room of the last rows that were read, for the next.
    spare: Vec<f32>,
}

/// The data, the flats and the darks of some slices, each as [slice, frame, bin].
pub(super) struct Stored {
    pub data: Array3<f32>,
    fields: [Option<Array3<f32>>; 2],
}

impl Reader {
    pub fn new(sources: Sources, settings: &Settings) -> Result<Self> {
        let (axes, layout, fields) = arranged(&sources, settings)?;
        Ok(Self {
            is_stacked: sources.data.shape().len() == 3,
            raw: is_raw(&sources, settings),
            flip: settings.flip_detector == Some(true),
            dead_rows: Vec::new(),
            tally: [0; 2],
            spare: Vec::new(),
            sources,
            axes,
            layout,
            fields,
        })
    }

    /// Takes the arrays in another way from now on. If they do not fit that, nothing changes.
    pub fn rearrange(&mut self, settings: &Settings) -> Result<()> {
        (self.axes, self.layout, self.fields) = arranged(&self.sources, settings)?;
        self.raw = is_raw(&self.sources, settings);
        Ok(())
    }

    /// The numbers of flats and darks in use.
    pub fn field_frames(&self) -> [usize; 2] {
        self.fields.map(|axes| axes.map_or(0, |axes| axes.frames))
    }

    pub fn has_unused_darks(&self) -> bool {
        self.sources.darks.is_some() && !self.raw
    }

    /// The rows that are read for these.
    pub fn rows_for(&self, rows: Range<usize>) -> Range<usize> {
        let sides = |row| dead_rows::live_sides(&self.dead_rows, row, self.axes.slices);
        rows.start.min(sides(rows.start)[0])..rows.end.max(sides(rows.end - 1)[1] + 1)
    }

    /// How many rows are decoded to give one.
    pub fn row_span(&self) -> usize {
        if self.is_stacked { self.sources.data.chunk_span(self.axes.slice_axis()) } else { 1 }
    }

    /// A file that keeps its rows first has nothing to gain from a spool.
    pub fn least_spool_block(&self) -> Option<usize> {
        let axis = self.axes.slice_axis();
        (self.is_stacked && axis > 0).then(|| Spool::least_block(self.sources.data.as_ref(), axis))
    }

    /// Puts a [`Spool`] of these rows in the data's place.
    pub fn spool(
        &mut self,
        rows: Range<usize>,
        block_len: usize,
        scratch: &Scratch,
        has_stopped: HasStopped,
    ) -> Result<()> {
        let (data, planes) = (&mut self.sources.data, (self.axes.slice_axis(), rows));
        *data = Box::new(Spool::of(data.as_mut(), planes, block_len, scratch, has_stopped)?);
        Ok(())
    }

    /// Hands each slice's index and [view, bin] line integrals to `finish`, in parallel.
    pub fn read(
        &mut self,
        slices: Range<usize>,
        finish: impl Fn(usize, Array2<f32>) -> Array2<f32> + Sync,
    ) -> Result<Vec<Array2<f32>>> {
        let rows = self.rows_for(slices.clone());
        let mut spare = take(&mut self.spare);
        let stored = self.stored(|axes, source, is_data| {
            axes.read(
                source,
                rows.clone(),
                0..axes.frames,
                if is_data { take(&mut spare) } else { Vec::new() },
            )
        })?;
        let Self { raw, flip, ref dead_rows, axes, .. } = *self;
        let prepare = |row: usize| {
            let lines = |row: usize| stored.line_integrals(row - rows.start, raw, flip);
            let mut sinogram = match dead_rows::live_sides(dead_rows, row, axes.slices) {
                [above, below] if above == below => lines(above),
                [above, below] => {
                    let share = (row - above) as f32 / (below - above) as f32;
                    lines(above) * (1.0 - share) + lines(below) * share
                }
            };
            let missing = sinogram.len() - count_finite(sinogram.view());
            if raw {
                counts::drop_zingers(&mut sinogram);
            }
            (missing, finish(row, sinogram))
        };
        let (missing, sinograms): (Vec<_>, Vec<_>) = slices.into_par_iter().map(prepare).unzip();
        self.tally[0] += missing.iter().sum::<usize>();
        self.tally[1] += sinograms.len() * axes.frames * axes.bins;
        self.spare = stored.data.into_raw_vec_and_offset().0;
        Ok(sinograms)
    }

    /// Gives up the room that it keeps for the next rows.
    pub fn release(&mut self) {
        self.spare = Vec::new();
    }

    /// These views of these rows, as they are stored.
    pub fn gather(&mut self, rows: &[usize], views: &[usize]) -> Result<Stored> {
        self.stored(|axes, source, is_data| {
            let all = Vec::from_iter(0..axes.frames);
            axes.gather(source, rows, if is_data { views } else { &all })
        })
    }

    /// Each gathered row's line integrals, as [view, bin].
    pub fn line_integrals(&self, stored: &Stored) -> Vec<Array2<f32>> {
        let (raw, flip, rows) = (self.raw, self.flip, 0..stored.data.len_of(Axis(0)));
        rows.into_par_iter().map(|row| stored.line_integrals(row, raw, flip)).collect()
    }

    /// The first flat, and the first view if it can be read alone, each as [row, bin].
    pub fn first_frames(&mut self) -> Result<[Option<Array2<f32>>; 2]> {
        let Sources { data, flats, .. } = &mut self.sources;
        let view = self.axes.has_cheap_frames(data.as_ref()).then_some((self.axes, data));
        let [flat, view] = [self.fields[0].zip(flats.as_mut()), view].map(|stack| {
            stack
                .map(|(axes, source)| axes.read(source.as_mut(), 0..axes.slices, 0..1, Vec::new()))
                .transpose()
        });
        Ok([flat?, view?].map(|frame| Some(frame?.remove_axis(Axis(1)))))
    }

    /// Turns a column of the input into a bin of what is read, or back.
    pub fn flipped(&self, column: f64) -> f64 {
        if self.flip { (self.axes.bins - 1) as f64 - column } else { column }
    }

    /// `read` is told whether an array is the data.
    fn stored(
        &mut self,
        mut read: impl FnMut(Axes, &mut dyn Source, bool) -> Result<Array3<f32>>,
    ) -> Result<Stored> {
        let Sources { data, flats, darks } = &mut self.sources;
        let [flats, darks] =
            [(self.fields[0], flats), (self.fields[1], darks)].map(|(axes, source)| {
                axes.zip(source.as_mut())
                    .map(|(axes, source)| read(axes, source.as_mut(), false))
                    .transpose()
            });
        Ok(Stored { data: read(self.axes, data.as_mut(), true)?, fields: [flats?, darks?] })
    }
}

impl Stored {
    fn line_integrals(&self, slice: usize, raw: bool, flip: bool) -> Array2<f32> {
        let part = s![slice, .., ..;if flip { -1 } else { 1 }];
        let (stored, mut values) =
            (self.data.slice(part), Vec::with_capacity(self.data.len() / self.data.dim().0));
        for view in stored.rows() {
            match view.as_slice() {
                Some(samples) => values.extend_from_slice(samples),
                None => values.extend(view),
            }
        }
        let mut sinogram = Array2::from_shape_vec(stored.dim(), values).expect("it has every view");
        if raw {
            let [flats, darks]: [Option<ArrayView2<f32>>; 2] =
                self.fields.each_ref().map(|field| Some(field.as_ref()?.slice(part)));
            counts::to_line_integrals(&mut sinogram, flats, darks);
        }
        sinogram
    }
}

fn is_raw(sources: &Sources, settings: &Settings) -> bool {
    sources.flats.is_some() || settings.log == Some(true)
}

fn arranged(sources: &Sources, settings: &Settings) -> Result<(Axes, Layout, [Option<Axes>; 2])> {
    let (axes, layout) = Axes::of_data(sources.data.shape(), settings)?;
    let darks = sources.darks.as_ref().filter(|_| is_raw(sources, settings));
    let [flats, darks] = [(sources.flats.as_ref(), "flat"), (darks, "dark")]
        .map(|(source, name)| source.map(|source| axes.of_field(source.shape(), name)).transpose());
    Ok((axes, layout, [flats?, darks?]))
}
