//! A solve as the tasks of a cluster. Each runs one step on one share of the slices, and holds nothing between
//! steps. The caller only routes the notes and the parcels, by the ranges of the shares.

use std::ops::Range;

use ndarray::{Array2, Array3, ArrayView2, Axis, concatenate};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::Passes;
use super::coarse::Coarse;
use super::course::{Course, Tally};
use super::cut::{plane_len, with_halo};
use super::layout::{Layout, overlap, spans};
use super::misfit::Misfits;
use super::projector::RowSums;
use super::steps::Steps;
use crate::backend::{Device, HasStopped};
use crate::ct::Rows;
use crate::error::{Result, input_error};
use crate::scratch::Scratch;
use crate::splitting::Status;

/// A task has so many copies of its slices and of its rows: as they arrive, at work, and as they leave.
const SLICE_COPIES: usize = 32;
const ROW_COPIES: usize = 8;

/// Ranges of the fine slices, and of the rows counted from the first that the solve reads.
#[derive(Clone, Serialize, Deserialize)]
pub struct Share {
    /// Its own, and those of any share that a pass needs.
    slices: Range<usize>,
    halo: Range<usize>,
    /// The rows that it reads and needs the sums of, and those that it bins for the coarse grid.
    rows: Range<usize>,
    binned: Range<usize>,
    /// The seen slices whose surroundings it projects, and the rows that its projections reach.
    around: Range<usize>,
    reach: Range<usize>,
    /// How many of the result's slices it has.
    kept: usize,
}

/// Some consecutive slices or rows of a named array, each of them flat.
pub struct Parcel {
    /// Of the array.
    pub name: String,
    /// The number of the first slice or row.
    pub first: usize,
    /// A row for each.
    pub values: Array2<f32>,
}

/// What goes into a step, or comes out of one.
#[derive(Default)]
pub struct Message {
    /// In JSON: the course, and then any tallies. A step gives one of these at most.
    pub notes: Vec<String>,
    /// Those of one name are in order.
    pub parcels: Vec<Parcel>,
}

/// What each takes, and what it gives.
#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Step {
    /// The scan → `rows` and `binned`.
    Read,
    /// Every share's `binned` → the course, `image` and `correction`.
    Survey,
    /// `rows`, `image` and `correction` → a tally, the volumes, and `around`.
    Start,
    /// `y` and `around` → `sums`.
    Project,
    /// `rows`, all the `sums` of those, and the volumes with their halo → a tally and the volumes.
    Pass,
    /// Every share's tally → the course.
    Advance,
    /// `x` → `result`.
    Finish,
}

impl Layout {
    /// The most slices that a share can have within so many bytes, or else 1.
    pub fn thickest_share(&self, limit: u64) -> usize {
        let (fine, row) = (&self.fine, self.fine.plane.angles.len() * self.fine.plane.bins);
        let fits = |&slices: &usize| {
            let ends =
                [0..slices, fine.height - slices..fine.height].map(|own| with_halo(&own, self));
            let len = |halo: Range<usize>| {
                SLICE_COPIES * halo.len() * plane_len(fine)
                    + ROW_COPIES * fine.direct_slab(halo).rows.len() * row
            };
            ends.into_iter().all(|halo| (len(halo) * size_of::<f32>()) as u64 <= limit)
        };
        Vec::from_iter(1..=fine.height).partition_point(fits).max(1)
    }

    /// Each has no more than so many of the result's slices. The first and the last have the margins too.
    pub fn shares(&self, thickness: usize) -> Vec<Share> {
        let Self { seen, fine, first, kept, .. } = self;
        let mut starts = Vec::from_iter(kept.clone().step_by(thickness));
        starts[0] = 0;
        starts.push(fine.height);
        let first_row =
            |slice: usize| if slice == fine.height { fine.rows } else { fine.row_through(slice) };
        let share = |ends: &[usize]| {
            let (slices, is_first, is_last) =
                (ends[0]..ends[1], ends[0] == 0, ends[1] == fine.height);
            let halo = with_halo(&slices, self);
            let binned = if is_first { 0 } else { first_row(slices.start) }..first_row(slices.end);
            let around = if is_first { 0 } else { first + slices.start }..if is_last {
                seen.height
            } else {
                first + slices.end
            };
            let rows = [
                self.with_whole_pad().direct_slab(halo.clone()).rows,
                fine.projected_slab(halo.clone()).rows,
                binned.clone(),
            ];
            let rows = rows
                .into_iter()
                .reduce(|a, b| a.start.min(b.start)..a.end.max(b.end))
                .expect("there are three");
            let (reach, kept) =
                (seen.projected_slab(around.clone()).rows, overlap(&slices, kept).len());
            Share { slices, halo, rows, binned, around, reach, kept }
        };
        starts.windows(2).map(share).collect()
    }

    /// In the scan.
    pub fn rows_of(&self, share: &Share) -> Range<usize> {
        self.rows.start + share.rows.start..self.rows.start + share.rows.end
    }
}

impl Passes {
    /// [`Step::Read`], from the rows that [`Layout::rows_of`] names.
    pub fn read(&self, share: &Share, rows: &Rows) -> Result<Message> {
        let rows = rows.counted_from(self.layout.rows.start);
        let binned =
            Parcel::of("binned", share.binned.start, self.coarse.bin(&rows, share.binned.clone())?);
        let own = Parcel::of("rows", share.rows.start, rows.sinograms(share.rows.clone())?);
        Ok(Message { notes: Vec::new(), parcels: vec![own, binned] })
    }

    /// Any other step. Also tells whether the limit on passes cut the solve short.
    pub fn step(
        &self,
        step: Step,
        share: &Share,
        input: &Message,
        has_stopped: HasStopped,
    ) -> Result<(Message, bool)> {
        if step == Step::Survey {
            let binned = input.stacked("binned", self.coarse.binned_dim())?;
            let (course, Coarse { image, correction }) = self.survey(binned.view(), has_stopped)?;
            let parcels =
                vec![Parcel::of("image", 0, image), Parcel::of("correction", 0, correction)];
            return Ok((Message { notes: vec![to_json(&course)], parcels }, false));
        }
        let mut course: Course = input.note(0)?;
        if step == Step::Advance {
            let (mut tally, mut misfits) = (Tally::default(), Misfits::default());
            for index in 1..input.notes.len() {
                let (own, of_rows) = input.note(index)?;
                tally = tally.and(own);
                misfits.merge(of_rows);
            }
            course.advance((tally, &misfits), &self.layout, &self.options)?;
            return Ok((Message { notes: vec![to_json(&course)], parcels: Vec::new() }, false));
        }
        let output = self
            .device
            .attempt(|device| self.step_on(device, step, share, (input, &course), has_stopped))?;
        self.device.pinned().backend().release_idle();
        Ok((output, course.status() != Status::Converged))
    }

    fn step_on(
        &self,
        device: &Device,
        step: Step,
        share: &Share,
        (input, course): (&Message, &Course),
        has_stopped: HasStopped,
    ) -> Result<Message> {
        let (fine, memory, own) = (&self.layout.fine, Scratch::default(), share.slices.clone());
        device.check_fits(self.cut.largest_buffer(&self.layout))?;
        let mut steps =
            Steps::new(self, device.backend(), course.scales, Some(memory.clone()), has_stopped)?;
        for (name, stack) in steps.stacks() {
            input.each(name).try_for_each(|(slice, values)| stack.insert(slice, values))?;
        }
        let mut sums = RowSums::new(fine, &memory);
        for (row, values) in input.each("around").chain(input.each("sums")) {
            sums.add(row..row + 1, 0, values)?;
        }
        let rows = || {
            let rows = input.stacked("rows", (fine.plane.angles.len(), fine.plane.bins));
            rows.map(|rows| Rows::of(rows.view(), share.rows.start))
        };
        let parcel = |name: &str, sums: &RowSums| {
            sums.export(share.reach.clone()).map(|values| Parcel {
                name: name.into(),
                first: share.reach.start,
                values,
            })
        };

        let (mut output, mut misfits) = (Message::default(), Misfits::default());
        match step {
            Step::Start => {
                let volume = |name| input.stacked(name, self.coarse.volume_dim());
                let coarse = Coarse { image: volume("image")?, correction: volume("correction")? };
                if self.layout.scans() > 1 {
                    steps.project_surroundings(share.around.clone(), &coarse, &mut sums)?;
                    output.parcels.push(parcel("around", &sums)?);
                }
                steps.start(own.clone(), &rows()?, &coarse)?;
            }
            Step::Pass => {
                misfits = steps.descend(
                    own.clone(),
                    &self.residual(&rows()?, course, &sums, None),
                    course,
                )?
            }
            Step::Project => {
                steps.project(own, &mut sums)?;
                return Ok(Message { parcels: vec![parcel("sums", &sums)?], ..output });
            }
            _ => {
                for slices in spans(overlap(&own, &self.layout.kept), self.cut.inner, 1) {
                    output.parcels.push(Parcel::of("result", slices.start, steps.result(slices)?));
                }
                return Ok(output);
            }
        }
        output.notes.push(to_json(&(steps.prox(own.clone(), course)?, misfits)));
        for (name, stack) in steps.stacks() {
            let parcel = |values| Parcel { name: name.into(), first: own.start, values };
            output.parcels.extend(stack.export(own.clone())?.map(parcel));
        }
        Ok(output)
    }
}

impl Parcel {
    fn of(name: &str, first: usize, array: Array3<f32>) -> Self {
        let (count, rows, cols) = array.dim();
        let values = array.to_shape((count, rows * cols)).expect("it has that many values");
        Self { name: name.into(), first, values: values.into_owned() }
    }
}

impl Message {
    fn note<Note: DeserializeOwned>(&self, index: usize) -> Result<Note> {
        let note = self.notes.get(index).and_then(|note| serde_json::from_str(note).ok());
        note.ok_or_else(mismatch)
    }

    fn named<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Parcel> {
        self.parcels.iter().filter(move |parcel| parcel.name == name)
    }

    /// Each slice or row of this name, with its number.
    fn each<'a>(&'a self, name: &'a str) -> impl Iterator<Item = (usize, &'a [f32])> {
        self.named(name).flat_map(|Parcel { first, values, .. }| {
            (*first..)
                .zip(values.outer_iter().map(|row| row.to_slice().expect("the layout is standard")))
        })
    }

    /// All of this name as one array, whose planes have this shape.
    fn stacked(&self, name: &str, (rows, cols): (usize, usize)) -> Result<Array3<f32>> {
        let parts: Vec<ArrayView2<f32>> =
            self.named(name).map(|parcel| parcel.values.view()).collect();
        let whole = concatenate(Axis(0), &parts).map_err(|_| mismatch())?;
        let count = whole.nrows();
        whole.into_shape_with_order((count, rows, cols)).map_err(|_| mismatch())
    }
}

fn to_json(note: &impl Serialize) -> String {
    serde_json::json!(note).to_string()
}

fn mismatch() -> crate::Error {
    input_error!("a task's input cannot be read; install the same version of resolvent everywhere")
}
