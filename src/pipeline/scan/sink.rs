//! Where finished slices go.

use std::path::Path;

use ndarray::{Array2, Array3, Axis};

use super::output::Output;
use super::plan::ScanPlan;
use super::resume::{self, Note};
use crate::error::{Error, Result};
use crate::io::volume::{Extent, Provenance, RunFingerprint, VolumeWriter};
use crate::io::{self, ImageInfo};
use crate::pipeline::collect::Collector;
use crate::pipeline::{Checks, Job, RunReport};
use crate::scratch::Checkpoint;
use crate::{Solution, Status};

pub(super) enum Sink<'a> {
    Memory(Collector),
    /// An earlier run wrote them all.
    Finished,
    /// One slice, in a file that is written at the end.
    Image {
        path: &'a Path,
        info: ImageInfo,
        image: Option<Array2<f32>>,
    },
    /// With how many slices are finished, and how many there will be.
    Volume {
        writer: VolumeWriter,
        done: usize,
        all: usize,
        /// Whether an interruption has caught a slice.
        is_cut: bool,
    },
}

impl<'a> Sink<'a> {
    /// With no output, the slices stay in memory. Also gives the solves that an earlier run left.
    pub fn open(
        plan: &ScanPlan,
        output: Option<(&'a Output, &RunFingerprint)>,
        checks: &Checks,
    ) -> Result<(Self, Vec<Solution<()>>)> {
        let (geometry, all) = (&plan.scan.geometry, plan.slices.len());
        let Some((output, fingerprint)) = output else {
            return Ok((Self::Memory(Collector::expecting(all)), vec![]));
        };
        let may_be_finished = output.resume && !checks.need_a_solve();
        if let Some(solves) =
            may_be_finished.then(|| resume::finished(output, plan, fingerprint)).flatten()
        {
            return Ok((Self::Finished, solves));
        }
        if !output.is_volume(plan) {
            let info = ImageInfo {
                pixel_size: Some(geometry.pixel_size),
                stacked: plan.scan.slice_axis.is_some(),
            };
            return Ok((Self::Image { path: &output.path, info, image: None }, vec![]));
        }
        let extent = Extent {
            slices: plan.slices.clone(),
            all_slices: plan.all_slices(),
            size: geometry.size,
            pixel_size: geometry.pixel_size,
            spacing: plan.slice_spacing(),
            is_one_solve: plan.volume.is_some(),
            provenance: Provenance::new(fingerprint, &plan.data_files),
        };
        let (writer, notes) =
            VolumeWriter::open::<Note>(&output.path, extent, fingerprint, output.resume)?;
        let earlier = notes.iter().map(|note| note.solution(plan.lambda())).collect();
        Ok((Self::Volume { writer, done: notes.len(), all, is_cut: false }, earlier))
    }

    pub fn checkpoint(&self) -> Option<Checkpoint> {
        if let Self::Volume { writer, .. } = self {
            Some(writer.checkpoint().clone())
        } else {
            None
        }
    }

    /// Whether the next slice counts. A volume takes none from the first that was interrupted.
    pub fn keeps(&self, slice: &Solution<Array2<f32>>) -> bool {
        let Self::Volume { is_cut, .. } = self else { return true };
        !is_cut && slice.status != Status::Interrupted
    }

    pub fn push(&mut self, slice: Solution<Array2<f32>>) -> Result<()> {
        let is_kept = self.keeps(&slice);
        match self {
            Self::Volume { writer, is_cut, .. } if !is_kept => {
                *is_cut = true;
                writer.push_unfinished(slice.image.view())?;
            }
            Self::Memory(collector) => collector.push(slice.image.view().insert_axis(Axis(2)))?,
            Self::Finished => unreachable!("no slice is left to solve"),
            Self::Image { image, .. } => *image = Some(slice.image),
            Self::Volume { writer, done, .. } => {
                writer.push(slice.image.view(), &Note::of(&slice))?;
                *done += 1;
            }
        }
        Ok(())
    }

    /// Makes the slices so far safe from a kill.
    pub fn commit(&mut self) -> Result<()> {
        if let Self::Volume { writer, .. } = self { writer.commit() } else { Ok(()) }
    }

    /// Gives the slices, if they stayed in memory.
    pub fn close(self, report: &RunReport, job: &mut Job) -> Result<Option<Array3<f32>>> {
        match self {
            Self::Volume { writer, .. } if report.solves().is_empty() => {
                return writer.discard().and(Err(Error::Interrupted));
            }
            _ if report.solves().is_empty() => return Err(Error::Interrupted),
            Self::Memory(collector) => {
                return Ok(collector.stack.map(|stack| stack.remove_axis(Axis(3))));
            }
            Self::Image { path, info, image } => {
                let image = image.expect("the one slice was solved");
                io::write_array(&report.destination(path), image.view(), info)?;
            }
            Self::Volume { writer, done, all, .. } if report.is_cut_short => {
                let finished = match writer.checkpoint().exists() {
                    true => format!("the volume has had {} passes", report.last().iterations),
                    false => format!("{done} of {all} slices are finished"),
                };
                writer.suspend()?;
                job.warn(format!("{finished}; add --resume to carry on"));
            }
            Self::Volume { writer, .. } => writer.finish()?,
            Self::Finished => {}
        }
        Ok(None)
    }
}
