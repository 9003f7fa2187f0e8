//! Files of frames, one after another, as one stack.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::slice;

use ndarray::ArrayD;
use rayon::prelude::*;

use super::open_file;
use crate::error::{Result, ensure};
use crate::io::stack::{check_region, read_anew};
use crate::io::stamp::{Stamp, if_unchanged};
use crate::source::{Region, Source};

/// [frame, row, column]. A thread has one file open at a time, since there may be thousands.
pub(super) struct Series {
    files: Vec<Member>,
    shape: [usize; 3],
    costly: [bool; 3],
    /// Only if all the files have the same.
    full_scale: Option<f32>,
}

struct Member {
    path: PathBuf,
    stamp: Stamp,
    /// Those of the series that it holds.
    frames: Range<usize>,
}

impl Member {
    /// These frames of the series.
    fn read(&self, frames: Range<usize>, within: &Region, out: &mut [f32]) -> Result<()> {
        let own = frames.start - self.frames.start..frames.end - self.frames.start;
        let values = open_file(&self.path, None).and_then(|mut file| {
            let region = [&[own], within].concat();
            file.data.read_into(&region[3 - file.data.shape().len()..], out)
        });
        if_unchanged(slice::from_ref(&self.stamp), values)
    }
}

impl Series {
    /// `None` if there are no files.
    pub fn open(paths: &[PathBuf]) -> Result<Option<Self>> {
        let Some(first) = paths.first() else { return Ok(None) };
        let model = open_file(first, None)?.data;
        let ([_, height, width], full_scale) = (as_frames(model.shape()), model.full_scale());
        drop(model);
        let shape = [0, height, width];
        let mut series = Self { files: Vec::new(), shape, costly: [false; 3], full_scale };
        for path in paths {
            let stamp = Stamp::of(path);
            let stack = open_file(path, None)?.data;
            let [frames, rows, columns] = as_frames(stack.shape());
            ensure!(
                [rows, columns] == [height, width],
                "{} has {columns} × {rows} pixels, but {} has {width} × {height}; keep only one \
                 scan's images in the folder",
                path.display(),
                first.display()
            );
            series.full_scale.take_if(|scale| stack.full_scale() != Some(*scale));
            let axes = stack.shape().len();
            for axis in 0..axes {
                series.costly[axis + 3 - axes] |= stack.is_costly_to_slice(axis);
            }
            // A PNG or JPEG is in memory once open, but each read opens it again.
            series.costly[1] |= !super::is_streamed(path);
            let frames = series.shape[0]..series.shape[0] + frames;
            series.shape[0] = frames.end;
            series.files.push(Member { path: path.clone(), stamp, frames });
        }
        series.costly[2] = true;
        Ok(Some(series))
    }

    /// How many frames each file holds.
    pub fn frame_counts(&self) -> Vec<usize> {
        self.files.iter().map(|file| file.frames.len()).collect()
    }

    pub fn first_files(mut self, count: usize) -> Self {
        self.files.truncate(count);
        self.shape[0] = self.frame_counts().iter().sum();
        self
    }

    pub fn boxed(self) -> Box<dyn Source> {
        Box::new(self)
    }
}

impl Source for Series {
    fn shape(&self) -> &[usize] {
        &self.shape
    }

    fn read(&mut self, region: &Region) -> Result<ArrayD<f32>> {
        read_anew(self, region)
    }

    fn read_into(&mut self, region: &Region, mut out: &mut [f32]) -> Result<()> {
        check_region(&self.shape, region)?;
        let parts = Vec::from_iter(self.files.iter().filter_map(|file| {
            let frames = region[0].start.max(file.frames.start)..region[0].end.min(file.frames.end);
            let part = out.split_off_mut(..frames.len() * region[1].len() * region[2].len())?;
            (!frames.is_empty()).then_some((file, frames, part))
        }));
        let outcomes =
            parts.into_par_iter().map(|(file, frames, part)| file.read(frames, &region[1..], part));
        // The first fault is named, whichever thread met it.
        outcomes.find_first(Result::is_err).unwrap_or(Ok(()))
    }

    fn is_costly_to_slice(&self, axis: usize) -> bool {
        self.costly[axis]
    }

    fn full_scale(&self) -> Option<f32> {
        self.full_scale
    }
}

/// A file's [frame, row, column], if it can be read.
pub(super) fn frames_in(path: &Path) -> Option<[usize; 3]> {
    Some(as_frames(open_file(path, None).ok()?.data.shape()))
}

fn as_frames(shape: &[usize]) -> [usize; 3] {
    shape.try_into().unwrap_or_else(|_| [1, shape[0], shape[1]])
}
